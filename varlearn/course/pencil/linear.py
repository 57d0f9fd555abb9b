"""Problems on linear programs, and on the tree that is built from them."""

import numpy as np
import pandas as pd

from varlearn.core.arrays import Matrix
from varlearn.core.tree import NodeStep
from varlearn.course.pencil.drawing import Dice, Part, Worked, are_distinct, are_simple, require
from varlearn.course.pencil.tex import linear, lines, number, products, vector
from varlearn.papers import projects

PROJECTS = ["airport", "bridge", "canal", "dam"]


def _dictionary(rows: Matrix, basic: list[int], nonbasic: list[int]) -> str:
    """Each row has a constant and a coefficient for each nonbasic variable. The last is the cost."""
    names = [f"x_{k}" for k in nonbasic]
    left = [*(f"x_{k}" for k in basic), r"\text{cost}"]
    return lines(
        f"{a} &= {linear(row[1:], names, row[0])}" for a, row in zip(left, rows, strict=True)
    )


def simplex(dice: Dice) -> Worked:
    rows = np.column_stack([dice.whole(2, 12, 4), dice.nonzero(-4, 3, 4, 2)])
    rows[3, 0] = dice.randint(30, 45)
    rows[3, 1:] = dice.distinct(-5, -1, 2)  # both could enter
    column = 1 + int(np.argmin(rows[3, 1:]))
    falling = np.flatnonzero(rows[:3, column] < 0)
    ratios = rows[falling, 0] / -rows[falling, column]
    require(len(falling) == 2, are_distinct(ratios))

    # Solve the leaving variable's row for the entering one, and put that into the other rows.
    row = int(falling[np.argmin(ratios)])
    solved = -rows[row] / rows[row, column]
    solved[column] = 1 / rows[row, column]
    after = rows + np.outer(rows[:, column], solved - np.eye(3)[column])
    after[row] = solved
    require(are_simple(after.ravel(), [2]), np.abs(after[3, 1:]).min() > 0.1)

    # The two variables change places.
    basic = [3, 4, 5]
    nonbasic = [1, 2]
    nonbasic[column - 1] = basic[row]
    basic[row] = column
    vertex = np.zeros(5)
    vertex[np.array(basic) - 1] = after[:3, 0]
    is_optimal = bool(after[3, 1:].min() > 0)

    statement = (
        r"We minimize a cost over $x_1, \dots, x_5 \ge 0$, and the simplex method stands at the vertex at "
        "which $x_1 = x_2 = 0$. Carry out one pivot.\n\n" + _dictionary(rows, [3, 4, 5], [1, 2])
    )
    limits = [
        f"$x_{k + 3}$ does so at $x_{column} = {number(t)}$"
        for k, t in zip(falling, ratios, strict=True)
    ]
    parts = [
        Part(
            "Give the index of the variable that enters, by the rule of the most negative reduced cost.",
            column,
            "The reduced costs are the coefficients in the row of the cost.",
            f"The most negative is ${number(rows[3, column])}$, so $x_{column}$ enters.",
        ),
        Part(
            "Give the index of the variable that leaves.",
            row + 3,
            "In the ratio test we raise the entering variable until a basic variable falls to zero.",
            f"Here {' and '.join(limits)}, while the third one rises. Therefore $x_{row + 3}$ leaves.",
        ),
        Part(
            r"Find the new vertex $(x_1, \dots, x_5)$.",
            vertex,
            "Put the entering variable's new value into each row, and leave the other nonbasic "
            "variable at 0.",
            f"This gives $x = {vector(vertex)}$, with the cost ${number(after[3, 0])}$.",
        ),
        Part(
            "Find the new reduced costs, first of the variable that left and then of the other "
            "nonbasic one.",
            after[3, [column, 3 - column]],
            "Solve the leaving variable's row for the entering variable, and substitute this "
            "into the cost.",
            f"The rows become\n\n{_dictionary(after, basic, nonbasic)}\n\n"
            f"so the two reduced costs are ${vector(after[3, [column, 3 - column]])}$.",
        ),
        Part(
            "Is the new vertex optimal?",
            is_optimal,
            "A nondegenerate vertex is optimal exactly if no reduced cost is negative.",
            "None is, so it is optimal." if is_optimal else "One is, so it is not optimal.",
        ),
    ]
    return Worked(statement, parts, {"rows": rows})


def dual(dice: Dice) -> Worked:
    # Begin with both solutions, and make the program that has them.
    A = dice.whole(1, 4, 3, 2)
    x = dice.whole(1, 5, 2)
    loose = np.arange(3) == dice.randrange(3)
    slack = loose * dice.randint(1, 3)
    multipliers = ~loose * dice.whole(1, 4, 3)
    b = A @ x - slack
    c = multipliers @ A
    require(are_distinct(A[:, 0] / A[:, 1]), b.min() > 0, c.max() <= 20)

    primal = ["x_1", "x_2"]
    duals = np.array([rf"\lambda_{i}" for i in (1, 2, 3)])
    statement = "Consider the linear program\n\n" + lines(
        [
            rf"\text{{minimize}}\quad & {linear(c, primal)}",
            *(
                rf"{start} & {linear(row, primal)} \ge {number(limit)}"
                for start, row, limit in zip([r"\text{subject to}\quad", "", ""], A, b, strict=True)
            ),
            r"& x_1, x_2 \ge 0 .",
        ]
    )
    constraints = [rf"{linear(A[:, k], list(duals))} \le {number(c[k])}" for k in (0, 1)]
    equations = [f"${linear(A[~loose, k], list(duals[~loose]))} = {number(c[k])}$" for k in (0, 1)]
    parts = [
        Part(
            "Write down the dual. Give the three coefficients of its constraint for $x_1$, and "
            "then its right side.",
            np.append(A[:, 0], c[0]),
            r"The dual maximizes $b^\top \lambda$ subject to $A^\top \lambda \le c$ and "
            r"$\lambda \ge 0$, so "
            "that each column of the primal becomes a constraint.",
            f"We maximize ${linear(b, list(duals))}$ subject to ${constraints[0]}$, "
            f"${constraints[1]}$ and "
            r"$\lambda \ge 0$.",
        ),
        Part(
            f"The point $x = {vector(x)}$ is optimal. Find the slacks of the three constraints there.",
            slack,
            "A slack is the left side less the right side.",
            f"The left sides are ${vector(A @ x)}$, so the slacks are ${vector(slack)}$.",
        ),
        Part(
            r"Find the dual solution $(\lambda_1, \lambda_2, \lambda_3)$.",
            multipliers,
            "By complementary slackness, a constraint with slack has the multiplier 0, and a "
            "positive $x_k$ "
            "makes its dual constraint an equation.",
            rf"So ${duals[loose][0]} = 0$, and from {' and '.join(equations)} we find "
            rf"$\lambda = {vector(multipliers)}$.",
        ),
        Part(
            "Find the value of the dual objective there.",
            b @ multipliers,
            r"It is $b^\top \lambda$, and by strong duality it must equal the primal value.",
            f"Indeed ${products(b, multipliers)} = {number(c @ x)} = {products(c, x)}$.",
        ),
    ]
    return Worked(statement, parts, {"A": A, "b": b, "c": c})


def _relaxed(node: NodeStep) -> str:
    assert node.solution is not None  # `tree` takes no draw with an infeasible node
    return f"$x = {vector(node.solution)}$, with the bound ${number(node.node_bound)}$"


def tree(dice: Dice) -> Worked:
    costs = dice.whole(2, 6, 4)
    gains = costs * dice.distinct(2, 8, 4)
    budget = dice.randint(6, 12)
    result = projects.solve(pd.Series(gains, PROJECTS), pd.Series(costs, PROJECTS), budget)
    nodes = [step for step in result.trace if isinstance(step, NodeStep)]
    bounds = np.array([node.node_bound for node in nodes])
    require(len(nodes) == 5, np.isfinite(bounds).all())
    require(are_distinct(bounds), [node.parent for node in nodes[:3]] == [None, 0, 0])

    def children(question: str, first: int, place: str) -> Part:
        without, built = sorted(
            nodes[first : first + 2], key=lambda node: node.decision, reverse=True
        )
        return Part(
            f"{question} Find the bounds of the two new nodes, first without that project and "
            "then with it.",
            np.array([without.node_bound, built.node_bound]),
            "Keep the decisions of the parent, add the new one, and fill what is left of the "
            "budget as before.",
            f"At {place} we branch on the {built.decision.split()[-1]}. The child “{without.decision}” has "
            f"{_relaxed(without)}, and the child “{built.decision}” has {_relaxed(built)}.",
        )

    offers = [
        f"the {name} gains {g:g} and costs {c:g}"
        for name, g, c in zip(PROJECTS, gains, costs, strict=True)
    ]
    statement = (
        f"A town has a budget of {budget} and four projects, each of which is built whole or not at all: "
        f"{', '.join(offers[:3])}, and {offers[3]}. We maximize the total gain by "
        "branch-and-bound, and $x$ "
        "lists the fractions that are built, in this order."
    )
    parent = nodes[nodes[3].parent or 0]
    best = np.asarray(result.weights)
    leaves = [node for node in nodes if node.outcome != "branched"]
    parts = [
        Part(
            "Find the bound of the root, which is the value of the LP relaxation.",
            bounds[0],
            "The relaxation takes the projects in the order of their gain per unit of cost, and builds a "
            "fraction of the first one that does not fit.",
            f"The ratios are ${vector(gains / costs)}$, which gives {_relaxed(nodes[0])}.",
        ),
        children("Branch on the fractional project.", 1, "the root"),
        children(
            "Select the node with the best bound among those that are not integral, and branch "
            "on its fractional project.",
            3,
            f"the node “{parent.decision}”",
        ),
        Part(
            "Find the optimal $x$.",
            best,
            "An integral solution is optimal once no leaf has a higher bound than its gain.",
            f"The three leaves have the bounds ${vector(node.node_bound for node in leaves)}$. The highest "
            f"belongs to the integral solution $x = {vector(best)}$, which is therefore optimal.",
        ),
    ]
    return Worked(statement, parts, {"gains": gains, "costs": costs, "budget": budget})
