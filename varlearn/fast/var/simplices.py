"""A search over the portfolios themselves, to prove that none reaches a trial value.

    1. Take some of the newest waiting cells.
    2. Close each cell in which too many losses exceed the trial value (loss_probability.py).
    3. If a cell shows a portfolio that beats the best one, polish it and keep it.
    4. Hand a cell in which few scenarios are still open to the search over subsystems.
    5. Cut each other cell in two, and let the halves wait.

A scenario is open in a cell if its loss is above the trial value at some corners only.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple, Self

import numpy as np

from varlearn.core import tree
from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.inputs import ROUNDING
from varlearn.fast.var.local_search import exchange
from varlearn.fast.var.loss_probability import Scored, best_ramps
from varlearn.fast.var.subsystems import Choice, SubsystemSearch
from varlearn.fast.var.vertex_table import VertexTable

WATCHED_TAILS = 3  # a cell looks at its worst scenarios only: enough to fill this many tails
BATCH_ENTRIES = 300_000  # the arrays of a batch should stay in the processor's cache
LARGEST_BATCH = 384
MOST_BYTES = 250e6  # of waiting cells; a trial that needs more is abandoned
ROUNDS = 10  # of the game in loss_probability.py, which goes on from where the parent's ended
ROUNDS_NEAR_THE_ROOT = 60  # there the start is poor, and each closed cell saves many
NEAR_THE_ROOT = 30  # cells
RULE_CAP = 1e6  # a rule counts like a scenario that is far too likely to be given up
MARGIN = 1e-6  # scenarios; a score must pass by more than its rounding
SMALLEST_EXCESS = 1e-7  # of the table's size; a smaller excess is not scaled up further
TINY = 1e-3  # typical losses; in a narrower cell, scenarios that are open may be tied for good
NARROW = 0.3  # typical losses; a narrower cell may have twice as many open, as it does among ties
STEEPEST_INHERITED = 10  # caps; a steeper slope would suit the halves badly
EVEN_PART = 0.4  # of a half's first shares
FIRST_CORNER_PART = 0.2  # every corner has this part of an even share, when an edge is chosen
RAW_PART = 0.15  # the excesses themselves help to choose an edge, even where slopes are 0

# The work of a batch, in rough microseconds. See `schedule.py`.
WORK_PER_ROUND = 40
WORK_PER_ENTRY = 0.004


class Batch(NamedTuple):
    """Some cells. The first axis of each array goes over them."""

    corners: Matrix  # [cell, corner, first corner]: each corner as a mixture of the first ones
    shares: Matrix  # [cell, corner]
    slopes: Matrix  # [cell, row of the table]

    def part(self, which: slice | Vector) -> Self:
        return type(self)(self.corners[which], self.shares[which], self.slopes[which])


class SimplicialSearch:
    """The search. `work` and `examined` go on counting from one trial to the next."""

    def __init__(self, subsystems: SubsystemSearch) -> None:
        self.subsystems = subsystems
        self.best = subsystems.best
        self.table = VertexTable(subsystems.problem)
        self.work = 0.0
        self.examined = 0
        self.handed: dict[bytes, float] = {}  # the bound that each hand-over proved

        caps = np.sort(self.table.weights[self.table.weights > 0])
        filling = np.searchsorted(caps.cumsum(), WATCHED_TAILS * self.table.room)
        # A few more for the ties, of which there are as many as corners, and half of them count.
        self.watched = int(filling) + len(self.table.corners) // 2 + 1

    def prove(self, trial: float, floor: float) -> Generator[None, None, float]:
        """Try to prove that every value is at least `trial`, pausing after each batch.

        It returns the bound that it proved. That is lower if it met a portfolio below the trial
        value, or if an LP's tolerance left a gap. It is -inf if it ran out of memory. `floor` is a
        bound that is already proven.
        """
        table = self.table
        # The trial value may fall, but never below the floor. A loss that stays under that is idle.
        in_reach = (table.excess(floor).max(axis=1) > 0) & (table.weights > 0)
        rows = np.vstack([table.rules(trial), table.excess(trial)[in_reach]])
        rule_count = len(rows) - in_reach.sum()
        caps = np.concatenate([np.full(rule_count, RULE_CAP), table.weights[in_reach]])

        root = _first_cell(*rows.shape)
        entries = rows.shape[1] * (rule_count + self.watched) + len(rows)
        batch_size = int(np.clip(BATCH_ENTRIES // entries, 1, LARGEST_BATCH))
        most_waiting = MOST_BYTES / sum(array.nbytes for array in root)
        waiting = [root]
        examined_before = self.examined
        proven = trial
        while waiting:
            if sum(len(batch.corners) for batch in waiting) > most_waiting:
                return -np.inf
            if self.best.cutoff < trial:  # what is closed stays closed for a lower value
                trial = self.best.cutoff
                rows = np.vstack([table.rules(trial), table.excess(trial)[in_reach]])

            # Step 1.
            cells = _take(waiting, batch_size)
            rounds = ROUNDS
            if self.examined - examined_before < NEAR_THE_ROOT:
                rounds = ROUNDS_NEAR_THE_ROOT
            self.examined += len(cells.corners)
            self.work += rounds * (WORK_PER_ROUND + WORK_PER_ENTRY * entries * len(cells.corners))

            # Step 2. Each cell watches the rules, and the worst scenarios at its hardest point.
            hardest = np.einsum("bc,bcf->bf", cells.shares, cells.corners)
            at_hardest = hardest @ rows.T
            watched = _worst_rows(at_hardest, rule_count, self.watched)
            excess, scale = self._scaled_excess(cells, rows[watched])
            slopes = np.take_along_axis(cells.slopes, watched, axis=1) * scale
            needed = table.room + MARGIN
            scored = best_ramps(
                excess, caps[watched], slopes, cells.shares, needed=needed, rounds=rounds
            )
            unclosed = ~(scored.least_score > needed)

            # Step 3.
            for cell in np.flatnonzero((at_hardest > 0) @ caps <= needed)[:1]:
                self._polish(hardest[cell] @ table.corners)

            # Step 4.
            for cell in self._nearly_settled(excess, scale, unclosed):
                bound = yield from self._hand_over(cells.corners[cell])
                if bound is not None:
                    proven = min(proven, max(bound, floor))
                    unclosed[cell] = False

            # Step 5. The halves inherit the slopes and the shares.
            if unclosed.any():
                inherited = np.minimum(scored.slopes, STEEPEST_INHERITED * caps[watched]) / scale
                slopes = np.zeros_like(cells.slopes)
                np.put_along_axis(slopes, watched, inherited, axis=1)
                parents = Batch(cells.corners, scored.shares, slopes).part(unclosed)
                waiting.append(_halves(parents, _edges_to_cut(scored, excess, unclosed)))
            yield
        return min(proven, trial)

    def _scaled_excess(self, cells: Batch, rows: Matrix) -> tuple[Matrix, Matrix]:
        """The excess [corner, cell, row] in units of its mean size, and that size [cell, row]."""
        excess = cells.corners @ rows.transpose(0, 2, 1)
        excess = np.ascontiguousarray(excess.transpose(1, 0, 2))
        scale = np.abs(excess).mean(axis=0) + SMALLEST_EXCESS * self.table.size
        excess /= scale
        return excess, scale

    def _polish(self, x: Vector) -> None:
        program = self.subsystems.separation.program
        before = program.work
        for step in exchange(program, x, "a cell", tries=0):
            self.best.offer(step.x)
        self.work += program.work - before

    def _nearly_settled(self, excess: Matrix, scale: Matrix, unclosed: Vector) -> Indices:
        """The cells that are tiny, or in which hardly more rows are open than meet at a vertex."""
        least = excess.min(axis=0)
        most = excess.max(axis=0)
        open_rows = ((least <= 0) & (most > 0)).sum(axis=1)
        width = ((most - least) * scale).max(axis=1, initial=0) / self.table.problem.unit
        settled = (open_rows <= len(excess)) | (width < TINY)
        settled |= (open_rows <= 2 * len(excess)) & (width < NARROW)
        return np.flatnonzero(unclosed & settled)

    def _hand_over(self, corners: Matrix) -> Generator[None, None, float | None]:
        """Search the choices of scenarios that fit the cell. None if it is too early for that.

        The search over subsystems asks for a portfolio that beats the best one, which covers every
        trial value. In this cell, such a portfolio gives up all of `beyond` and keeps all of
        `below`. The search knows nothing else of the cell, so its bound holds for any cell with
        the same two sets.
        """
        subsystems = self.subsystems
        problem = subsystems.problem
        losses = corners @ self.table.losses.T
        threshold = subsystems.separation.threshold()
        beyond = losses.min(axis=0) >= threshold
        below = losses.max(axis=0) < threshold
        if problem.probabilities @ beyond > 1 - problem.level + ROUNDING:
            return subsystems.separation.proven
        is_wide = np.ptp(losses, axis=0).max() > NARROW * problem.unit
        if is_wide and (~beyond & ~below).sum() > 2 * len(corners):  # some were not watched
            return None

        key = np.packbits([beyond, below]).tobytes()  # neighbouring cells often have the same
        if key not in self.handed:
            given_up = tuple(np.flatnonzero(beyond).tolist())
            choice = Choice(given_up=given_up, kept=frozenset(np.flatnonzero(below).tolist()))
            for node in self._charged(tree.search(self.best, choice, subsystems.examine)):
                bound = problem.sense * float(node.bound or 0.0)
                yield
                if (
                    subsystems.separation.threshold() < threshold
                ):  # `below` may be untrue of the new one
                    return (yield from self._hand_over(corners))
            self.handed[key] = bound
        return self.handed[key]

    def _charged(self, nodes: Iterator[tree.NodeStep]) -> Iterator[tree.NodeStep]:
        """The nodes of a tree, whose LPs count as work of this search."""
        before = self.subsystems.work
        for node in nodes:
            self.work += self.subsystems.work - before
            yield node
            before = self.subsystems.work


def _first_cell(row_count: int, corner_count: int) -> Batch:
    return Batch(
        corners=np.eye(corner_count)[None],
        shares=np.full((1, corner_count), 1 / corner_count),
        slopes=np.zeros((1, row_count), np.float32),
    )


def _take(waiting: list[Batch], count: int) -> Batch:
    """Remove the newest `count` cells. Going depth first keeps few cells waiting."""
    parts = []
    while waiting and count > 0:
        newest = waiting.pop()
        if len(newest.corners) > count:
            waiting.append(newest.part(slice(None, -count)))
        parts.append(newest.part(slice(-count, None)))
        count -= len(newest.corners)
    return Batch(*(np.concatenate(arrays) for arrays in zip(*reversed(parts), strict=True)))


def _worst_rows(excess: Matrix, rule_count: int, count: int) -> Indices:
    """For each cell: all rules, which come first, and the `count` scenarios of largest excess."""
    everything = np.broadcast_to(np.arange(excess.shape[1]), excess.shape)
    if rule_count + count >= excess.shape[1]:
        return everything
    worst = np.argpartition(excess[:, rule_count:], -count, axis=1)[:, -count:]
    return np.hstack([everything[:, :rule_count], rule_count + worst])


def _edges_to_cut(scored: Scored, excess: Matrix, which: Vector) -> tuple[Indices, Indices]:
    """For each of these cells, the corners c and d with the most of

        s_c s_d / (s_c + s_d) * sum_j (term_jc - term_jd)^2.

    The bound is weak where the terms differ, and that matters between corners of large shares s.
    """
    raw = excess[:, which]
    counting = (scored.slopes[which] > 0) & (raw.min(axis=0) < 0)
    terms = scored.terms[:, which] + raw * np.where(counting, RAW_PART, RAW_PART**3)
    terms = terms.transpose(1, 0, 2)
    products = terms @ terms.transpose(0, 2, 1)
    squares = np.einsum("bcc->bc", products)
    distances = squares[:, :, None] + squares[:, None, :] - 2 * products

    corner_count = len(excess)
    shares = scored.shares[which] + FIRST_CORNER_PART / corner_count
    merits = distances / (1 / shares[:, :, None] + 1 / shares[:, None, :])
    merits[:, np.eye(corner_count, dtype=bool)] = -1
    return np.divmod(merits.reshape(len(merits), -1).argmax(axis=1), corner_count)


def _halves(parents: Batch, edges: tuple[Indices, Indices]) -> Batch:
    """Each half has the edge's midpoint in the place of one of its two ends."""
    first, second = edges
    each = np.arange(len(first))
    midpoints = (parents.corners[each, first] + parents.corners[each, second]) / 2
    corners = parents.corners.repeat(2, axis=0)
    corners[2 * each, first] = midpoints
    corners[2 * each + 1, second] = midpoints
    shares = (1 - EVEN_PART) * parents.shares + EVEN_PART / parents.shares.shape[1]
    return Batch(corners, shares.repeat(2, axis=0), parents.slopes.repeat(2, axis=0))
