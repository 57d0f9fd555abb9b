"""Look for a small problem on which a claim is false. The comments number the lines of lesson 15."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from varlearn.core.errors import DataWarning, InfeasibleError, InputError
from varlearn.core.inputs import as_count, as_generator
from varlearn.core.progress import progress
from varlearn.theorems.families import FEWEST, Bowls, small_markets
from varlearn.theorems.nans import call_and_watch
from varlearn.theorems.shrinking import neighbours, numbers_of, simpler, strangers

__all__ = ["counterexample"]

Claim = Callable[[Any], object]
Family = Callable[[np.random.Generator], object]
DRAWS_FOR_A_TRY = 10  # a toy that is skipped does not count, but there must be an end
MOST_SCENARIOS = 2000  # of the default family
NOT_A_NUMBER = "invalid value|Mean of empty|Degrees of freedom"  # NumPy's warnings
WRONG_SHAPE = ValueError, LookupError, TypeError, AttributeError, pd.errors.InvalidIndexError


@dataclass(frozen=True, eq=False)
class Search:
    """The outcome of a search.

    Attributes
    ----------
    table : array, DataFrame, Bowls or None
        The simplest counterexample, of the kind that the claim takes. None if every toy passed.
    tried : int
        The toys that were judged.
    first : likewise
        The counterexample as the family made it.
    at_a_tie : bool
        Whether the claim turns true if the numbers are nudged.
    """

    table: object
    tried: int
    first: object = None
    at_a_tie: bool = False

    @property
    def code(self) -> str:
        """Python that makes the table again."""
        table = self.table
        if isinstance(table, pd.DataFrame):
            labels = f"index={_plain(table.index)}, columns={_plain(table.columns)}"
            return f"table = pd.DataFrame({table.to_numpy().tolist()}, {labels})"
        if isinstance(table, np.ndarray):
            return f"table = np.array({table.tolist()})"
        return "" if table is None else f"table = {table!r}"

    def __repr__(self) -> str:
        if self.table is None:
            return f"No counterexample among {self.tried:,} tables. This is evidence, and no proof."
        heading = "The claim is false. A small counterexample:"
        if self.at_a_tie:
            heading = (
                "The claim is false, but perhaps only at a tie, or by rounding: a nudge mends it."
            )
        if numbers_of(self.table) is None:
            return f"The claim is false. This toy cannot be shrunk:\n\n{self.table!r}"
        imports = {pd.DataFrame: "import pandas as pd", Bowls: "from varlearn import theorems"}
        return f"{heading}\n\n{imports.get(type(self.table), 'import numpy as np')}\n{self.code}"


def _plain(labels: pd.Index) -> str:
    plain = [each if isinstance(each, int | float | str) else str(each) for each in labels.tolist()]
    return f"pd.to_datetime({plain})" if isinstance(labels, pd.DatetimeIndex) else repr(plain)


def counterexample(
    claim: Claim, family: Family = small_markets, *, tries: int = 300, seed: int = 0
) -> Search:
    """Try a claim on random toys. At the first clear failure, make the toy as simple as it can be.

    A failure is clear if it survives a nudge of all the numbers, and so rests on no tie. Give
    an inequality some room for rounding, as in `a <= b + 1e-9`.

    A toy is skipped if the claim finds it infeasible, gives a DataWarning for it, or computes a
    NaN. Simpler toys may lie outside the family, so let the claim return True where its assumptions
    do not hold.

    Parameters
    ----------
    claim : function
        Takes a toy, and returns True or False.
    family : function
        Takes a NumPy generator, and returns a toy. An array, a DataFrame or `Bowls` can be shrunk,
        and anything else is only tried. The default's tables grow until they suit the claim's level.
    tries : int
        How many toys to judge.
    seed : int
        The same seed gives the same search.

    Returns
    -------
    Search
        It prints the lines that rebuild its `.table`. `.first` is the toy before shrinking.

    Raises
    ------
    InputError
        If the claim returns anything but True or False, or every toy is skipped.

    Examples
    --------
    >>> counterexample(lambda table: table.max() < 0.05).table.tolist()
    [[0.06]]
    """
    tries = as_count(tries, "tries")
    rng = as_generator(seed)
    judge = Judge(claim)
    tried = 0
    at_a_tie = None
    with progress(lambda: f"{tried:,} tables tried"):
        for _ in range(DRAWS_FOR_A_TRY * (tries + 2)):
            # Lines 1 and 2.
            drawn = small_markets(rng, judge.fewest) if family is small_markets else family(rng)
            toy = judge.as_taken(drawn)
            verdict = judge.of_a_new(toy)
            tried += verdict is not None

            # Line 3.
            if verdict is False and judge.clearly_fails(toy):
                return Search(_shrunk(toy, judge.clearly_fails, judge), tried, first=toy)
            if verdict is False and at_a_tie is None:
                at_a_tie = toy
            if tried == tries:
                break

    if at_a_tie is not None:
        return Search(_shrunk(at_a_tie, judge.fails, judge), tried, first=at_a_tie, at_a_tie=True)
    if not tried:
        raise InputError(
            "Every table was infeasible or doubtful for this claim, or gave a NaN. "
            "Change the family or the level."
        )
    return Search(None, tried)


def _shrunk(first: object, fails: Callable[[object], bool], judge: "Judge") -> object:
    """Lines 4 and 5. A toy so small that the claim could not hold, say for a NaN, shows nothing."""
    has_a_chance: dict[tuple[int, ...], bool] = {}

    def could_hold(toy: object) -> bool:
        table = numbers_of(toy)
        shape = () if table is None else table.shape
        if shape not in has_a_chance:
            has_a_chance[shape] = any(map(judge.holds, strangers(toy, first)))
        return has_a_chance[shape]

    def refutes(toy: object) -> bool:
        return fails(toy) and (could_hold(toy) or not could_hold(first))

    toy = first
    while True:
        smaller = next(filter(refutes, simpler(toy)), None)
        if smaller is None:
            return toy
        toy = smaller


class Judge:
    """Asks the claim. None stands for a toy that settles nothing."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self.fewest = FEWEST  # scenarios, for the default family
        self.takes_labels: bool | None = None

    def as_taken(self, toy: object) -> object:
        """A table of floats. It keeps its labels, unless the claim is written for an array."""
        if isinstance(toy, pd.DataFrame) and numbers_of(toy) is None:
            return toy
        if isinstance(toy, pd.DataFrame) and not isinstance(toy.columns, pd.RangeIndex):
            if self.takes_labels is None:
                self.takes_labels = self._takes_labels(toy.astype(float))
            if self.takes_labels:
                return toy.astype(float)
        if not callable(toy):
            with suppress(TypeError, ValueError):
                return np.array(toy, dtype=float)
        return toy

    def _takes_labels(self, table: pd.DataFrame) -> bool:
        """If the claim can take neither form, the table's error is the one that says why."""
        try:
            self.of_a_new(table)
        except WRONG_SHAPE as error:
            try:
                self.of_a_new(table.to_numpy())
            except WRONG_SHAPE:
                raise error from None
            return False
        return True

    def of_a_new(self, toy: object) -> bool | None:
        try:
            return self._verdict(toy)
        except DataWarning as warning:
            if "Too few scenarios" in str(warning):
                self.fewest = min(self.fewest * 3 // 2, MOST_SCENARIOS)
            return None

    def fails(self, toy: object) -> bool:
        return self._of_a_changed(toy) is False

    def holds(self, toy: object) -> bool:
        return self._of_a_changed(toy) is True

    def _of_a_changed(self, toy: object) -> bool | None:
        try:
            return self._verdict(toy)
        except (DataWarning, *WRONG_SHAPE):  # the claim needs a larger toy
            return None

    def clearly_fails(self, toy: object) -> bool:
        return self.fails(toy) and all(map(self.fails, neighbours(toy)))

    def _verdict(self, toy: object) -> bool | None:
        with warnings.catch_warnings():
            warnings.simplefilter("error", DataWarning)
            warnings.filterwarnings("error", NOT_A_NUMBER, RuntimeWarning, module="(?!cvxpy)")
            own_copy = toy.copy() if hasattr(toy, "copy") else toy
            try:
                answer, met_a_nan = call_and_watch(self.claim, own_copy)
            except (InfeasibleError, RuntimeWarning):
                return None
        if not isinstance(answer, bool | np.bool_):
            raise InputError(f"The claim must return True or False, not a {type(answer).__name__}.")
        return None if met_a_nan and not answer else bool(answer)
