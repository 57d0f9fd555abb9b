"""Find the best portfolio for files of prices or returns."""

import argparse
import json
import sys
import warnings
from pathlib import Path

import pandas as pd

from varlearn.cli.report import answer_of, as_text, by_asset, for_terminal
from varlearn.core.constraints import Constraints
from varlearn.core.errors import DataWarning, InfeasibleError, InputError, unknown
from varlearn.core.result import Result
from varlearn.data.holdings import read_holdings
from varlearn.data.reader.dates import ORDERS
from varlearn.data.reader.kinds import KINDS
from varlearn.data.reader.notes import Reading
from varlearn.data.reader.returns import GAPS, read_returns
from varlearn.data.writer import check_target, write_table
from varlearn.portfolio import (
    maximize_return,
    minimize_cvar,
    minimize_sparse_risk,
    minimize_var,
    risk_contributions,
)

READER = ["kind", "columns", "gaps", "sheet", "date_order", "decimal", "separator", "encoding"]


def add(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="text, workbook or zip")
    goal = parser.add_argument_group("the goal").add_argument
    goal("--minimize", choices=["cvar", "var"], help="the risk to minimize (default: cvar)")
    goal("--max-var", type=float, metavar="X", help="maximize the return with VaR at most X (0.02)")
    goal("--max-cvar", type=float, metavar="X", help="the same with CVaR; both may be given")
    goal("--benchmark", metavar="NAME", help="a column or a file: risk is relative to that series")
    fund = parser.add_argument_group("a fund's rules").add_argument
    fund("--holdings", type=Path, metavar="FILE", help="names and weights held now; prints trades")
    fund("--holdings-column", metavar="NAME", help="its column with what is held, or the place")
    fund("--max-turnover", type=float, metavar="X", help="the most to buy and sell, in all")
    fund("--costs", type=float, metavar="RATE", help="on each trade, with --max-var or --max-cvar")
    fund("--max-gross", type=float, metavar="X", help="the most of long and short weights together")
    fund("--max-positions", type=int, metavar="K", help="hold at most K; risk is on the scenarios")
    fund("--max-assets", type=int, metavar="K", help="hold at most K; risk is that of a normal law")
    fund("--min-position", type=float, metavar="X", help="each weight is 0, or at least X in size")
    rule = parser.add_argument_group("the problem").add_argument
    rule("--level", type=float, default=0.95, help="the confidence (default: 0.95)")
    for name, default in ("lower", 0), ("upper", 1):
        text = f"{name} bound of all weights (default: {default}) or of one; may be repeated"
        rule(f"--{name}", action="append", default=[], metavar="[ASSET=]X", help=text)
    rule(
        "--min-return",
        "--target-return",
        type=float,
        metavar="X",
        help="the least mean return a period",
    )
    rule("--method", default="auto", help="an algorithm's name (default: auto)")
    rule("--time-limit", type=float, metavar="SECONDS", help="default: 60, or none for plain CVaR")
    read = parser.add_argument_group("reading").add_argument
    read("--kind", choices=KINDS, default="auto", help="what the values are")
    read(
        "--columns",
        nargs="+",
        metavar="NAME",
        help="the assets to use, with blanks between them, or one ticker's price column",
    )
    read("--gaps", choices=GAPS, default="auto", help="what to do with missing values")
    read("--sheet", help="of a workbook: its name, or its number from 0")
    read("--date-order", choices=ORDERS, help="of day, month and year")
    read("--decimal", choices=".,", metavar="MARK", help="the decimal mark, . or ,")
    read(
        "--separator",
        type=lambda text: {"tab": "\t", "\\t": "\t"}.get(text, text),
        help="a character, or tab",
    )
    read("--encoding", help="such as cp1250")
    out = parser.add_argument_group("output").add_argument
    out("--json", action="store_true", help="print JSON in place of the table")
    out("--contributions", action="store_true", help="also give each asset's part of the CVaR")
    out("--output", type=Path, metavar="FILE", help="write the weights to a .csv or .xlsx file")
    out("--replay", type=Path, metavar="FILE", help="write the steps to an .html or .gif file")
    out("--certificate", type=Path, metavar="FILE", help="write a proof to a .json file")


def run(options: argparse.Namespace) -> int:
    _check(options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # the notes say it all
        returns, benchmark = _read(options)
        holdings = _holdings(options, returns.columns)
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = lambda message, *_, **__: _note(message)
            try:
                result = _solve(returns, benchmark, holdings, options)
            except (InputError, InfeasibleError) as error:
                if options.max_positions is None:
                    raise
                raise type(error)(str(error).replace("max_assets", "`max_positions`")) from None

        table = pd.DataFrame({"weight": []})
        if result.weights is not None:
            table = by_asset(result.weights, holdings)
            if options.contributions:
                relative = returns if benchmark is None else returns.sub(benchmark, axis=0)
                table["contribution"] = risk_contributions(relative, result.weights, options.level)
        answer = answer_of(result, returns, options.level, table)

    print(json.dumps(answer, indent=1) if options.json else as_text(answer, result, table))
    if result.status != "optimal":
        _note(result.message)
    if options.output and result.weights is not None:
        write_table(options.output, table.rename_axis("asset").reset_index())
    if options.replay:
        from varlearn.views.explorer import Explorer
        from varlearn.views.run import Run

        Explorer({"": Run.of(result)}).save(options.replay)
    if options.certificate:
        result.certificate(options.time_limit or 60).save(options.certificate)
    return 130 if result.status == "interrupted" else int(result.weights is None)


def _check(options: argparse.Namespace) -> None:
    """Find flags that cannot go together, before any work is done."""
    inputs = [
        *options.files,
        *(Path(name) for name in (options.holdings, options.benchmark) if name),
    ]
    for target, kinds in [
        (options.output, [".csv", ".xlsx"]),
        (options.replay, [".html", ".gif"]),
        (options.certificate, [".json"]),
    ]:
        if target:
            check_target(target, kinds, inputs)
    limited = options.max_var is not None or options.max_cvar is not None
    if limited and options.minimize:
        raise InputError("--minimize cannot go with --max-var or --max-cvar, which maximize.")
    for name in "max_positions", "min_position", "max_turnover", "max_gross", "max_assets":
        if options.certificate and getattr(options, name) is not None:
            raise InputError(f"--certificate cannot go with `{name}`, for which there is none.")
    if options.costs is not None and not limited:
        raise InputError("--costs lower the return, so they need --max-var or --max-cvar.")
    if options.max_turnover is not None and not options.holdings:
        raise InputError("--max-turnover needs --holdings: a file of what you would trade from.")
    if options.holdings_column is not None and not options.holdings:
        raise InputError("--holdings-column needs --holdings: the file that has that column.")
    for name in "max_var", "max_cvar", "max_positions", "min_position", "benchmark":
        if options.max_assets is not None and getattr(options, name) is not None:
            raise InputError(f"--max-assets cannot go with `{name}`. Use --max-positions instead.")


def _read(options: argparse.Namespace) -> tuple[pd.DataFrame, pd.Series | None]:
    """The assets' returns, and the benchmark's on the same dates."""
    how = {name: getattr(options, name) for name in READER}
    files = options.files
    name = options.benchmark
    if name and Path(name).is_file():
        if Path(name) not in files:
            files = [*files, Path(name)]
        alone = {key: value for key, value in how.items() if key != "columns"}
        name, *more = read_returns(name, **alone).columns
        if more:
            raise InputError(
                "The benchmark's file has several series. Pass it as a FILE, and name one."
            )
    if name and options.columns and name not in options.columns:
        how["columns"] = [*options.columns, name]
    returns = read_returns(*files, **how)
    for note in returns.attrs["notes"]:
        _note(note)
    if name and name not in returns:
        raise unknown("column or file for --benchmark:", name, returns.columns)
    benchmark = returns.pop(name) if name else None
    _note(f"{len(returns):,} scenarios of {returns.shape[1]} assets.")
    if name:
        _note(f"VaR and CVaR are those of the return less that of {name}, which is not bought.")
    return returns, benchmark


def _holdings(options: argparse.Namespace, assets: pd.Index) -> pd.Series | None:
    if options.holdings is None:
        return None
    reading = Reading(decimal=options.decimal, encoding=options.encoding)
    holdings = read_holdings(options.holdings, assets, reading, options.holdings_column)
    for note in reading.notes:
        _note(note)
    return holdings


def _solve(
    returns: pd.DataFrame,
    benchmark: pd.Series | None,
    holdings: pd.Series | None,
    options: argparse.Namespace,
) -> Result:
    lower = _bounds(options.lower, usual=0, returns=returns)
    upper = _bounds(options.upper, usual=1, returns=returns)
    most = max(upper.values())
    if most > 1 and min(lower.values()) >= 0:
        _note(f"--upper {most:g} limits nothing. For {most:g} % pass {most / 100:g}.")
    most = options.max_turnover or 0
    if most > 2 and min(lower.values()) >= 0:
        _note(f"--max-turnover {most:g} limits nothing. For {most:g} % pass {most / 100:g}.")
    constraints = Constraints(
        lower=lower,
        upper=upper,
        min_return=options.min_return,
        holdings=holdings,
        max_turnover=options.max_turnover,
        max_gross=options.max_gross,
        max_assets=options.max_positions,
        min_position=options.min_position,
    )
    given = {"level": options.level, "method": options.method, "constraints": constraints}
    if options.time_limit is not None:
        given["time_limit"] = options.time_limit
    elif options.max_positions is not None or options.min_position:
        given["time_limit"] = 60

    risk = options.minimize or "cvar"
    if options.max_assets is not None:
        if len(returns) < 2:
            raise InputError("--max-assets needs at least two scenarios.")
        _note(
            "With --max-assets the objective is that of a normal law with the data's mean and "
            "covariance. --max-positions keeps to the scenarios."
        )
        moments = returns.mean(), returns.cov()
        return minimize_sparse_risk(*moments, options.max_assets, risk=risk, **given)
    given["benchmark"] = benchmark
    if options.max_var is not None or options.max_cvar is not None:
        limits = {"max_var": options.max_var, "max_cvar": options.max_cvar}
        return maximize_return(returns, costs=options.costs, **limits, **given)
    return (minimize_var if risk == "var" else minimize_cvar)(returns, **given)


def _bounds(words: list[str], usual: float, returns: pd.DataFrame) -> dict[str, float]:
    named = {}
    for word in words:
        name, equals, number = word.rpartition("=")
        if equals and name not in returns:
            raise unknown("asset", name, returns.columns)
        try:
            named[name if equals else None] = float(number)
        except ValueError:
            raise InputError(
                f"A bound is a fraction, as in 0.25 or ASSET=0.25, and not {word!r}."
            ) from None
    return {name: named.get(name, named.get(None, usual)) for name in returns}


def _note(message: object) -> None:
    print(for_terminal(message), file=sys.stderr)
