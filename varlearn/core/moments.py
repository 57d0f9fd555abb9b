"""Check a mean vector and a covariance matrix, and match them by label."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import InputError
from varlearn.core.inputs import aligned, as_table


def as_moments(mean: Any, covariance: Any) -> tuple[pd.Index, Vector, Matrix]:
    """The assets, the mean and a symmetric, positive semidefinite covariance in their order."""
    table = as_table(covariance, "covariance")
    matrix, assets = table.values, table.columns
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"covariance must be square, and has shape {matrix.shape}.")
    if isinstance(table.columns, pd.RangeIndex) and isinstance(mean, pd.Series | Mapping):
        labels = pd.Index(mean.keys())
        if len(labels) == len(assets) and set(labels) != set(assets):
            assets = labels
    elif not isinstance(table.rows, pd.RangeIndex):
        order = aligned(pd.Series(range(len(assets)), table.rows), assets, "the rows of covariance")
        matrix = matrix[order.astype(int)]
    size = np.abs(matrix).max()
    i, j = np.unravel_index(np.abs(matrix - matrix.T).argmax(), matrix.shape)
    if abs(matrix[i, j] - matrix[j, i]) > 1e-8 * size:
        raise InputError(
            f"covariance is not symmetric: it has {matrix[i, j]:g} for ({assets[int(i)]}, "
            f"{assets[int(j)]}) and {matrix[j, i]:g} the other way round."
        )
    matrix = (matrix + matrix.T) / 2
    if (least := np.linalg.eigvalsh(matrix)[0]) < -1e-10 * size * len(assets):
        raise InputError(
            f"covariance has the eigenvalue {least:.6g}, so some portfolio would have a negative "
            "variance. Estimate all entries from the same rows, and do not round them."
        )
    return assets, aligned(mean, assets, "mean"), matrix
