"""Toys that are made of several arrays, in a tuple, a named tuple or a dict: (Q, c, start), say.

Axes of equal length are taken to belong together, and a symmetric matrix stays symmetric. Whole
numbers that stand alone, such as a rank, are left as they are.
"""

from collections.abc import Callable, Iterator

import numpy as np

from varlearn.core.arrays import Matrix

__all__: list[str] = []  # it serves the search; a lesson imports nothing from here

Arrays = dict[object, Matrix]  # by their places or keys in the toy


def arrays_of(toy: object) -> Arrays:
    """The parts that can be changed. It is empty unless the toy is of this kind."""
    if not isinstance(toy, tuple | dict):
        return {}
    parts = toy if isinstance(toy, dict) else dict(enumerate(toy))
    arrays = {
        key: np.array(part, dtype=float)
        for key, part in parts.items()
        if isinstance(part, float) or (isinstance(part, np.ndarray) and part.dtype.kind in "iuf")
    }
    has_an_array = isinstance(toy, dict) or any(array.ndim for array in arrays.values())
    return arrays if has_an_array else {}


def rebuilt(toy: object, arrays: Arrays) -> object:
    """The toy with these parts in the place of its own."""
    parts = {key: array if array.ndim else float(array) for key, array in arrays.items()}
    if isinstance(toy, dict):
        return toy | parts
    assert isinstance(toy, tuple)
    return getattr(toy, "_make", tuple)(parts.get(place, part) for place, part in enumerate(toy))


def simpler_arrays(arrays: Arrays, rounder: Callable[[float], list[float]]) -> Iterator[Arrays]:
    """Without one index of some axes, and then with one entry nearer to 0."""
    lengths = {length for array in arrays.values() for length in array.shape if length > 1}
    for length in sorted(lengths, reverse=True):
        for index in range(length):
            yield {key: _without(array, length, index) for key, array in arrays.items()}
    for key, array in arrays.items():
        for place, x in np.ndenumerate(array):
            for entry in dict.fromkeys(rounder(x)):
                if abs(entry) < abs(x):
                    changed = array.copy()
                    changed[place] = entry + 0.0
                    if _is_symmetric(array):
                        changed[place[::-1]] = entry + 0.0
                    yield arrays | {key: changed}


def each_changed(arrays: Arrays, change: Callable[[object, Matrix], Matrix]) -> Arrays:
    """`change` gets each part's key and its array."""
    changed = {key: np.asarray(change(key, array)) for key, array in arrays.items()}
    for key, array in arrays.items():
        if _is_symmetric(array):
            changed[key] = np.triu(changed[key]) + np.triu(changed[key], 1).T
    return changed


def as_code(toy: object) -> str:
    """Python that makes the toy again. A named tuple needs its class."""
    if isinstance(toy, np.ndarray):
        return f"np.array({toy.tolist()})"
    if isinstance(toy, dict):
        return "{" + ", ".join(f"{key!r}: {as_code(part)}" for key, part in toy.items()) + "}"
    if isinstance(toy, tuple):
        name = type(toy).__name__ if hasattr(toy, "_make") else ""
        return f"{name}({', '.join(map(as_code, toy))}{',' * (len(toy) == 1)})"
    return repr(toy.item() if isinstance(toy, np.generic) else toy)


def _without(array: Matrix, length: int, index: int) -> Matrix:
    for axis in np.flatnonzero(np.array(array.shape) == length):
        array = np.delete(array, index, axis)
    return array


def _is_symmetric(array: Matrix) -> bool:
    return array.ndim == 2 and array.shape[0] == array.shape[1] and np.allclose(array, array.T)
