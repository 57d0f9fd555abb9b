"""Problems on multipliers and stationary points."""

import numpy as np

from varlearn.course.pencil.drawing import (
    Dice,
    Part,
    Worked,
    are_distinct,
    are_simple,
    numbered,
    require,
)
from varlearn.course.pencil.tex import (
    factor,
    index_set,
    linear,
    lines,
    number,
    square_distance,
    table,
    vector,
)


def kkt(dice: Dice) -> Worked:
    # Begin with the point and its multipliers, and make the problem that has them.
    A = dice.whole(-2, 3, 3, 2)
    x = dice.whole(-2, 3, 2)
    active = np.arange(3) != dice.randrange(3)
    multipliers = active * dice.nonzero(-1, 3, 3)
    b = A @ x + ~active * dice.randint(1, 3)
    gradient = -multipliers @ A
    w = x - gradient
    determinants = A[:, 0] * np.roll(A[:, 1], 1) - A[:, 1] * np.roll(A[:, 0], 1)
    require(determinants.all(), np.abs(w).max() <= 9, np.count_nonzero(A[active]) >= 3)
    holds = bool(multipliers.min() >= 0)

    names = ["x_1", "x_2"]
    constraints = [rf"& g_{i + 1}(x) = {linear(A[i], names, -b[i])} \le 0" for i in range(3)]
    constraints[0] = r"\text{subject to}\quad " + constraints[0]
    objective = rf"\text{{minimize}}\quad & f(x) = \tfrac12 \big[ {square_distance(w)} \big]"
    program = lines([objective, *constraints])
    statement = f"We examine the point $x = {vector(x)}$ in the problem\n\n{program}"
    duals = [rf"\lambda_{i + 1}" for i in np.flatnonzero(active)]
    equations = [f"${linear(A[active, k], duals, gradient[k])} = 0$" for k in (0, 1)]
    parts = [
        Part(
            "List the indices of the active constraints.",
            numbered(np.flatnonzero(active)),
            "A constraint is active if $g_i(x) = 0$.",
            f"The values are ${vector(A @ x - b)}$, so the point is feasible and the active set is "
            f"${index_set(numbered(np.flatnonzero(active)))}$.",
        ),
        Part(
            r"Find $\nabla f(x)$.",
            gradient,
            r"The gradient of $\tfrac12 \lVert x - w \rVert^2$ is $x - w$.",
            rf"With $w = {vector(w)}$, this is ${vector(gradient)}$.",
        ),
        Part(
            r"Find the $(\lambda_1, \lambda_2, \lambda_3)$ that satisfy stationarity and "
            "complementary slackness.",
            multipliers,
            r"The multiplier of an inactive constraint is 0, and the others solve "
            r"$\nabla f + \sum_i \lambda_i \nabla g_i = 0$.",
            rf"The two equations {' and '.join(equations)} give $\lambda = {vector(multipliers)}$.",
        ),
        Part(
            "Is $x$ a KKT point?",
            holds,
            "The condition that remains is dual feasibility, by which no multiplier may be negative.",
            "None is, so $x$ is a KKT point. As the problem is convex, it is the minimum."
            if holds
            else "It fails, and the active gradients are independent, so that no other multipliers exist. "
            "Therefore $x$ is not a KKT point.",
        ),
    ]
    return Worked(statement, parts, {"A": A, "b": b, "w": w, "x": x})


def _minus(constant: int) -> str:
    return f"(x {'-' if constant > 0 else '+'} {abs(constant)})"


def multipliers(dice: Dice) -> Worked:
    c = dice.randint(1, 6)  # the curvature of f
    rho = dice.randint(1, 9)
    a = dice.randint(-4, 12)  # the unconstrained minimizer
    limit = dice.randint(-6, 9)
    start = dice.randint(0, 4)
    true = c * (a - limit)
    require(a, limit, start < true <= 36)

    parts = []
    estimate = float(start)
    for k, ordinal in enumerate(["first", "second"], start=1):
        x = (c * a + rho * limit - estimate) / (c + rho)
        updated = estimate + rho * (x - limit)
        require(are_simple([x, updated], [4, 5]))
        parts += [
            Part(
                f"Find the minimizer $x^{k}$ of the augmented Lagrangian in the {ordinal} round.",
                x,
                r"Set $L'(x) = f'(x) + \big(\lambda + \rho\, g(x)\big)_+$ to zero, with the "
                r"present $\lambda$, "
                "supposing that the bracket is positive.",
                f"The equation ${linear([c], [_minus(a)])} + "
                f"{linear([rho], [_minus(limit)], estimate)} = 0$ gives "
                f"$x^{k} = {number(x)}$. The bracket is indeed positive there.",
            ),
            Part(
                f"Find the multiplier after the {ordinal} update.",
                updated,
                r"The update replaces $\lambda$ by $\big(\lambda + \rho\, g(x)\big)_+$.",
                rf"This is ${number(estimate)} + {rho} \cdot {factor(x - limit)} = {number(updated)}$.",
            ),
        ]
        estimate = updated
    parts.append(
        Part(
            "To which value do the multipliers converge?",
            true,
            r"Their limit is the Lagrange multiplier, for which $f'(x) + \lambda = 0$ at the solution.",
            f"The constraint is active at the solution $x = {limit}$, so "
            rf"$\lambda = -f'({limit}) = {true}$.",
        )
    )
    scale = "" if c == 2 else number(c / 2)
    statement = (
        rf"We minimize $f(x) = {scale}{_minus(a)}^2$ subject to "
        rf"$g(x) = {_minus(limit)[1:-1]} \le 0$ by the method of "
        "multipliers. We start from "
        rf"$\lambda = {start}$, and keep the penalty parameter at $\rho = {rho}$ in the "
        "augmented Lagrangian "
        r"$L(x) = f(x) + \tfrac{\rho}{2} \big(g(x) + \lambda/\rho\big)_+^2$."
    )
    return Worked(statement, parts, {"c": c, "a": a, "limit": limit, "start": start, "rho": rho})


def lovo(dice: Dice) -> Worked:
    g = dice.distinct(-4, 6, 6)
    rho = dice.choice([2, 4])
    estimates = rho * np.maximum(dice.whole(-2, 4, 6), 0)
    shifted = g + estimates / rho
    kept = np.argsort(shifted)[:4]
    positive = np.sort(shifted[kept][shifted[kept] > 0])
    require(are_distinct(shifted), len(positive) == 2, set(kept) != set(np.argsort(g)[:4]))
    term = rho / 2 * positive @ positive
    met = int((g <= 0).sum())

    statement = (
        r"A chance constraint asks that $g_j(x) \le 0$ in at least $r = 4$ of six scenarios. "
        "The table gives "
        rf"the values at a point $x$ and the multipliers, and the penalty parameter is $\rho = {rho}$."
        + "\n\n"
        + table("j", {"g_j(x)": g, r"\lambda_j": estimates})
    )
    squares = " + ".join(f"{number(value)}^2" for value in positive)
    parts = [
        Part(
            "In how many scenarios does the inequality hold at $x$?",
            met,
            r"Count the scenarios with $g_j(x) \le 0$. The multipliers play no part in this.",
            f"The count is {met}, so $x$ {'satisfies' if met >= 4 else 'violates'} the chance constraint.",
        ),
        Part(
            "Find the six shifted values in the augmented Lagrangian.",
            shifted,
            r"They are $g_j(x) + \lambda_j/\rho$.",
            f"This gives ${vector(shifted)}$.",
        ),
        Part(
            "Find the index set $I(x)$ whose augmented Lagrangian is the lowest.",
            numbered(kept),
            "It holds the $r$ scenarios with the lowest shifted values, which need not have "
            "the lowest $g_j(x)$.",
            f"Hence $I(x) = {index_set(numbered(kept))}$.",
        ),
        Part(
            "Find the penalty term $L(x) - f(x)$ of that augmented Lagrangian.",
            term,
            r"It is $\rho/2$ times the sum of the squares of the positive shifted values in $I(x)$.",
            rf"That makes $\tfrac{{{rho}}}{{2}}\,({squares}) = {number(term)}$.",
        ),
    ]
    return Worked(statement, parts, {"g": g, "estimates": estimates, "rho": rho})


def stationarity(dice: Dice) -> Worked:
    # One variable is nonzero, one pair is biactive, and y holds the other two variables at zero.
    nonzero, biactive, *held = dice.sample(range(4), 4)
    is_m, is_s = dice.choice([(True, True), (True, False), (False, False)])
    centre = dice.nonzero(-5, 5, 4)
    if is_s or (not is_m and dice.random() >= 0.5):
        centre[biactive] = 0  # so that its multiplier vanishes
    x, y = np.zeros((2, 4))
    x[nonzero] = centre[nonzero] + (0 if is_m else dice.choice([-2, -1, 1, 2]))
    y[held] = 1
    require(x[nonzero])
    gamma = 2 * (centre - x)

    statement = (
        rf"We minimize $f(x) = {square_distance(centre)}$ subject to $\lVert x \rVert_0 \le 2$, "
        "and there are no "
        r"other constraints. In the reformulation with $0 \le y_i \le 1$, $\sum_i y_i \ge 2$ "
        "and $x_i y_i = 0$, we "
        f"examine the point $x = {vector(x)}$, $y = {vector(y)}$."
    )

    def verdict(holds: bool, free: list[int]) -> str:
        values = " and ".join(rf"$\gamma_{i + 1} = {number(gamma[i])}$" for i in sorted(free))
        return f"We have {values}, so the answer is {'yes' if holds else 'no'}."

    parts = [
        Part(
            "For which indices $i$ is the pair $(x_i, y_i)$ biactive?",
            numbered([biactive]),
            "A pair is biactive if both of its members are zero.",
            f"This is so only for $i = {biactive + 1}$.",
        ),
        Part(
            r"Find the multipliers $(\gamma_1, \dots, \gamma_4)$ with $\nabla f(x) + \gamma = 0$.",
            gamma,
            "The derivative of $(x_i - a)^2$ is $2\\,(x_i - a)$, and the multiplier is its negative.",
            rf"Thus $\gamma = {vector(gamma)}$.",
        ),
        Part(
            "Is the point M-stationary?",
            is_m,
            r"M-stationarity requires $\gamma_i = 0$ wherever $x_i \ne 0$.",
            verdict(is_m, [nonzero]),
        ),
        Part(
            "Is it S-stationary?",
            is_s,
            r"S-stationarity requires $\gamma_i = 0$ wherever $y_i = 0$, which includes the "
            "biactive pairs.",
            verdict(is_s, [nonzero, biactive]),
        ),
    ]
    return Worked(statement, parts, {"centre": centre, "x": x, "y": y})
