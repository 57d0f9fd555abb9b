"""Simulated returns. The same seed gives the same table: a row a scenario, a column an asset."""

from typing import Any

import numpy as np
import pandas as pd

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import InputError
from varlearn.core.inputs import (
    aligned,
    as_count,
    as_generator,
    as_number,
    as_probabilities,
    as_table,
)
from varlearn.core.moments import as_moments


def normal(mean: Any, covariance: Any, scenarios: int, *, seed: int = 0) -> pd.DataFrame:
    """Simulated normal returns with the given mean and covariance.

    >>> normal({"A": 0.01, "B": 0.02}, [[0.04, 0.01], [0.01, 0.09]], 500).shape
    (500, 2)
    """
    assets, center, shocks = _correlated(mean, covariance, scenarios, as_generator(seed))
    shocks += center
    return pd.DataFrame(shocks, columns=assets, copy=False)


def student_t(
    mean: Any, covariance: Any, scenarios: int, *, dof: float = 5, seed: int = 0
) -> pd.DataFrame:
    """Simulated multivariate Student-t returns with the given mean and covariance.

    Fewer degrees of freedom give fatter tails: the excess kurtosis is 6 / (dof - 4).

    >>> student_t([0.0, 0.0], [[1e-4, 0], [0, 1e-4]], 500, dof=4).shape
    (500, 2)
    """
    if as_number(dof, "dof") <= 2:
        raise InputError(f"dof must exceed 2 for the covariance to exist, and is {dof:g}.")
    rng = as_generator(seed)
    assets, center, shocks = _correlated(mean, covariance, scenarios, rng)
    shocks *= _fat_tails(rng, dof, len(shocks))[:, None]
    shocks += center
    return pd.DataFrame(shocks, columns=assets, copy=False)


def factor_model(scenarios: int, assets: int, *, factors: int = 5, seed: int = 0) -> pd.DataFrame:
    """Simulated daily returns of shares: a market, sector factors and own noise, all fat-tailed.

    The market moves 1 % a day, with betas from 0.5 to 1.5; each other factor 0.3 %; own noise
    1 to 2.5 %. Factors are Student-t with 4 degrees of freedom, and the noise with 5.

    >>> factor_model(1000, 20).shape
    (1000, 20)
    """
    count, n = as_count(scenarios, "scenarios"), as_count(assets, "assets")
    rng, k = as_generator(seed), as_count(factors, "factors")
    beta = rng.uniform(0.5, 1.5, n)
    loadings = np.vstack([0.01 * beta, rng.normal(0, 0.003, (k - 1, n))])
    mean = 3e-4 * beta + rng.normal(0, 1e-4, n)
    noise = rng.uniform(0.01, 0.025, n)
    returns = rng.standard_t(5, (count, n))
    returns *= noise * np.sqrt(3 / 5)
    common = rng.standard_normal((count, k)) * _fat_tails(rng, 4, count)[:, None]
    for block in range(0, count, 10_000):  # in blocks, so that the table exists only once
        returns[block : block + 10_000] += common[block : block + 10_000] @ loadings + mean
    np.maximum(returns, -1, out=returns)  # a share cannot lose more than all
    return pd.DataFrame(returns, columns=[f"share {i + 1}" for i in range(n)], copy=False)


def bootstrap(
    returns: Any, scenarios: int, *, horizon: int = 1, probabilities: Any = None, seed: int = 0
) -> pd.DataFrame:
    """Simulated returns over `horizon` periods: whole rows, drawn with replacement, compounded.

    >>> bootstrap([[0.1], [0.1]], 1, horizon=2).round(10).to_numpy().tolist()
    [[0.21]]
    """
    table, rng = as_table(returns, "returns"), as_generator(seed)
    p = None if probabilities is None else as_probabilities(probabilities, table.rows)
    growth = np.ones((as_count(scenarios, "scenarios"), len(table.columns)))
    for _ in range(as_count(horizon, "horizon")):
        growth *= 1 + table.values[rng.choice(len(table.rows), len(growth), p=p)]
    return pd.DataFrame(growth - 1, columns=table.columns, copy=False)


def loans(
    scenarios: int,
    assets: int,
    *,
    default_probability: Any = 0.02,
    coupon: Any = 0.05,
    recovery: Any = 0.4,
    correlation: float = 0.15,
    seed: int = 0,
) -> pd.DataFrame:
    """Simulated one-year loans: each pays its coupon, or defaults and returns only `recovery`.

    Defaults share one normal factor (Vasicek's model). The three terms are a number or one
    for each loan.

    >>> sorted(set(loans(1000, 3).to_numpy().ravel().tolist()))
    [-0.6, 0.05]
    """
    from scipy.special import ndtri

    count, rng = as_count(scenarios, "scenarios"), as_generator(seed)
    names = pd.Index([f"loan {i + 1}" for i in range(as_count(assets, "assets"))])
    chance = aligned(default_probability, names, "default_probability")
    kept = aligned(recovery, names, "recovery")
    rho = as_number(correlation, "correlation")
    terms = {"default_probability": chance, "recovery": kept, "correlation": np.array(rho)}
    for name, value in terms.items():
        if np.min(value) < 0 or np.max(value) > 1:
            raise InputError(f"{name} must lie between 0 and 1: pass 0.02 for 2 %.")
    health = np.sqrt(1 - rho) * rng.standard_normal((count, len(names)))
    health += np.sqrt(rho) * rng.standard_normal((count, 1))
    returns = np.where(health < ndtri(chance), kept - 1, aligned(coupon, names, "coupon"))
    return pd.DataFrame(returns, columns=names, copy=False)


def _correlated(
    mean: Any, covariance: Any, scenarios: int, rng: np.random.Generator
) -> tuple[pd.Index, Vector, Matrix]:
    assets, center, matrix = as_moments(mean, covariance)
    values, vectors = np.linalg.eigh(matrix)
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T  # unique, whatever signs eigh picks
    return (
        assets,
        center,
        rng.standard_normal((as_count(scenarios, "scenarios"), len(assets))) @ root,
    )


def _fat_tails(rng: np.random.Generator, dof: float, count: int) -> Vector:
    """Factors that turn standard normal draws into Student-t draws of variance 1."""
    return np.sqrt((dof - 2) / rng.chisquare(dof, count))
