"""Cases that no student has seen, drawn when a class is marked.

For our own exercises, such a case is as a rule one of the sheet's with some of its numbers changed.
"""

import copy
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from hashlib import sha256
from itertools import islice
from typing import Any

import numpy as np

from varlearn.course.comparing import same
from varlearn.course.exercise import Case, Exercise

COUNT = 4  # for each exercise
TRIES = 12
NUDGE = 1e-11  # a change of the data that is as small as the rounding in a student's method

# By exercise, the places of the arguments that are free data. Each entry gets a factor of its own.
EACH = {
    "1.1": [0], "1.2": [0, 1], "1.4": [0], "1.7": [0], "1.9": [0], "1.11": [0],
    "2.3": [0], "2.4": [0], "2.7": [0], "2.8": [0], "2.9": [0], "2.11": [0],
    "3.3": [0], "3.7": [1], "3.8": [0], "3.9": [0], "3.11": [1], "3b.3": [0, 1], "3b.7": [0],
    "4.6": [0], "4.7": [0], "4.8": [0], "4.10": [0, 1], "5.2": [0], "5.3": [0], "5.6": [0],
    "6.1": [0], "6.6": [0], "6.11": [1], "6b.2": [0], "7b.3": [1, 2],
    "8.3": [0, 3], "8.6": [0], "8.7": [0], "9.1": [0, 1, 2], "9.2": [0, 1], "9.3": [0, 1], "9.11": [0],
    "10.1": [0], "10.3": [0], "10.6": [1], "10.7": [1], "10b.2": [0, 1, 2, 3],
    "11.1": [0], "11.2": [0, 1], "11.6": [0, 1], "11.7": [0, 1], "11.8": [0, 1],
    "12.1": [0], "12.3": [0, 1], "12.6": [0], "13.6": [0, 1], "13.10": [2, 3], "13b.2": [0, 1],
    "14.1": [1], "14.3": [0], "14.7": [0], "14.8": [0], "15.1": [0], "15.6": [0],
    "16.3": [0], "16.4": [0], "16.5": [0], "17.3": [0], "17.4": [0], "17.5": [0],
    "18.4": [0], "18.5": [0], "19.3": [0], "19.4": [0], "19.5": [0],
    "A.7": [1, 2], "D.5": [0], "D.7": [0, 1],
}  # fmt: skip
# Here ties, symmetry or the method's path must survive, so all entries share one factor.
TOGETHER = {
    "1.8": [1, 2], "2.1": [0, 1], "2.2": [0, 1], "3b.4": [0, 1, 2], "3b.5": [1], "5.1": [0, 2], "5.8": [0],
    "6.10": [0, 1, 3], "6.12": [0, 1, 2], "6b.3": [0], "6b.6": [1, 2], "7.3": [1],
    "7.6": [0, 2], "7.7": [0], "7b.5": [0], "7b.6": [0], "9.6": [3], "9.8": [2], "10.8": [1, 2],
    "10b.3": [1, 2], "12.2": [0], "12.7": [1], "12.8": [1], "13.7": [2], "13.8": [2], "13.11": [2],
    "13.12": [2], "13b.3": [2], "13b.4": [2], "14.6": [2],
    "A.3": [1], "A.4": [1], "A.5": [1], "B.3": [1, 2], "B.4": [1, 2], "B.5": [1, 2], "B.7": [0],
    "C.3": [0], "C.4": [1, 2], "C.5": [0], "D.3": [0],
}  # fmt: skip
# These have no numbers that could be scaled.
DRAWS: dict[str, Callable[[np.random.Generator], Case]] = {
    "1.3": lambda random: (10 * int(random.integers(3, 30)), 0.9),
    "5.7": lambda random: (
        random.choice(7, 3, replace=False).tolist(),
        int(random.integers(7, 10)),
    ),
    "18.3": lambda random: (-np.sort(-random.dirichlet(np.ones(6))),),
    "D.4": lambda random: (random.uniform(0, 9, 4), np.zeros(4), np.full(4, 9.0)),
}


def unseen(number: str, exercise: Exercise, seed: str, is_builtin: bool) -> Exercise | None:
    """The exercise with drawn cases in place of its own. None if it has no way to draw any."""
    random = np.random.default_rng(
        list(sha256(f"{seed} {number}".encode(errors="replace")).digest())
    )
    cases: list[Case] = []
    draw = DRAWS.get(number) if is_builtin else exercise.draw
    if draw is not None:
        cases = [draw(random) for _ in range(COUNT)]
    elif is_builtin and number in EACH | TOGETHER:
        cases = list(islice(_varied(number, exercise, random), COUNT))
    return replace(exercise, cases=cases) if cases else None


def _varied(number: str, exercise: Exercise, random: np.random.Generator) -> Iterator[Case]:
    """Only those whose answer is finite and does not hang on rounding, so that no right answer fails."""
    places = (EACH | TOGETHER)[number]
    for k in np.resize(random.permutation(len(exercise.cases)), TRIES):
        case = list(exercise.cases[int(k)])
        shared = random.integers(140, 250) / 256  # exact in binary, which keeps ties exact
        for place in places:
            own = random.uniform(0.6, 1.3, np.shape(case[place]))
            case[place] = _times(case[place], own if number in EACH else shared)
        nudged = list(case)
        for place in places:
            own = random.uniform(-NUDGE, NUDGE, np.shape(case[place]))
            nudged[place] = _times(case[place], 1 + (own if number in EACH else NUDGE))
        key = _key(exercise, nudged)
        if key is not None and same(_key(exercise, case), key, exercise.tolerance / 10):
            yield tuple(case)


def _times(value: Any, factor: Any) -> Any:
    product = np.multiply(value, factor)
    return product if isinstance(value, np.ndarray) else product.tolist()


def _key(exercise: Exercise, case: list[Any]) -> object:
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            key = exercise.observe(exercise.right, *copy.deepcopy(case))
        return key if np.isfinite(np.asarray(key, dtype=float)).all() else None
    except Exception:  # the changed problem may have no solution
        return None
