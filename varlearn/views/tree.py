"""The branch-and-bound tree of any method that yields NodeSteps."""

from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.collections import LineCollection

from varlearn.core.arrays import Matrix
from varlearn.core.errors import listing
from varlearn.core.result import Result
from varlearn.core.tree import NodeStep
from varlearn.views.panels import Frame, Runs
from varlearn.views.style import BLUE, GREEN, GREY, LIGHT, ORANGE, RED, label, plain

MOST = 600  # nodes in the picture
MARKS = {"branched": ("o", BLUE), "closed": ("s", GREEN), "infeasible": ("X", RED)}


def nodes_of(result: Result) -> dict[int, NodeStep]:
    """The first nodes of the tree, by their place in the trace."""
    found = [(k, step) for k, step in enumerate(result.trace) if isinstance(step, NodeStep)]
    return {k: step for i, (k, step) in enumerate(found[:MOST]) if step.node == i}


def layout(nodes: list[NodeStep]) -> Matrix:
    """Leaves side by side, each parent above the middle of its children, and depth downward."""
    width, place = np.zeros(len(nodes)), np.zeros((len(nodes), 2))
    for node in reversed(nodes):
        width[node.node] = max(width[node.node], 1)
        if node.parent is not None:
            width[node.parent] += width[node.node]
    edge = np.zeros(len(nodes))  # where each node's next child starts
    for node in nodes[1:]:
        parent = node.parent or 0
        edge[node.node], place[node.node, 1] = edge[parent], place[parent, 1] + 1
        edge[parent] += width[node.node]
        place[node.node, 0] = edge[node.node]
    place[:, 0] += width / 2
    return place


def draw_tree(
    ax: Any, nodes: list[NodeStep], place: Matrix, current: int | None, leaves: float
) -> None:
    """These nodes, with the way from the root to the current one in bold."""
    size = float(np.clip(300 / leaves, 3, 11))
    ax.add_collection(
        LineCollection([place[[n.node, n.parent or 0]] for n in nodes], color=GREY, lw=0.6)
    )
    for outcome, (mark, color) in MARKS.items():
        at = place[[node.node for node in nodes if node.outcome == outcome]]
        ax.plot(*at.T, mark, color=color, ms=size, label=outcome)
    best = place[[node.node for node in nodes if node.value is not None]]
    ax.plot(*best.T, "*", color=ORANGE, mec="black", mew=0.5, ms=size + 5, label="new best")
    if leaves <= 9:
        for node in nodes:
            bound = f"\n{node.node_bound:.4g}" if np.isfinite(node.node_bound) else ""
            box = {"fc": "white", "ec": "none", "pad": 0.5, "alpha": 0.8}
            style = {
                "textcoords": "offset points",
                "ha": "center",
                "va": "top",
                "size": 8,
                "bbox": box,
            }
            ax.annotate(plain(node.decision, 15) + bound, place[node.node], (0, -9), **style)
    if current is not None:
        way = [node.node for node in _way(nodes, nodes[current])]
        ax.plot(*place[way].T, color="black", lw=2, zorder=1)
        ax.plot(*place[current], "o", ms=size + 9, mfc="none", mec="black", label="this node")


def tree(ax: Any, runs: Runs) -> Frame:
    """The tree grows over a faint picture of its final shape."""
    (result,) = runs.values()
    known = nodes_of(result)
    nodes = list(known.values())
    total = max(getattr(step, "node", 0) for step in result.trace) + 1
    place = layout(nodes)
    ax.add_collection(
        LineCollection([place[[n.node, n.parent or 0]] for n in nodes], color=LIGHT, lw=0.4)
    )
    part = f"the first {len(nodes)} of " * (len(nodes) < total)
    label(ax, f"The tree: {part}{total:,} node{'s' * (total > 1)}", "", "depth")
    ax.set(xlim=(-0.2, place[:, 0].max() + 0.7), ylim=(place[:, 1].max() + 0.7, -0.4), xticks=[])
    ax.yaxis.get_major_locator().set_params(integer=True)

    def draw(k: int) -> None:
        grown = [node for at, node in known.items() if at <= k]
        draw_tree(ax, grown, place, known[k].node if k in known else None, place[:, 0].max())

    return draw


def decisions(result: Result, node: NodeStep) -> str:
    """For the caption: all decisions that lead to a node, and the solution of its relaxation."""
    nodes, text = list(nodes_of(result).values()), ""
    if node.parent is not None and node.parent < len(nodes):
        text += f"\nDecisions: {'; '.join(each.decision for each in _way(nodes, node)[-2::-1])}."
    if node.solution is not None:
        held = zip(result.problem.assets, node.solution, strict=True)
        weights = listing(f"{name} ({x:.3g})" for name, x in held if abs(x) > 1e-9)
        text += f"\nIts relaxation holds the assets {weights}."
    return text


def chooser(result: Result, position: Any) -> Any:
    """A list of the nodes that moves with the explorer's slider, and moves it."""
    known = nodes_of(result)
    options = [(f"{node.node}: {node.decision}", k) for k, node in known.items()]
    menu = widgets.Dropdown(options=options, value=None, description="node")
    position.observe(lambda c: setattr(menu, "value", c.new if c.new in known else None), "value")
    menu.observe(lambda c: setattr(position, "value", c.new or position.value), "value")
    return menu


def _way(nodes: list[NodeStep], node: NodeStep) -> list[NodeStep]:
    way = [node]
    while (parent := way[-1].parent) is not None:
        way.append(nodes[parent])
    return way
