"""Constraint qualifications, tested at a point that is only near the limit of a run."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from varlearn.algorithms.birgin.kkt import Gradients, constraint_gradients, dependence
from varlearn.algorithms.birgin.program import Program
from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.errors import InputError
from varlearn.theorems.report import Finding, against

__all__: list[str] = []  # it serves the checks; a lesson imports nothing from here

CLAIM = "a constraint qualification (CPLD)"
NEARBY = 0.03  # the distance of the points at which a dependence must persist
FARTHER = 0.3  # a very flat cusp shows only at this distance
DEPENDENT = 1e-7  # a smaller singular value there is 0, even if the gradients have no noise
MOST_SUBSETS = 3000


class Active:
    """The constraints and bounds that bind at x. The equalities come first."""

    def __init__(self, program: Program, x: Vector, kept: Vector, near: float) -> None:
        self.program = program
        _, values = program.evaluate(x)
        binds = kept & (values >= -near)
        binds[: program.equalities] = True
        self.places: Indices = np.flatnonzero(binds)
        self.count = len(values)
        identity = np.eye(len(x))
        at_lower = x <= program.lower + near
        at_upper = x >= program.upper - near
        self.bounds = np.vstack([-identity[at_lower], identity[at_upper]])
        assets = program.problem.assets
        self.names = [
            *program.names[self.places],
            *(f"the lower bound of {name}" for name in assets[at_lower]),
            *(f"the upper bound of {name}" for name in assets[at_upper]),
        ]

    def gradients(self, x: Vector) -> Matrix:
        """A row for each, at any point."""
        rows = constraint_gradients(self.program, x, self.places, self.count)
        return np.vstack([rows, self.bounds])


def cpld(active: Active, x: Vector, error: float) -> Finding:
    """Active gradients that can cancel at x, with multipliers of the right sign, stay dependent near x.

    x misses the constraints by `error`. Where a gradient vanishes at the limit, it is still about
    the root of that in size at x. So that sets the tolerance.
    """
    rows = active.gradients(x)
    equalities = active.program.equalities
    if not len(rows):
        return Finding(CLAIM, True, "no constraint is active")
    tolerance = max(1e-6, 10 * np.sqrt(error))
    margin = _margin(rows, equalities)
    if margin > tolerance:
        evidence = (
            f"the active gradients cannot cancel, by a margin of {against(margin, tolerance)}"
        )
        return Finding(CLAIM, True, evidence)

    nearby = list(_gradients_nearby(active, x, NEARBY))
    if not nearby:
        return Finding(CLAIM, None, "the functions are not defined round x")
    farther = list(_gradients_nearby(active, x, FARTHER))
    noise = _change(rows, list(_gradients_nearby(active, x, 1e-9)))  # of the differences
    zero = max(DEPENDENT, 10 * noise)
    change = _change(rows, nearby + farther)
    if change <= zero:
        evidence = (
            f"each of the {len(rows)} active constraints is linear near x: its gradient changes by "
            f"{against(change, zero)}"
        )
        return Finding(CLAIM, True, evidence)

    subsets = list(islice(_subsets(len(rows), len(x)), MOST_SUBSETS + 1))
    if len(subsets) > MOST_SUBSETS:
        return Finding(CLAIM, None, f"{len(rows)} active gradients are too many to test")
    evidence = f"the active gradients that can cancel stay dependent nearby (tolerance {zero:.0e})"
    finding = Finding(CLAIM, True, evidence)
    for subset in subsets:
        margin = _margin(rows[subset], int(np.sum(subset < equalities)))
        if margin > tolerance:
            continue
        names = " and ".join(active.names[i] for i in subset)
        here = f"the gradients of {names} cancel here to {against(margin, tolerance)}"
        if len(subset) == 1:
            here = f"the gradient of {names} vanishes here, to {against(margin, tolerance)}"
        if any(_least_singular_value(others[subset]) > zero for others in nearby):
            return Finding(CLAIM, False, f"{here}, and not nearby")
        if any(_least_singular_value(others[subset]) > zero for others in farther):
            finding = Finding(CLAIM, None, f"{here}, seem to nearby, and do not {FARTHER:g} away")
    return finding


def _change(rows: Matrix, elsewhere: list[Matrix]) -> float:
    return max((float(np.abs(others - rows).max()) for others in elsewhere), default=0.0)


def _margin(rows: Matrix, equalities: int) -> float:
    """How near to 0 a sum of these gradients can come, with multipliers of size 1."""
    margin = np.inf
    if equalities:
        margin = _least_singular_value(rows[:equalities])
    if equalities < len(rows):
        at = Gradients(np.zeros(rows.shape[1]), rows[:equalities], rows[equalities:])
        margin = min(margin, dependence(at).residual)
    return float(margin)


def _least_singular_value(rows: Matrix) -> float:
    if len(rows) > rows.shape[1]:
        return 0.0
    return float(np.linalg.svd(rows, compute_uv=False)[-1])


def _subsets(count: int, dimension: int) -> Iterator[Indices]:
    """Larger ones than the dimension are dependent everywhere."""
    for size in range(1, min(count, dimension) + 1):
        yield from map(np.array, combinations(range(count), size))


def _gradients_nearby(active: Active, x: Vector, distance: float) -> Iterator[Matrix]:
    program = active.program
    for move in np.random.default_rng(0).uniform(-distance, distance, (6, len(x))):
        try:
            yield active.gradients(np.clip(x + move, program.lower, program.upper))
        except InputError:
            continue
