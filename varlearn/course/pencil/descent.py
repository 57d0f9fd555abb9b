"""Problems on one step of an iterative method."""

import numpy as np

from varlearn.algorithms.andreani import curvature
from varlearn.algorithms.andreani.active_set import near_set, predicted_changes
from varlearn.course.pencil.drawing import (
    Dice,
    Part,
    Worked,
    are_distinct,
    are_simple,
    numbered,
    require,
)
from varlearn.course.pencil.tex import index_set, linear, matrix, number, products, table, vector


def bfgs(dice: Dice) -> Worked:
    a, c = dice.whole(1, 3, 2)
    (b,) = dice.nonzero(-2, 2, 1)
    hessian = np.array([[2 * a, b], [b, 2 * c]])
    B = np.diag(dice.whole(1, 4, 2))
    old = dice.whole(-3, 3, 2)
    step = dice.nonzero(-2, 2, 2)
    change = hessian @ step
    require(
        4 * a * c > b**2,
        change.all(),
        (B @ step != change).all(),
        old @ hessian @ step < -change @ step / 2,
    )
    updated = curvature.bfgs(B, step, change)
    require(are_simple(updated.ravel(), [4, 6, 10]))

    predicted = B @ step
    denominators = np.array([step @ predicted, change @ step])
    statement = (
        "A quasi-Newton method minimizes $f(x) = "
        f"{linear([a, b, c], ['x_1^2', 'x_1 x_2', 'x_2^2'])}$. It has "
        f"just moved from ${vector(old)}$ to ${vector(old + step)}$, and will now apply the "
        "BFGS update to its "
        f"estimate of the Hessian,\n\n$$B = {matrix(B)} .$$"
    )
    parts = [
        Part(
            r"Find the change $\Delta g$ of the gradient.",
            change,
            "Evaluate the gradient at both points, and subtract the old one from the new.",
            f"The gradients are ${vector(hessian @ old)}$ and ${vector(hessian @ (old + step))}$, so "
            rf"$\Delta g = {vector(change)}$.",
        ),
        Part(
            r"With $\Delta x$ for the step, find $\Delta x^\top B\, \Delta x$ and "
            r"$\Delta g^\top \Delta x$.",
            denominators,
            "The step is the new point less the old. The two numbers are the curvature along it that $B$ "
            "predicted, and the one that was observed.",
            rf"With $\Delta x = {vector(step)}$ and $B\, \Delta x = {vector(predicted)}$, they are "
            f"${products(step, predicted)} = {number(denominators[0])}$ and "
            f"${products(change, step)} = {number(denominators[1])}$.",
        ),
        Part(
            "Find the four entries of the updated matrix, row by row.",
            updated.ravel(),
            r"The update subtracts $(B\,\Delta x)(B\,\Delta x)^\top / \Delta x^\top B\, \Delta "
            "x$ from $B$, and "
            r"adds $\Delta g\, \Delta g^\top / \Delta g^\top \Delta x$.",
            "This gives\n\n"
            rf"$${matrix(B)} - \frac1{{{number(denominators[0])}}} "
            rf"{matrix(np.outer(predicted, predicted))} + \frac1{{{number(denominators[1])}}} "
            f"{matrix(np.outer(change, change))} = {matrix(updated)} ,$$\n\n"
            r"which maps $\Delta x$ to $\Delta g$, as the secant equation demands.",
        ),
    ]
    return Worked(statement, parts, {"hessian": hessian, "B": B, "step": step})


def cutting_planes(dice: Dice) -> Worked:
    slopes = dice.distinct(-5, 5, 4)
    heights = dice.whole(-15, 12, 4)
    end = dice.randint(4, 8)

    def cut_at(t: float) -> int:
        values = heights + slopes * t
        require(are_distinct(np.sort(values)[-2:]))
        return int(np.argmax(values))

    def crossing(falling: int, rising: int) -> tuple[float, float]:
        require(slopes[falling] < 0 < slopes[rising])
        t = (heights[falling] - heights[rising]) / (slopes[rising] - slopes[falling])
        require(are_simple([t], [2]))
        return t, heights[falling] + slopes[falling] * t

    left, right = cut_at(0), cut_at(end)
    trial, bound = crossing(left, right)
    third = cut_at(trial)
    pair = (third, right) if slopes[third] < 0 else (left, third)
    second = crossing(*pair)

    def line(k: int) -> str:
        return linear([slopes[k]], ["t"], heights[k])

    def f(t: float) -> str:
        return f"f({number(t)}) = {number(np.max(heights + slopes * t))}"

    lines = r",\; ".join(map(line, range(4)))
    statement = (
        rf"We minimize $f(t) = \max({lines})$ over $0 \le t \le {end}$ by the cutting-plane method, whose "
        "first model has the cuts at the two ends of the interval."
    )
    minimum = (
        "The model is the largest of its cuts, and is least where a falling cut meets a rising one."
    )
    parts = [
        Part(
            f"Find the subgradients of $f$ at $0$ and at ${end}$.",
            slopes[[left, right]],
            "Where one of the lines is the largest, its slope is the subgradient and the line "
            "itself is the cut.",
            f"We have ${f(0)}$ on the line ${line(left)}$, and ${f(end)}$ on the line "
            f"${line(right)}$, so the "
            f"subgradients are ${vector(slopes[[left, right]])}$.",
        ),
        Part(
            "Find the minimizer of the model, and the lower bound that it gives.",
            np.array([trial, bound]),
            minimum,
            f"From ${line(left)} = {line(right)}$ we get $t = {number(trial)}$, and the bound "
            f"${number(bound)}$.",
        ),
        Part(
            "Add the cut at that point. Find the new minimizer of the model, and the new lower bound.",
            np.array(second),
            "The new cut is the line that is largest at the last minimizer. The model's new "
            "minimum lies where it meets the earlier cut that slopes the other way.",
            f"Since ${f(trial)}$, the new cut is ${line(third)}$. From "
            f"${line(pair[0])} = {line(pair[1])}$ we "
            f"get $t = {number(second[0])}$, and the bound rises to ${number(second[1])}$.",
        ),
    ]
    return Worked(statement, parts, {"slopes": slopes, "heights": heights, "end": end})


def order_value(dice: Dice) -> Worked:
    values = dice.distinct(1, 14, 5)
    gradients = dice.nonzero(-4, 4, 5, 2)
    p = dice.randint(2, 4)
    epsilon = dice.choice([1.5, 2.5])
    chosen = np.argsort(values)[p - 1]
    near = near_set(values, values[chosen], epsilon)
    d = -gradients[chosen]
    changes = predicted_changes(d, gradients[near], None)
    require(len(near) == 3, changes.all(), are_distinct(changes))
    descends = bool(changes.max() < 0)
    require(descends or dice.random() < 0.4)  # so that both answers are about equally common

    statement = (
        f"The order value $f$ is the $p$-th smallest of five smooth functions, with $p = {p}$. "
        "The table gives their values and gradients at a point $x$.\n\n"
        + table("j", {"f_j": values, r"\nabla f_j": gradients})
    )
    terms = [
        f"${products(gradients[j], d)} = {number(v)}$" for j, v in zip(near, changes, strict=True)
    ]
    parts = [
        Part(
            "Find $f(x)$.",
            values[chosen],
            "Sort the values, and take the $p$-th smallest.",
            f"In order they are ${vector(np.sort(values))}$, so "
            f"$f(x) = f_{chosen + 1}(x) = {number(values[chosen])}$.",
        ),
        Part(
            rf"Find the $\varepsilon$-active set $I$ for $\varepsilon = {epsilon}$.",
            numbered(near),
            r"It holds the functions whose values lie within $\varepsilon$ of $f(x)$, above or below.",
            f"Hence $I = {index_set(numbered(near))}$.",
        ),
        Part(
            r"For the direction $d = -\nabla f(x)$, find the value of the linear model "
            r"$m(d) = \max_{j \in I} \nabla f_j^\top d$.",
            changes.max(),
            "Near $x$, $f$ coincides with the function that is the $p$-th smallest at $x$, so "
            "$d$ is the negative gradient of that function. It gives each function in $I$ a "
            r"predicted change $\nabla f_j^\top d$.",
            f"For $d = {vector(d)}$ these are {terms[0]}, {terms[1]} and {terms[2]}, so "
            f"$m(d) = {number(changes.max())}$.",
        ),
        Part(
            "Does the model predict a decrease along $d$?",
            descends,
            "It does so if $m(d) < 0$, that is, if all the functions in $I$ fall together.",
            "They do, so the answer is yes."
            if descends
            else "Here one of them rises, so the answer is no.",
        ),
    ]
    return Worked(
        statement, parts, {"values": values, "gradients": gradients, "p": p, "epsilon": epsilon}
    )
