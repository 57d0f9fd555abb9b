"""What a caller is told when the input is bad, impossible or doubtful."""

import difflib
import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import TypeVar

Part = TypeVar("Part", bound=Callable[..., object])


class InputError(ValueError):
    """The input is malformed. The message names the place and what to do."""


class Undefined(InputError):
    """A caller's function has no finite value at some point. A method may step back from there."""


class InfeasibleError(ValueError):
    """The input is well formed, but no portfolio can do what it asks."""


class SolverFailure(RuntimeError):
    """A library could not solve a subproblem. That proves nothing about the problem."""


class DataWarning(UserWarning):
    """The input can be used, but is probably not what was meant."""


def unknown(kind: str, name: object, known: Iterable[object]) -> InputError:
    """The error for a mistyped name, with the nearest known one."""
    spelled = {str(each).casefold(): each for each in known}
    close = difflib.get_close_matches(str(name).casefold(), spelled, n=1, cutoff=0.5)
    guess = f" Did you mean {spelled[close[0]]!r}?" if close else ""
    choices = listing(map(repr, spelled.values()), most=12) or "none"
    return InputError(f"Unknown {kind} {name!r}.{guess} The choices are: {choices}.")


def pick(kind: str, choice: str | Part, known: Mapping[str, Part]) -> Part:
    """The part of an algorithm that a name stands for, or the caller's own function."""
    if callable(choice):
        return choice
    if isinstance(choice, str) and choice in known:
        return known[choice]
    raise unknown(kind, choice, known)


def listing(items: Iterable[object], most: int = 6) -> str:
    """Items joined by commas, cut short if there are many."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def rounded_up(least: float) -> str:
    """A least value to six digits, such that the printed number works too."""
    return _rounded(least, ROUND_CEILING)


def rounded_down(greatest: float) -> str:
    """Likewise for a greatest value."""
    return _rounded(greatest, ROUND_FLOOR)


def _rounded(value: float, direction: str) -> str:
    without_noise = Decimal(f"{value:.12g}")
    return f"{float(Context(prec=6, rounding=direction).plus(without_noise)):.6g}"


def warn(message: str) -> None:
    """Issue a DataWarning that points at the caller's line and not at ours."""
    depth = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("varlearn."):
        depth += 1
        frame = frame.f_back
    warnings.warn(message, DataWarning, stacklevel=depth)
