"""Pictures for lessons 05 and 06: the VaR landscape, a graph, smoothing, and branching by hand."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from varlearn.algorithms.pang.branch_and_cut import largest_excess
from varlearn.algorithms.pang.relaxation import Relaxed
from varlearn.algorithms.pang.smoothing import FUNCTIONS, smoothed_var
from varlearn.core.arrays import Indices, Returns, Vector
from varlearn.core.result import Result
from varlearn.core.scenarios import Goal
from varlearn.core.table_problem import ScenarioProblem
from varlearn.core.tree import NodeStep
from varlearn.views import tree, triangle
from varlearn.views.by_hand import ByHand
from varlearn.views.canvas import panels
from varlearn.views.controls import Choice, Slider
from varlearn.views.folding import grow
from varlearn.views.run import Run
from varlearn.views.shapes import dips
from varlearn.views.spots import name_columns
from varlearn.views.style import BLUE, GREY, LIGHT, RED, bars, in_units, label, mark, plain
from varlearn.views.viewer import Viewer

__all__ = ["BranchByHand", "flat_bottom", "graph", "landscapes", "smoothing"]


def landscapes(least_cvar: Result, least_var: Result) -> Viewer:
    """CVaR and VaR over three assets, each with both minimizers."""
    assert least_cvar.weights is not None and least_var.weights is not None
    figure, axes = panels(2)
    for ax, result in zip(axes, (least_cvar, least_var), strict=True):
        triangle.landscape(ax, result.problem, vivid=True)
        label(ax, result.problem.quantity)
        ax.plot(
            *triangle.place(least_cvar.weights),
            "o",
            color="white",
            mec="black",
            ms=8,
            label="least CVaR",
        )
        ax.plot(
            *triangle.place(least_var.weights),
            "*",
            color=RED,
            mec="white",
            ms=16,
            label="least VaR",
        )
    return Viewer("CVaR is convex, and VaR is not", figure)


def graph(edges: Sequence[tuple[int, int]], cover: Sequence[int]) -> Viewer:
    """A graph whose vertices, counted from 0, lie on a circle. Those of the cover are filled."""
    angles = np.pi / 2 - np.linspace(0, 2 * np.pi, np.max(edges) + 1, endpoint=False)
    places = np.column_stack([np.cos(angles), np.sin(angles)])
    figure, (ax,) = panels(1, height=2.8)
    for edge in edges:
        ax.plot(*places[list(edge)].T, color=GREY, lw=2)
    for vertex, place in enumerate(places):
        paper, ink = (BLUE, "white") if vertex in cover else ("white", "black")
        ax.plot(*place, "o", ms=24, mfc=paper, mec="black")
        ax.text(*place, str(vertex), color=ink, ha="center", va="center")
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.1, 1.25), aspect="equal")
    ax.set_axis_off()
    label(ax, "Every edge touches a filled vertex")
    return Viewer("A vertex cover", figure)


def flat_bottom(returns: Returns, x: ArrayLike, levels: Sequence[float], epsilon: float) -> Viewer:
    """The auxiliary function of one portfolio at each level, with its VaR and its smoothed VaR."""
    weights = np.asarray(x, dtype=float)
    figure, axes = panels(len(levels), height=3.4)
    for ax, level in zip(axes, levels, strict=True):
        problem = ScenarioProblem.build(returns, level, goal=Goal.LEAST_VAR)
        losses = problem.losses(weights)
        var = problem.objective(weights)
        smoothed = smoothed_var(problem, weights, epsilon, FUNCTIONS["log"])[0]
        z = np.append(var * np.linspace(0.85, 1.5, 131), [var, smoothed])
        F = z + np.maximum(losses - z[:, None], 0) @ problem.caps
        ax.plot(z[:-2], F[:-2], color=BLUE, lw=2, label="F(x, z)")
        ax.plot(smoothed, F[-1], "D", color=RED, ms=9, label="smoothed VaR")
        mark(ax, "VaR", [(var, F[-2]), (1.06 * var, F[-2] + 0.4 * np.ptp(F))])
        axis_labels = in_units(ax.xaxis, problem, "threshold z"), in_units(ax.yaxis, problem, "F")
        label(ax, f"At the level {level:g}", *axis_labels)
    return Viewer("A flat bottom", figure)


def smoothing(returns: Returns, level: float) -> Viewer:
    """The smoothing function, and the smoothed VaR along the portfolios of two assets."""
    problem = ScenarioProblem.build(returns, level, goal=Goal.LEAST_VAR)
    figure, (left, right) = panels(2)
    shares = np.linspace(0, 1, 161)
    t = np.linspace(-1, 1, 201) * problem.unit
    line = np.c_[1 - shares, shares]
    left.plot(t, np.maximum(t, 0), color=GREY, label="max(a, 0)")
    right.plot(shares, list(map(problem.objective, line)), color=GREY, label="VaR")
    along = in_units(left.xaxis, problem, "a = loss − z")
    label(left, "The smoothing function", along, in_units(left.yaxis, problem, "ψ(a)"))
    weight = f"weight of {plain(problem.assets[1])}"
    label(right, "VaR, smoothed", weight, in_units(right.yaxis, problem, problem.quantity))

    def draw(function: str, power: float) -> str:
        rho = FUNCTIONS[function]
        epsilon = 10**power
        values = np.array([smoothed_var(problem, x, epsilon, rho)[0] for x in line])
        low = dips(values)
        left.plot(t, rho(t, epsilon)[0], "--", color=RED, label="ψ")
        right.plot(shares, values, "--", color=RED, label="smoothed")
        right.plot(shares[low], values[low], "v", color=BLUE, label="local minimum")
        return (
            f"ε = {100 * epsilon:.2g} %. Local minima: {low.sum()}. The lowest is at the weight "
            f"{shares[values.argmin()]:.2f}, where the true VaR is "
            f"{problem.objective(line[values.argmin()]):.3%}."
        )

    power = Slider("log10 of ε", -3.6, -5.0, -3.0, 0.2)
    return Viewer("Smoothing", figure, draw, function=Choice("function", FUNCTIONS), power=power)


class BranchByHand(ByHand):
    """The learner is the branching rule. `solve(rule=...)` runs the real branch-and-cut."""

    def __init__(self, solve: Callable[..., Result]) -> None:
        self.solve = solve
        self.choices = []
        usual = Run.of(solve(rule=largest_excess))
        self.usual = len(usual.nodes)
        self.problem = usual.problem
        self.amount = usual.amount
        figure, (self.left, self.right) = panels(2, wide=True)
        tree.prepare(self.left, "Your tree")
        excess = in_units(self.right.yaxis, self.problem, "loss - z")
        label(self.right, "Click a scenario to branch on it", "scenario number", excess)
        self.right.set_ylim(-2.5 * self.problem.unit, 2.5 * self.problem.unit)
        self._replay()
        place = Slider("place", 1, 1, len(self.problem.caps))
        super().__init__("Branch by hand", figure, self._draw, "branch here", place)

    def _replay(self) -> None:
        """Solve with the choices so far. The first question beyond them is the open node."""
        waiting = list(self.choices)
        self.asked: list[tuple[Vector, Indices]] = []

        def rule(excess: Vector, undecided: Indices) -> int:
            if waiting:
                return waiting.pop(0)
            self.asked.append((excess, undecided))
            return largest_excess(excess, undecided)

        steps = [step for step in self.solve(rule=rule).trace if isinstance(step, NodeStep)]
        if self.asked:  # cut the run at the open node, whose children the learner will choose
            split = [step for step in steps if step.children and step.solution is not None]
            open_node = split[len(self.choices)]
            steps = [*steps[: open_node.node], replace(open_node, children=())]
        self.nodes = grow(steps)

    def _options(self) -> list[int]:
        if not self.asked:
            return []
        excess, undecided = self.asked[0]
        return undecided[np.argsort(-excess[undecided], kind="stable")].tolist()

    def _draw(self, place: int) -> str:
        last = self.nodes[-1]
        tree.draw_tree(self.left, last, len(self.nodes), self.amount)
        if not self.asked or last.step is None:
            return f"Proven. Your tree has {len(self.nodes)} nodes, and the algorithm's has {self.usual}."
        excess, undecided = self.asked[0]
        relaxed = last.step.findings
        assert isinstance(relaxed, Relaxed)  # a question is asked only about an LP's solution
        broken = np.add(*relaxed.breaches(self.problem))[undecided] > 0
        fine = undecided[~broken]
        bad = undecided[broken]
        bars(self.right, fine + 1, excess[fine], facecolor=LIGHT, label="complementary")
        bars(self.right, bad + 1, excess[bad], facecolor=BLUE, label="violated")
        self.right.plot(place, excess[place - 1], "v", color=RED, ms=10, label="selected")
        names = [self.problem.name_of(j) for j in undecided]
        texts = [
            f"Scenario {n}: loss - z = {self.amount(e)}"
            for n, e in zip(names, excess[undecided], strict=True)
        ]
        actions = [{"place": int(j) + 1, "press": "branch here"} for j in undecided]
        name_columns(self.right, undecided + 1, texts, actions)
        state = "undecided" if place - 1 in undecided else "already decided"
        return (
            f"The current node ({last.decision}) has the bound {self.amount(last.step.node_bound)}. The "
            f"selected scenario is {self.problem.name_of(place - 1)}, which is {state} there. So far "
            f"{len(self.nodes)} nodes are examined, and the algorithm needs {self.usual} in all."
        )
