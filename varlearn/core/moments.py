"""Check a mean vector and a covariance matrix, and match them by label."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import InputError, listing
from varlearn.core.inputs import Table, aligned, as_table, refuse_repeats
from varlearn.core.precision import DOUBLE, precision_of


def as_moments(mean: object, covariance: object) -> tuple[pd.Index, Vector, Matrix]:
    """The assets, the mean and a symmetric, positive semidefinite covariance in their order."""
    table = as_table(covariance, "covariance")
    if table.values.shape[0] != table.values.shape[1]:
        raise InputError(f"covariance must be square, and has shape {table.values.shape}.")
    assets, matrix = labelled(table, mean, isinstance(covariance, pd.DataFrame | Mapping))
    return assets, aligned(mean, assets, "mean"), semidefinite(matrix, assets)


def labelled(table: Table, mean: object, is_frame: bool) -> tuple[pd.Index, Matrix]:
    """The assets, and the covariance with its rows in the order of its columns."""
    places = pd.RangeIndex(len(table.columns))
    if table.rows.equals(places) and table.columns.equals(places):  # it has no labels of its own
        if not isinstance(mean, pd.Series | Mapping) or len(mean) != len(places):
            return places, table.values
        labels = pd.Index(mean.keys())
        if set(labels) != set(places):
            return labels, table.values
        if not is_frame and not labels.equals(places):
            raise InputError(
                f"mean has the labels {listing(labels)} and covariance has none, so they could be "
                "names or places in it. Pass covariance as a DataFrame with the same labels."
            )
        return places, table.values
    if table.rows.equals(places) or table.columns.equals(places):  # one side may lack labels
        labels = table.columns if table.rows.equals(places) else table.rows
        if set(labels) != set(places) or is_in_order(table.values):
            refuse_repeats(labels, "covariance")
            return labels, table.values
    order = aligned(pd.Series(places, table.rows), table.columns, "the rows of covariance")
    return table.columns, table.values[order.astype(int)]


def is_in_order(matrix: Matrix) -> bool:
    """Whether its rows can be in the order of its columns, if it is a covariance."""
    return is_symmetric(matrix, precision_of(matrix)) and matrix.diagonal().max() == matrix.max()


def is_symmetric(matrix: Matrix, precision: float) -> bool:
    """Whether it is, to rounding."""
    return bool(np.abs(matrix - matrix.T).max() <= max(1e-8, precision) * np.abs(matrix).max())


def semidefinite(matrix: Matrix, assets: pd.Index) -> Matrix:
    """The matrix without the asymmetry and the negative eigenvalues that rounding gave it."""
    precision = precision_of(matrix)
    if not is_symmetric(matrix, precision):
        i, j = np.unravel_index(np.abs(matrix - matrix.T).argmax(), matrix.shape)
        raise InputError(
            f"covariance is not symmetric: it has {matrix[i, j]:g} for ({assets[int(i)]}, "
            f"{assets[int(j)]}) and {matrix[j, i]:g} the other way round."
        )
    matrix = (matrix + matrix.T) / 2
    size = np.abs(matrix).max() * len(assets)
    least = np.linalg.eigvalsh(matrix)[0]
    if least < -max(1e-10, precision) * size:
        raise InputError(
            f"covariance has the eigenvalue {least:.6g}, so some portfolio would have a negative "
            "variance. Estimate all entries from the same rows, and do not round them."
        )
    if least < -DOUBLE * size:  # the proofs need a convex risk
        risky = np.ix_(matrix.any(axis=0), matrix.any(axis=0))  # cash keeps its exact zeros
        values, vectors = np.linalg.eigh(matrix[risky])
        matrix[risky] = (vectors * values.clip(min=0)) @ vectors.T
    return (matrix + matrix.T) / 2
