"""Problems on the tail of a table of scenarios."""

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.projection import on_budget
from varlearn.core.risk import even_tail, tail
from varlearn.course.pencil.drawing import Dice, Part, Worked, are_distinct, numbered, require
from varlearn.course.pencil.tex import index_set, number, products, table, vector

FILL = (
    "Fill the scenarios to their caps, beginning with the largest loss, and give "
    "the last one only what is left of the total of 1."
)
CAPS = r"The caps are $c_j = p_j/(1-\alpha)$."
QUANTILE = (
    "Add up the probabilities from the smallest loss upwards. The VaR is the loss at which their sum "
    r"first reaches $\alpha$."
)


def _scenarios(dice: Dice) -> tuple[Vector, Vector, float]:
    """Two scenarios lie wholly in the tail, and a third in part."""
    losses = dice.distinct(-6, 12, 6)
    p = dice.probabilities(6, parts=20)
    level = dice.choice([0.5, 0.6, 0.75, 0.8])
    weights = tail(losses, p, 1 - level).weights
    require(len(weights) == 3, weights[-1] > 1e-9)
    return losses, p, level


def _quantile(losses: Vector, p: Vector, level: float) -> str:
    var = tail(losses, p, 1 - level).var
    return (
        f"The losses below ${number(var)}$ have the probability {number(p[losses < var].sum())}, and with "
        rf"this loss the sum is {number(p[losses <= var].sum())}, so $\mathrm{{VaR}} = {number(var)}$."
    )


def _filled(losses: Vector, p: Vector, level: float) -> str:
    first, second, last = tail(losses, p, 1 - level).scenarios
    q = even_tail(losses, p, 1 - level)
    return (
        f"Scenarios {first + 1} and {second + 1} get their caps of {number(q[first])} and "
        f"{number(q[second])}, which leaves {number(q[last])} for scenario {last + 1}. Hence "
        f"$q = {vector(q)}$."
    )


def cvar(dice: Dice) -> Worked:
    losses, p, level = _scenarios(dice)
    worst = tail(losses, p, 1 - level)
    statement = (
        r"A portfolio has the loss $\ell_j$ with the probability $p_j$, and the confidence level is "
        rf"$\alpha = {level}$." + "\n\n" + table("j", {r"\ell_j": losses, "p_j": p})
    )
    parts = [
        Part("Find the VaR.", worst.var, QUANTILE, _quantile(losses, p, level)),
        Part(
            r"Find the worst-case distribution $(q_1, \dots, q_6)$ in the dual representation of the CVaR.",
            even_tail(losses, p, 1 - level),
            f"{CAPS} {FILL}",
            _filled(losses, p, level),
        ),
        Part(
            "Find the CVaR.",
            worst.cvar,
            "The CVaR is the expected loss under $q$.",
            f"It is ${products(worst.weights, losses[worst.scenarios])} = {number(worst.cvar)}$.",
        ),
    ]
    return Worked(statement, parts, {"losses": losses, "p": p, "level": level})


def complementarity(dice: Dice) -> Worked:
    losses, p, level = _scenarios(dice)
    z = tail(losses, p, 1 - level).var
    u = np.maximum(losses - z, 0)
    s = z + u - losses
    statement = (
        r"For a fixed portfolio, the table gives the loss $\ell_j$ and the cap $c_j$ of each scenario."
        + "\n\n"
        + table("j", {r"\ell_j": losses, "c_j": p / (1 - level)})
        + "\n\nWe look for the solution of the complementarity constraints of the minimum-VaR problem,\n\n"
        + r"$$\sum_j q_j = 1, \qquad s_j = z + u_j - \ell_j, \qquad 0 \le u_j \perp c_j - q_j \ge 0, "
        + r"\qquad 0 \le q_j \perp s_j \ge 0 .$$"
    )
    parts = [
        Part(
            r"Find $(q_1, \dots, q_6)$.",
            even_tail(losses, p, 1 - level),
            f"The constraints force $q_j = c_j$ above $z$ and $q_j = 0$ below it. {FILL}",
            _filled(losses, p, level),
        ),
        Part(
            "Find $z$.",
            z,
            r"A scenario with $0 < q_j < c_j$ has $u_j = s_j = 0$, and therefore $z = \ell_j$.",
            f"This is scenario {losses.tolist().index(z) + 1}, so $z = {number(z)}$, which is the VaR.",
        ),
        Part(
            r"Find $(u_1, \dots, u_6)$.",
            u,
            r"Where $q_j > 0$ we have $s_j = 0$, so that $u_j = \ell_j - z$, and where "
            "$q_j < c_j$ we have $u_j = 0$.",
            f"Thus $u = {vector(u)}$.",
        ),
        Part(
            r"Find $(s_1, \dots, s_6)$.",
            s,
            "The slack is the distance of a loss below $z$, and is zero for a loss above it.",
            f"Thus $s = {vector(s)}$.",
        ),
    ]
    return Worked(statement, parts, {"losses": losses, "p": p, "level": level})


def subgradient(dice: Dice) -> Worked:
    returns = dice.whole(-6, 6, 5, 2)
    share = dice.choice([0.2, 0.4, 0.5, 0.6, 0.8])
    x = np.array([1 - share, share])
    p = np.full(5, 0.2)
    losses = -returns @ x
    require(are_distinct(losses))
    q = even_tail(losses, p, 0.5)
    g = -q @ returns
    moved = x - 0.1 * g
    projected = on_budget(moved, np.zeros(2), np.ones(2), 1.0)
    require(abs(g[0] - g[1]) > 0.1, abs(g.sum()) > 0.1, projected.min() > 0.01)

    statement = (
        "Two assets have the returns $r_j$ in five equally likely scenarios. We minimize the CVaR at the "
        r"level $\alpha = 0.5$ over the portfolios with $x \ge 0$ and $x_1 + x_2 = 1$, and stand at "
        f"$x = {vector(x)}$.\n\n" + table("j", {"r_{j1}": returns[:, 0], "r_{j2}": returns[:, 1]})
    )
    held = q > 0
    parts = [
        Part(
            r"Find the losses $(\ell_1, \dots, \ell_5)$.",
            losses,
            r"The loss is minus the return, $\ell_j = -r_j^\top x$.",
            rf"This gives $\ell = {vector(losses)}$.",
        ),
        Part(
            r"Find the worst-case distribution $(q_1, \dots, q_5)$.",
            q,
            f"{CAPS} {FILL}",
            _filled(losses, p, 0.5),
        ),
        Part(
            "Find the subgradient $(g_1, g_2)$ of the CVaR that this $q$ gives, without centring it.",
            g,
            "Holding $q$ fixed gives a linear function that touches the CVaR from below, with "
            "the gradient "
            r"$g = -\sum_j q_j r_j$.",
            f"Here $g_1 = -({products(q[held], returns[held, 0])}) = {number(g[0])}$, and likewise "
            f"$g_2 = {number(g[1])}$.",
        ),
        Part(
            "Find the next iterate of the projected subgradient method, with the step length $h = 0.1$.",
            projected,
            "Go to $x - h g$, and then shift both weights by the same amount so that they add up to 1.",
            f"The step leads to ${vector(moved)}$, and a shift by ${number(projected[0] - moved[0])}$ "
            f"gives ${vector(projected)}$, in which no weight is negative.",
        ),
    ]
    return Worked(statement, parts, {"returns": returns, "x": x})


def drawdown(dice: Dice) -> Worked:
    returns = dice.nonzero(-5, 5, 8)
    wealth = returns.cumsum()
    d = np.maximum.accumulate(np.maximum(wealth, 0)) - wealth
    worst = tail(d, np.full(8, 1 / 8), 0.25)
    require(2 <= (d == 0).sum() <= 3, are_distinct(np.sort(d)[-3:]), d.max() > -returns.min())

    statement = (
        "The table gives a portfolio's returns on eight days, in per cent. We add the returns up, without "
        "compounding, and start from a drawdown of $d_0 = 0$.\n\n" + table("t", {"r_t": returns})
    )
    days = worst.scenarios[:2]
    parts = [
        Part(
            r"Find the drawdowns $(d_1, \dots, d_8)$.",
            d,
            r"The drawdown is the distance below the highest point so far, $d_t = (d_{t-1} - r_t)^+$.",
            f"The cumulative returns are ${vector(wealth)}$, and so $d = {vector(d)}$.",
        ),
        Part(
            "Which days make up the tail of the drawdowns at the level 0.75?",
            numbered(days),
            "Each day is a scenario, and the tail is the quarter of them with the largest drawdowns.",
            f"These are the days ${index_set(numbered(days))}$.",
        ),
        Part(
            "Find the conditional drawdown at risk at that level.",
            worst.cvar,
            "The CDaR is the mean of the drawdowns in the tail.",
            f"It is $({number(d[days[0]])} + {number(d[days[1]])})/2 = {number(worst.cvar)}$.",
        ),
    ]
    return Worked(statement, parts, {"returns": returns})
