"""Simpler versions of a toy problem, versions that differ by a hair, and unrelated ones."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from varlearn.core.arrays import Matrix
from varlearn.core.errors import InputError
from varlearn.theorems.families import Bowls
from varlearn.theorems.several import arrays_of, each_changed, rebuilt, simpler_arrays

__all__: list[str] = []  # it serves the search; a lesson imports nothing from here

NUDGE = 1e-3  # of the largest entry: far above a solver's tolerance, and far below a percent
NUDGES = 4  # random directions, each taken both ways
STRANGERS = 30
LARGE = 0.2  # a table with an entry this large is not one of returns in whole percents


def numbers_of(toy: object) -> pd.DataFrame | None:
    """The table that a toy is made of. None for a toy that we cannot take apart."""
    if isinstance(toy, Bowls):
        return toy.table
    if isinstance(toy, pd.DataFrame) or (isinstance(toy, np.ndarray) and toy.ndim in (1, 2)):
        table = pd.DataFrame(toy)
        return table if all(map(pd.api.types.is_numeric_dtype, table.dtypes)) else None
    return None


def shape_of(toy: object) -> tuple[object, ...]:
    """It is empty for a toy that we cannot take apart."""
    table = numbers_of(toy)
    return tuple(array.shape for array in arrays_of(toy).values()) if table is None else table.shape


def _like(toy: object, tables: Iterator[pd.DataFrame]) -> Iterator[object]:
    """The tables as toys of the same kind, as far as they make one."""
    for table in tables:
        if isinstance(toy, pd.DataFrame):
            yield table
        elif isinstance(toy, np.ndarray):
            yield table.to_numpy().copy() if toy.ndim == 2 else table.to_numpy().flatten()
        else:
            try:
                yield Bowls(table)
            except InputError:
                continue


def simpler(toy: object) -> Iterator[object]:
    """Without a column, then without a row, and then with one entry nearer to 0."""
    if arrays := arrays_of(toy):
        return (rebuilt(toy, each) for each in simpler_arrays(arrays, _rounder))
    table = numbers_of(toy)
    return iter(()) if table is None else _like(toy, _simpler_tables(table))


def _simpler_tables(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    rows, columns = table.shape
    for column in range(columns if columns > 1 else 0):
        yield table.iloc[:, np.arange(columns) != column]
    for row in range(rows if rows > 1 else 0):
        yield table.iloc[np.arange(rows) != row]
    for (row, column), x in np.ndenumerate(table.to_numpy()):
        for rounder in dict.fromkeys(_rounder(x)):
            if abs(rounder) < abs(x):
                changed = table.copy()
                changed.iloc[row, column] = rounder + 0.0  # this turns -0.0 into 0.0
                yield changed


def _rounder(x: float) -> list[float]:
    if abs(x) < LARGE:
        return [0.0, round(x / 2, 2), round(x - 0.01 * np.sign(x), 2)]
    if x == np.trunc(x):
        return [0.0, np.trunc(x / 2), x - np.sign(x)]
    return [0.0, np.trunc(x), round(x / 2, 2)]


def neighbours(toy: object) -> Iterator[object]:
    """The toy with each number nudged. That breaks every tie, one way or the other."""
    if arrays := arrays_of(toy):
        return (
            rebuilt(toy, each_changed(arrays, _nudging(seed, sign)))
            for seed in range(NUDGES)
            for sign in (1, -1)
        )
    table = numbers_of(toy)
    if table is None:
        return iter(())
    size = NUDGE * (np.abs(table.to_numpy()).max() or 0.01)
    nudges = size * np.random.default_rng(0).uniform(-1, 1, (NUDGES, *table.shape))
    return _like(toy, (table + sign * nudge for nudge in nudges for sign in (1, -1)))


def _nudging(seed: int, sign: int) -> Callable[[object, Matrix], Matrix]:
    rng = np.random.default_rng(seed)
    return lambda _, a: a + sign * NUDGE * np.abs(a).max(initial=0.01) * rng.uniform(-1, 1, a.shape)


def strangers(toy: object, source: object) -> Iterator[object]:
    """Other toys of this one's shape. Their numbers are drawn from those of `source`."""
    rng = np.random.default_rng(0)
    if arrays := arrays_of(toy):
        pools = {key: np.append(array, 0.0) for key, array in arrays_of(source).items()}

        def drawn(key: object, array: Matrix) -> Matrix:
            return rng.choice(pools[key], array.shape)

        return (rebuilt(toy, each_changed(arrays, drawn)) for _ in range(STRANGERS))
    table = numbers_of(toy)
    pool = numbers_of(source)
    if table is None or pool is None:
        return iter(())
    values = np.append(pool.to_numpy(), 0.0)
    draws = (rng.choice(values, table.shape) for _ in range(STRANGERS))
    return _like(toy, (pd.DataFrame(draw, table.index, table.columns) for draw in draws))
