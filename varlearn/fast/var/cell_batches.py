"""Examine many cells at once: which are closed, which are nearly settled, and where to cut the rest.

Nothing in here changes the search, so several threads can each work on a batch.
"""

from typing import NamedTuple, Self

import numpy as np

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.fast.var.loss_probability import Scored, best_ramps
from varlearn.fast.var.vertex_table import VertexTable

MARGIN = 1e-6  # scenarios; a score must pass by more than its rounding
SMALLEST_EXCESS = 1e-7  # of the table's size; a smaller excess is not scaled up further
TINY = 1e-3  # typical losses; in a narrower cell, scenarios that are open may be tied for good
NARROW = 0.3  # typical losses; a narrower cell may have twice as many open, as it does among ties
STEEPEST_INHERITED = 10  # caps; a steeper slope would suit the halves badly
EVEN_PART = 0.4  # of a half's first shares
FIRST_CORNER_PART = 0.2  # every corner has this part of an even share, when an edge is chosen
RAW_PART = 0.15  # the excesses themselves help to choose an edge, even where slopes are 0
IDLE_PART = RAW_PART**3  # but hardly at all for a scenario that adds nothing to the score


class Batch(NamedTuple):
    """Some cells. The first axis of each array goes over them."""

    corners: Matrix  # [cell, corner, first corner]: each corner as a mixture of the first ones
    shares: Matrix  # [cell, corner]
    slopes: Matrix  # [cell, row of the table]
    depths: Indices  # how often the first cell was halved for each

    @classmethod
    def first(cls, row_count: int, corner_count: int) -> Self:
        """The one cell that holds all portfolios."""
        return cls(
            corners=np.eye(corner_count)[None],
            shares=np.full((1, corner_count), 1 / corner_count),
            slopes=np.zeros((1, row_count), np.float32),
            depths=np.zeros(1, np.intp),
        )

    def part(self, which: slice | Vector) -> Self:
        return type(self)(*(array[which] for array in self))


class Rows(NamedTuple):
    """What a portfolio must keep at or below 0 to refute a trial value: rules, and most scenarios."""

    excess: Matrix  # [row, first corner]; the rules come first
    caps: Vector
    rule_count: int
    watched: int  # a cell looks at the rules and at so many scenarios


class Outcome(NamedTuple):
    """What became of a batch. Cell k of those that are not closed has the halves 2k and 2k + 1."""

    promising: Matrix  # at most one portfolio, which may refute the trial value
    unclosed: Matrix  # their corners
    nearly_settled: Indices  # among those
    halves: Batch


def examine(table: VertexTable, rows: Rows, cells: Batch, rounds: int) -> Outcome:
    """Play the game of loss_probability.py for some rounds, in each cell."""
    # Each cell watches the rules, and the worst scenarios at its hardest point.
    hardest = (cells.shares[:, None] @ cells.corners)[:, 0]
    at_hardest = hardest @ rows.excess.T
    watched = _worst_rows(at_hardest, rows.rule_count, rows.watched)
    caps = rows.caps.take(watched)
    excess, scale = _scaled_excess(cells, rows.excess.take(watched, axis=0), table.size)
    slopes = cells.slopes.take(_flat(watched, len(rows.caps))) * scale
    needed = table.room + MARGIN
    scored = best_ramps(excess, caps, slopes, cells.shares, needed=needed, rounds=rounds)
    count_at_hardest = (caps * (at_hardest.take(_flat(watched, len(rows.caps))) > 0)).sum(axis=1)
    promising = hardest[np.flatnonzero(count_at_hardest <= needed)[:1]] @ table.corners

    # The halves of the cells that stay inherit the slopes and the shares.
    stay = np.flatnonzero(~(scored.least_score > needed))
    scored = Scored(
        least_score=scored.least_score[stay],
        terms=scored.terms.take(stay, axis=1).astype(np.float32),
        slopes=scored.slopes[stay],
        shares=scored.shares[stay],
    )
    excess = excess.take(stay, axis=1).astype(np.float32)
    slopes = np.zeros((len(stay), len(rows.caps)), np.float32)
    inherited = np.minimum(scored.slopes, STEEPEST_INHERITED * caps[stay]) / scale[stay]
    slopes.put(_flat(watched[stay], len(rows.caps)), inherited)
    parents = Batch(cells.corners[stay], scored.shares, slopes, cells.depths[stay])
    return Outcome(
        promising=promising,
        unclosed=parents.corners,
        nearly_settled=_nearly_settled(excess, scale[stay] / table.problem.unit),
        halves=_halves(parents, _edges_to_cut(scored, excess)),
    )


def _flat(columns: Indices, width: int) -> Indices:
    """The places, in a flattened array of this width, of these columns of each row."""
    return columns + width * np.arange(len(columns))[:, None]


def _scaled_excess(cells: Batch, rows: Matrix, size: float) -> tuple[Matrix, Matrix]:
    """The excess [corner, cell, row] in units of its mean size, and that size [cell, row]."""
    cell_count, corner_count, _ = cells.corners.shape
    excess = np.empty((corner_count, cell_count, rows.shape[1]))
    np.matmul(cells.corners, rows.transpose(0, 2, 1), out=excess.transpose(1, 0, 2))
    scale = np.abs(excess, dtype=np.float32).mean(axis=0) + np.float64(SMALLEST_EXCESS * size)
    excess *= 1 / scale
    return excess, scale


def _nearly_settled(excess: Matrix, scale: Matrix) -> Indices:
    """The cells that are tiny, or in which hardly more rows are open than meet at a vertex."""
    least = excess.min(axis=0)
    most = excess.max(axis=0)
    open_rows = ((least <= 0) & (most > 0)).sum(axis=1)
    width = ((most - least) * scale).max(axis=1, initial=0)
    settled = (open_rows <= len(excess)) | (width < TINY)
    settled |= (open_rows <= 2 * len(excess)) & (width < NARROW)
    return np.flatnonzero(settled)


def _worst_rows(excess: Matrix, rule_count: int, count: int) -> Indices:
    """For each cell: all rules, which come first, and the `count` scenarios of largest excess."""
    everything = np.broadcast_to(np.arange(excess.shape[1]), excess.shape)
    if rule_count + count >= excess.shape[1]:
        return everything
    worst = np.argpartition(excess[:, rule_count:], -count, axis=1)[:, -count:]
    return np.hstack([everything[:, :rule_count], rule_count + worst])


def _edges_to_cut(scored: Scored, excess: Matrix) -> tuple[Indices, Indices]:
    """For each cell, the corners c and d with the most of

        s_c s_d / (s_c + s_d) * sum_j (term_jc - term_jd)^2.

    The bound is weak where the terms differ, and that matters between corners of large shares s.
    """
    counting = (scored.slopes > 0) & (excess.min(axis=0) < 0)
    terms = scored.terms + excess * np.where(counting, RAW_PART, IDLE_PART).astype(np.float32)
    terms = terms.transpose(1, 0, 2)
    products = terms @ terms.transpose(0, 2, 1)
    squares = np.einsum("bcc->bc", products)
    distances = squares[:, :, None] + squares[:, None, :] - 2 * products

    corner_count = len(excess)
    shares = scored.shares + FIRST_CORNER_PART / corner_count
    merits = distances / (1 / shares[:, :, None] + 1 / shares[:, None, :])
    merits[:, np.eye(corner_count, dtype=bool)] = -1
    return np.divmod(merits.reshape(-1, corner_count**2).argmax(axis=1), corner_count)


def _halves(parents: Batch, edges: tuple[Indices, Indices]) -> Batch:
    """Each half has the edge's midpoint in the place of one of its two ends."""
    first, second = edges
    each = np.arange(len(first))
    midpoints = (parents.corners[each, first] + parents.corners[each, second]) / 2
    corners = parents.corners.repeat(2, axis=0)
    corners[2 * each, first] = midpoints
    corners[2 * each + 1, second] = midpoints
    shares = (1 - EVEN_PART) * parents.shares + EVEN_PART / parents.shares.shape[1]
    return Batch(
        corners=corners,
        shares=shares.repeat(2, axis=0),
        slopes=parents.slopes.repeat(2, axis=0),
        depths=parents.depths.repeat(2) + 1,
    )
