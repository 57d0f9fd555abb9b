"""The band method on a large table, which it reads in full only twice.

(The driver reads it once more, when it checks the result.)

A sample tells roughly where the minimum is. A scenario that is far from the tail there will not be
in the tail at the minimum either, so only a shortlist of bad scenarios is kept. Leaving a scenario
out fixes its q_j at 0, and so the shortlist's bound holds for the whole table. If a scenario that
was left out does matter, the last check finds it, and the caller goes on with all of them.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from varlearn.algorithms.lim.dual import risk_quantities
from varlearn.core import clock
from varlearn.core.arrays import Indices, Vector
from varlearn.core.listing import Listing
from varlearn.core.quantities import Quantity
from varlearn.core.risk import largest
from varlearn.core.steps import Inside, Step
from varlearn.core.table_problem import ScenarioProblem
from varlearn.fast.cvar.band_rounds import BandStep, band_rounds, first_reach, misplaced_among
from varlearn.fast.cvar.spectral_gradient import DescentStep, descend_until_settled, free_weights

# These numbers were found by timing benchmarks/cvar.py. They decide the speed, and never the answer.
LARGE = 40_000  # scenarios; a smaller table is read so fast that a shortlist saves nothing
SAMPLE_SIZE = 30  # times the square root of the number of scenarios
SAMPLE_STEPS = 8  # more would only fit the sample's noise
TAILS = 2  # the list holds this many tails,
ROOM_PER_ASSET = (
    15  # and this many more rows for each held asset and each row that the sample skips
)
LONGEST_LIST = 1 / 3  # of the table; copying a longer one costs what it saves

LISTING = Listing(
    "Minimum CVaR on a large table",
    (
        "Descend on a sample of the scenarios.",
        "At that portfolio, shortlist the worst of all scenarios.",
        "Run the band method on the shortlist.",
        "If a scenario off the list is misplaced, go on with all.",
        "Otherwise CVaR meets the bound, and x is optimal.",
    ),
)


@dataclass(frozen=True, eq=False, repr=False)
class SampleStep(Step):
    """The descent on every `stride`-th scenario. `value` is its portfolio's CVaR on all."""

    problem: ScenarioProblem
    x: Vector
    stride: int
    inner: Sequence[DescentStep]

    def explain(self) -> str:
        return (
            f"Descending on one scenario in {self.stride} gives a first portfolio. On all "
            f"scenarios its CVaR is {self.amount(self.value)}."
        )

    def place_in_listing(self) -> tuple[Listing, list[int]]:
        return LISTING, [1]

    def quantities(self) -> list[Quantity]:
        return risk_quantities(self)

    def inside(self) -> Inside:
        sample = sample_of(self.problem, self.stride)
        return Inside(f"{len(self.inner)} steps on the sample", sample, lambda: self.inner)


@dataclass(frozen=True, eq=False, repr=False)
class ShortlistStep(BandStep):
    """The last LP on the shortlist, checked on the whole table."""

    listed: Indices
    inner: Sequence[Step]

    def explain(self) -> str:
        text = (
            f"On a shortlist of {len(self.listed):,} bad scenarios, a band of {self.band:,} proves "
            f"that no portfolio is below {self.amount(self.bound, 7)}."
        )
        if self.is_exact_for(self.problem):
            return f"{text} Its portfolio has just that CVaR on all scenarios, so it is optimal."
        return (
            f"{text} Its portfolio has a CVaR of {self.amount(self.value, 7)}. Scenarios off the "
            f"list that are on the wrong side: {self.misplaced:,}. So all scenarios come back."
        )

    def place_in_listing(self) -> tuple[Listing, list[int]]:
        return LISTING, [2, 3, 5] if self.is_exact_for(self.problem) else [2, 3, 4]

    def inside(self) -> Inside:
        short = shortlist_of(self.problem, self.listed)
        return Inside(f"{len(self.inner)} steps on the shortlist", short, lambda: self.inner)


def stride_for(problem: ScenarioProblem) -> int:
    """The sample takes one scenario in this many."""
    return max(round(np.sqrt(len(problem.caps)) / SAMPLE_SIZE), 1)


def length_of_list(problem: ScenarioProblem, held: int) -> int:
    """More held assets and a thinner sample make the first portfolio rougher, and so need more room."""
    in_the_tail = len(problem.caps) * (1 - problem.level)
    room = ROOM_PER_ASSET * held * stride_for(problem)
    return int(TAILS * in_the_tail + room)


def pays_off(problem: ScenarioProblem) -> bool:
    """Whether to try a shortlist."""
    count = len(problem.caps)
    if count < LARGE or length_of_list(problem, held=1) > LONGEST_LIST * count:
        return False
    equally_likely = np.ptp(problem.probabilities) == 0  # or else a sample may miss what counts
    bounded = not problem.region.if_open  # or else the shortlist alone may have no minimum
    return bool(equally_likely and bounded)


def try_shortlist(problem: ScenarioProblem) -> Generator[Step, None, SampleStep | ShortlistStep]:
    """The whole listing. It returns its last step, and gives up if the list would be too long."""
    # Line 1.
    stride = stride_for(problem)
    sample = sample_of(problem, stride)
    rough = list(islice(descend_until_settled(sample, problem.region.center()), SAMPLE_STEPS))
    x = problem.region.nearest(min(rough, key=lambda step: step.cvar).x)
    losses = problem.losses(x)
    first = SampleStep(
        x=x,
        value=problem.tail(losses).cvar,
        bound=None,
        problem=problem,
        stride=stride,
        inner=rough,
    )
    yield first

    # Line 2.
    count = length_of_list(problem, held=free_weights(problem, x))
    if count > LONGEST_LIST * len(losses):
        return first
    listed = np.sort(largest(losses, count))
    short = shortlist_of(problem, listed)

    # Line 3. The sample has already shown how long the steps can be.
    length = float(np.median([step.length for step in rough[1:]]))
    descent = list(clock.timed(descend_until_settled(short, x, first_length=length)))
    best = min(descent, key=lambda step: step.cvar)
    rounds = list(band_rounds(short, best.x, first_reach(short, descent[-1])))
    found = rounds[-1]

    # Lines 4 and 5.
    losses = problem.losses(found.x)
    deep = listed[found.deep_scenarios]
    band = listed[found.band_scenarios]
    misplaced = misplaced_among(problem, losses - found.threshold, deep, band)
    last = ShortlistStep(
        x=found.x,
        value=problem.tail(losses).cvar,
        bound=found.bound,
        problem=problem,
        prices=found.prices,
        deep=found.deep,
        band=found.band,
        edges=found.edges,
        pivots=found.pivots,
        misplaced=len(misplaced),
        threshold=found.threshold,
        deep_scenarios=deep,
        band_scenarios=band,
        misplaced_scenarios=misplaced,
        listed=listed,
        inner=[*descent, *rounds],
    )
    yield last
    return last


def sample_of(problem: ScenarioProblem, stride: int) -> ScenarioProblem:
    """The problem on every `stride`-th scenario, as if there were no others."""
    return replace(problem, data=problem.data.given(slice(None, None, stride)))


def shortlist_of(problem: ScenarioProblem, listed: Indices) -> ScenarioProblem:
    """The problem on these scenarios, at the level that leaves each of them its cap."""
    mass = problem.probabilities[listed].sum()
    return replace(problem, data=problem.data.given(listed), level=1 - (1 - problem.level) / mass)
