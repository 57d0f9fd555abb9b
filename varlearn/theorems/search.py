"""Look for a small problem on which a claim is false. The comments number the lines of lesson 15."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from varlearn.core import clock
from varlearn.core.errors import DataWarning, InfeasibleError, InputError
from varlearn.core.inputs import as_count, as_generator, as_time_limit
from varlearn.core.progress import progress
from varlearn.theorems.families import FEWEST, Bowls, small_markets
from varlearn.theorems.nans import call_and_watch
from varlearn.theorems.several import arrays_of, as_code, rebuilt
from varlearn.theorems.shrinking import neighbours, numbers_of, shape_of, simpler, strangers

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
    step : int or None
        For a claim about iterates: the place of its first False on `table`, from 0.
    ran_out_of_time : bool
        Whether the time limit ended the search, or the shrinking.
    """

    table: object
    tried: int
    first: object = None
    at_a_tie: bool = False
    step: int | None = None
    ran_out_of_time: bool = False

    @property
    def code(self) -> str:
        """Python that makes the table again."""
        table = self.table
        if isinstance(table, pd.DataFrame):
            labels = f"index={_plain(table.index)}, columns={_plain(table.columns)}"
            return f"table = pd.DataFrame({table.to_numpy().tolist()}, {labels})"
        return "" if table is None else f"table = {as_code(table)}"

    def __repr__(self) -> str:
        if self.table is None:
            late = ", when the time ran out" * self.ran_out_of_time
            return f"No counterexample among {self.tried:,} tables{late}. This is evidence, and no proof."
        false = "The claim is false" + ("" if self.step is None else f" at step {self.step}")
        heading = f"{false}. A small counterexample:"
        if self.ran_out_of_time:
            heading = f"{false}. The time ran out while this counterexample was being shrunk:"
        if self.at_a_tie:
            heading = f"{false}, but perhaps only at a tie, or by rounding: a nudge mends it."
        if not shape_of(self.table):
            return f"{false}. This toy cannot be shrunk:\n\n{self.table!r}"
        imports = {pd.DataFrame: "import pandas as pd", Bowls: "from varlearn import theorems"}
        return f"{heading}\n\n{imports.get(type(self.table), 'import numpy as np')}\n{self.code}"


def _plain(labels: pd.Index) -> str:
    plain = [each if isinstance(each, int | float | str) else str(each) for each in labels.tolist()]
    return f"pd.to_datetime({plain})" if isinstance(labels, pd.DatetimeIndex) else repr(plain)


def counterexample(
    claim: Claim,
    family: Family = small_markets,
    *,
    tries: int = 300,
    seed: int = 0,
    time_limit: float | None = 60,
) -> Search:
    """Try a claim on random toys. At the first clear failure, make the toy as simple as it can be.

    A failure is clear if it survives a nudge of all the numbers, and so rests on no tie. Give
    an inequality some room for rounding, as in `a <= b + 1e-9`.

    A toy is skipped if the claim finds it infeasible, gives a DataWarning for it, or computes a
    NaN. Arrays are given to the claim as floats. Simpler toys may lie
    outside the family, so let the claim return True where its assumptions
    do not hold.

    Parameters
    ----------
    claim : function
        Takes a toy, and returns True or False. A claim about an algorithm's iterates yields one
        of those for each step, and the search then names the first step that breaks it.
    family : function
        Takes a NumPy generator, and returns a toy. An array, a DataFrame, `Bowls`, or a tuple or dict
        of arrays can be shrunk, and anything else is only tried. The default's tables grow until they
        suit the claim's level.
    tries : int
        How many toys to judge.
    seed : int
        The same seed gives the same search.
    time_limit : float, optional
        In seconds, for the search and the shrinking together. What was found by then is returned.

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
    found = Search(None, tried=0)
    try:
        with (
            clock.limited_to(as_time_limit(time_limit)),
            progress(lambda: f"{found.tried:,} tables tried"),
        ):
            for found in _searching(judge, family, rng, tries):  # noqa: B007
                clock.check()
    except clock.OutOfTime:
        return replace(found, ran_out_of_time=True)
    if not found.tried:
        raise InputError(
            "Every table was infeasible or doubtful for this claim, or gave a NaN or no step. "
            "Change the family or the level."
        )
    return found


def _searching(
    judge: "Judge", family: Family, rng: np.random.Generator, tries: int
) -> Iterator[Search]:
    """What is known, after each toy that is tried and after each that is simpler."""
    found = Search(None, tried=0)
    for _ in range(DRAWS_FOR_A_TRY * (tries + 2)):
        # Lines 1 and 2.
        drawn = small_markets(rng, judge.fewest) if family is small_markets else family(rng)
        toy = judge.as_taken(drawn)
        verdict = judge.of_a_new(toy)
        found = replace(found, tried=found.tried + (verdict is not None))

        # Line 3.
        if verdict is False:
            failure = Search(toy, found.tried, first=toy, step=judge.step)
            if judge.clearly_fails(toy):
                yield from _shrinking(failure, judge.clearly_fails, judge)
                return
            if found.table is None:
                found = replace(failure, at_a_tie=True)
        yield found
        if found.tried == tries:
            break
    if found.at_a_tie:
        yield from _shrinking(found, judge.fails, judge)


def _shrinking(found: Search, fails: Callable[[object], bool], judge: "Judge") -> Iterator[Search]:
    """Lines 4 and 5. A toy so small that the claim could not hold, say for a NaN, shows nothing."""
    has_a_chance: dict[tuple[object, ...], bool] = {}

    def could_hold(toy: object) -> bool:
        shape = shape_of(toy)
        if shape not in has_a_chance:
            has_a_chance[shape] = any(map(judge.holds, strangers(toy, found.first)))
        return has_a_chance[shape]

    def refutes(toy: object) -> bool:
        return fails(toy) and (could_hold(toy) or not could_hold(found.first))

    while True:
        yield found
        smaller = next(filter(refutes, simpler(found.table)), None)
        if smaller is None:
            return
        judge.fails(smaller)  # once more, for its step
        found = replace(found, table=smaller, step=judge.step)


class NoSteps(Exception):
    """A claim about iterates said nothing of this toy."""


class Judge:
    """Asks the claim. None stands for a toy that settles nothing."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self.fewest = FEWEST  # scenarios, for the default family
        self.takes_labels: bool | None = None
        self.step: int | None = None  # at which a claim about iterates failed, on the last toy

    def as_taken(self, toy: object) -> object:
        """A table of floats. It keeps its labels, unless the claim is written for an array."""
        if isinstance(toy, pd.DataFrame) and numbers_of(toy) is None:
            return toy
        if isinstance(toy, pd.DataFrame) and not isinstance(toy.columns, pd.RangeIndex):
            if self.takes_labels is None:
                self.takes_labels = self._takes_labels(toy.astype(float))
            if self.takes_labels:
                return toy.astype(float)
        if arrays := arrays_of(toy):
            return rebuilt(toy, arrays)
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

    def _at_every_step(self, answers: Iterable[object]) -> object:
        """True, or else the first answer that is not. A run without a step raises NoSteps."""
        step = None
        for step, answer in enumerate(clock.timed(answers)):
            if not isinstance(answer, bool | np.bool_) or not answer:
                self.step = step
                return answer
        if step is None:
            raise NoSteps
        return True

    def _verdict(self, toy: object) -> bool | None:
        clock.check()
        with warnings.catch_warnings():
            warnings.simplefilter("error", DataWarning)
            warnings.filterwarnings("error", NOT_A_NUMBER, RuntimeWarning, module="(?!cvxpy)")
            own_copy = toy.copy() if hasattr(toy, "copy") else toy
            if arrays := arrays_of(toy):
                own_copy = rebuilt(toy, arrays)
            try:
                answer, met_a_nan = call_and_watch(self.claim, own_copy)
                self.step = None
                if isinstance(answer, Iterator | list):
                    answer = self._at_every_step(answer)
            except (InfeasibleError, RuntimeWarning, NoSteps):
                return None
        if not isinstance(answer, bool | np.bool_):
            raise InputError(f"The claim must return True or False, not a {type(answer).__name__}.")
        return None if met_a_nan and not answer else bool(answer)
