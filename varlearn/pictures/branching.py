"""Pictures for primer D: relaxations, a tree that the learner grows, and the weakness of a big M."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varlearn.core.arrays import Matrix
from varlearn.core.scenarios import Goal
from varlearn.core.table_problem import ScenarioProblem
from varlearn.core.tree import Incumbent, NodeStep, Outcome
from varlearn.papers import projects
from varlearn.pictures.either_ors import WEIGHTS, along_the_line, clipped, draw_losses, prepare_line
from varlearn.views import tree
from varlearn.views.by_hand import ByHand
from varlearn.views.canvas import panels
from varlearn.views.controls import Slider
from varlearn.views.folding import NEVER, Node
from varlearn.views.spots import Action
from varlearn.views.style import BLUE, GREEN, GREY, HATCHED, LIGHT, RED, bars, distinct, label, note
from varlearn.views.viewer import Viewer

__all__ = ["GrowByHand", "big_m", "relaxations"]

MOST_WAITING = 8  # places on the slider
LARGE = 1000  # the side of a triangle that holds every polygon


def relaxations(
    gains: ArrayLike, rows: ArrayLike, cases: Mapping[str, Sequence[ArrayLike]]
) -> Viewer:
    """An integer program in two variables. A row (a1, a2, b) says a1 x1 + a2 x2 <= b.

    Each case is a panel, and lists the further rows of each of its relaxations.
    """
    gains = np.asarray(gains, dtype=float)
    rows = np.asarray(rows, dtype=float)
    whole = _polygon(rows)
    reach = np.ceil(whole.max(axis=0)).astype(int)
    lattice = np.array(list(np.ndindex(*(reach + 1))))
    feasible = (lattice @ rows[:, :2].T <= rows[:, 2]).all(axis=1)
    figure, axes = panels(len(cases), height=3.6)
    for ax, (title, parts) in zip(axes, cases.items(), strict=True):
        ax.fill(*whole.T, fc="none", ec=GREY, ls=":")
        for part in parts:
            vertices = _polygon(np.vstack([rows, np.reshape(part, (-1, 3))]))
            best = vertices[np.argmax(vertices @ gains)]
            ax.fill(*vertices.T, fc=GREEN + "33", ec=GREEN, lw=1.5)
            ax.plot(*best, "*", color=RED, ms=15, zorder=4, label="optimum of a relaxation")
            note(ax, f"{gains @ best:.3g}", best, (7, 7), color=RED)
        ax.plot(*lattice[feasible].T, "o", color=BLUE, ms=5, zorder=5, label="feasible point")
        ax.plot(*lattice[~feasible].T, ".", color=LIGHT)
        ax.set(aspect="equal", xticks=range(reach[0] + 1), yticks=range(reach[1] + 1))
        label(ax, title, "x₁", "x₂")
    return Viewer("Relaxations", figure)


def _polygon(rows: Matrix) -> Matrix:
    """The vertices of the polygon of these rows and of x >= 0, in order."""
    vertices = LARGE * np.eye(3)[:, :2]
    for *row, limit in rows:
        vertices = clipped(vertices, limit - vertices @ row)
    return vertices


class GrowByHand(ByHand):
    """The learner is line 2 of the listing, and chooses which open node to examine."""

    def __init__(self, gains: pd.Series, costs: pd.Series, budget: float) -> None:
        self.problem = projects.state(gains, costs, budget)
        self.usual = len(projects.solve(gains, costs, budget).trace.nodes)
        self.choices = []
        figure, (self.left, self.right) = panels(2, height=4.3, wide=True)
        tree.prepare(self.left, "Click a hollow node to examine it")
        label(self.right, "The last relaxation", "", "fraction that is built")
        names = distinct(self.problem.assets, 9)
        self.right.set_xticks(range(len(names)), names)
        self.right.set(xlim=(-0.6, len(names) - 0.4), ylim=(0, 1.05))
        self._replay()
        place = Slider("open node", 1, 1, MOST_WAITING)
        super().__init__("Grow the tree", figure, self._draw, "examine", place)

    def _replay(self) -> None:
        self.best = Incumbent(self.problem)
        self.best.offer(np.zeros(len(self.problem.gains)))
        root = Node("the root", parent=None, made=0)
        self.waiting: dict[Node, projects.Decisions] = {root: {}}
        self.examined: list[Node] = []
        for place in [0, *self.choices]:
            self._examine(list(self.waiting)[place])

    def _examine(self, node: Node) -> None:
        value_before = self.best.value
        found = self.problem.examine(self.waiting.pop(node), self.best)
        outcome: Outcome = "closed"
        why = found.why
        if found.bound == np.inf:
            outcome = "infeasible"
        elif found.children and found.bound >= self.best.cutoff:
            why = ""
        elif found.children:
            outcome = "branched"
            for words, decisions in found.children:
                child = Node(words, node, made=len(self.examined), depth=node.depth + 1)
                node.children.append(child)
                self.waiting[child] = decisions
        node.examined = len(self.examined)
        node.step = NodeStep(
            x=None,
            value=-self.best.value if self.best.value < value_before else None,
            bound=None,
            problem=self.problem,
            node=len(self.examined),
            parent=None,
            decision=node.decision,
            node_bound=-found.bound,
            outcome=outcome,
            why=why,
            solution=found.solution,
            best=-self.best.value,
        )
        self.examined.append(node)

    def _options(self) -> list[int]:
        return list(
            reversed(range(len(self.waiting)))
        )  # the newest first, which is depth-first search

    def _selected(self) -> int:
        return min(self.state["place"], len(self.waiting)) - 1

    def _draw(self, place: int) -> str:
        last = self.examined[-1]
        step = last.step
        assert step is not None  # it was examined
        waiting = list(self.waiting)

        def select(node: Node) -> Action:
            if node.examined != NEVER:
                return {}
            return {"place": waiting.index(node) + 1, "press": "examine"}

        focus = waiting[min(place, len(waiting)) - 1] if waiting else last
        tree.draw_tree(self.left, focus, len(self.examined), step.amount, select)
        if step.solution is not None:
            at = np.arange(len(step.solution))
            part = np.isin(at, projects.fractional(step.solution))
            bars(self.right, at[~part], step.solution[~part], facecolor=BLUE)
            bars(self.right, at[part], step.solution[part], **HATCHED)
        if waiting:
            so_far = f"Nodes examined so far: {len(self.examined)}."
            return f"{step.explain()} The incumbent gains {step.amount(step.best)}. {so_far}"
        return (
            f"{step.explain()} No node is open, so {step.amount(step.best)} is optimal. You examined "
            f"{len(self.examined)} nodes, and the library {self.usual}."
        )


def big_m(returns: pd.DataFrame, level: float) -> Viewer:
    """Two assets, equally likely scenarios: the least z that the relaxed binary variables allow."""
    problem = ScenarioProblem.build(returns, level, goal=Goal.LEAST_VAR)
    losses, var = along_the_line(problem)
    may_go = len(problem.tail(losses[0]).scenarios) - 1
    lowest = problem.tail(losses.min(axis=0)).var
    tight = np.maximum(losses.max(axis=0) - lowest, 1e-9 * problem.unit)
    figure, (ax,) = panels(1, height=4.3)
    prepare_line(ax, problem, "VaR, and what the relaxation takes it for")
    draw_losses(ax, problem)

    def draw(factor: float) -> str:
        # The y_j must add up to sum_j (loss_j - z)+ / M_j. Find where that is `may_go`.
        z = np.full(len(WEIGHTS), lowest - factor * tight.max())
        reach = 3 * factor * tight.max()
        for _ in range(50):
            reach /= 2
            needed = (np.maximum(losses - (z + reach)[:, None], 0) / (factor * tight)).sum(axis=1)
            z += reach * (needed > may_go)
        ax.plot(WEIGHTS, z, "--", color=RED, lw=2, label="least z of the relaxation")
        return (
            f"The relaxation's bound is {100 * z.min():.2f} %, and the least VaR is "
            f"{100 * var.min():.2f} %."
        )

    return Viewer("A big M", figure, draw, factor=Slider("M, times the safe one", 1.0, 1, 4, 0.5))
