"""What `varlearn solve` prints: JSON or a table, and notes that are safe for a terminal."""

import re
from typing import Any

import pandas as pd

from varlearn.core.quantities import name_of
from varlearn.core.result import Result
from varlearn.core.risk import conditional_value_at_risk, value_at_risk
from varlearn.core.table_problem import ScenarioProblem

NO_TRADE = 1e-9  # a smaller change of a weight is rounding
MOST_NOT_HELD = 3
ARGUMENTS = r"max_c?var|max_assets|max_turnover|max_gross|min_position|time_limit|min_return"
Answer = dict[str, Any]  # what --json prints


def by_asset(weights: pd.Series, holdings: pd.Series | None) -> pd.DataFrame:
    """The weights and, if there are holdings, the trades that lead there."""
    table = weights.to_frame("weight")
    if holdings is not None:
        trades = weights - holdings
        table = table.assign(held=holdings, trade=trades.where(trades.abs() > NO_TRADE, 0.0))
    return table


def answer_of(result: Result, returns: pd.DataFrame, level: float, table: pd.DataFrame) -> Answer:
    """The JSON. The risk and the mean are those that were optimized: after costs, for instance."""
    answer: Answer = dict.fromkeys(["weights", "var", "cvar", "mean"])
    if result.weights is not None:
        losses = -returns @ result.weights
        mean = -losses.mean()
        if isinstance(result.problem, ScenarioProblem):
            losses = result.problem.losses(result.weights.to_numpy())
        if result.problem.sense < 0:
            mean = result.objective
        answer["weights"] = result.weights.to_dict()
        answer["var"] = value_at_risk(losses, level)
        answer["cvar"] = conditional_value_at_risk(losses, level)
        answer["mean"] = mean
        if "trade" in table:
            answer["trades"] = table["trade"].to_dict()
            answer["turnover"] = table["trade"].abs().sum()
        if "contribution" in table:
            answer["contributions"] = table["contribution"].to_dict()
    for name in "objective", "bound", "gap", "status":
        answer[name] = getattr(result, name)
    prices = result.multipliers
    answer["shadow_prices"] = None if prices is None else prices[prices != 0].to_dict()
    return answer


def as_text(answer: Answer, result: Result, table: pd.DataFrame) -> str:
    """The assets that are held or traded, the largest first, and then the figures."""
    table = table[table.any(axis=1)]
    table = table.sort_values("weight", key=lambda x: -x.abs().round(9), kind="stable")
    formats = {"weight": "{:.4f}", "held": "{:.4f}", "trade": "{:+.4f}", "contribution": "{:.6f}"}
    rows = [["asset", *table]]
    for name, values in table.iterrows():
        rows.append([printable(str(name)), *(formats[key].format(x) for key, x in values.items())])
    rows.append([""])

    figures = {"VaR": answer["var"], "CVaR": answer["cvar"], "mean": answer["mean"]}
    figures["turnover"] = answer.get("turnover")
    if hasattr(result.problem, "covariance"):
        figures[f"normal {result.problem.quantity}"] = result.objective
    rows += [[name, f"{value + 0:.6g}"] for name, value in figures.items() if value is not None]
    rows += [["status", result.status], ["gap", _gap(result.gap)]]

    width = max(len(row[0]) for row in rows)
    lines = ["  ".join([row[0].ljust(width), *(cell.ljust(7) for cell in row[1:])]) for row in rows]
    if answer["shadow_prices"]:
        lines += ["", *_binding_rules(answer["shadow_prices"], result)]
    return "\n".join(line.rstrip() for line in lines)


def _binding_rules(prices: dict[str, float], result: Result) -> list[str]:
    """The dearest first. Of the assets that are kept at 0, of which there may be many, only a few."""
    assert result.weights is not None
    not_held = {f"lower bound of {name_of(name)}" for name, x in result.weights.items() if x == 0}
    names = sorted(prices, key=lambda name: -abs(prices[name]))
    left_out = [name for name in names if name in not_held][MOST_NOT_HELD:]
    shown = {printable(name): prices[name] for name in names if name not in set(left_out)}

    verb = "falls" if result.problem.sense > 0 else "rises"
    lines = [f"Shadow prices: how fast the {result.problem.quantity} {verb} as a rule is loosened"]
    width = max(map(len, shown))
    for name, price in shown.items():
        lines.append(f"{name:<{width}}  {price:.4g}" + " (for more of it)" * (name == "budget"))
    if left_out:
        lines.append(f"and the lower bounds of {len(left_out)} more assets, which --json lists")
    return lines


def _gap(gap: float | None) -> str:
    if gap is None:
        return "unknown"
    return "below 1e-6" if gap < 1e-6 else f"{gap:.2g}"


def for_terminal(message: object) -> str:
    """With the options named as flags, and without characters that would steer the terminal."""
    flags = re.sub(
        rf"`(\w+)`|\b({ARGUMENTS})\b",
        lambda m: f"--{m[1] or m[2]}".replace("_", "-"),
        str(message).replace("minimize_var finds", "--minimize var finds"),
    )
    return printable(flags.replace("method='", "--method '"))


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
