"""Linear programs in rational arithmetic: a peer that has no tolerance to be misled by."""

from fractions import Fraction
from itertools import combinations

import numpy as np

fractions = np.vectorize(Fraction, otypes=[object])


def minimum(cost, A, b):
    """The least cost . x with A x <= b. It is inf if there is no x, and -inf if there is no least."""
    dual = _standard_form(fractions(b), fractions(A).T, -fractions(cost))
    if dual < np.inf:
        return -dual
    return np.inf if minimum(0 * fractions(cost), A, b) == np.inf else -np.inf


def _standard_form(cost, A, b):
    """The least cost . y with A y = b and y >= 0, by the two-phase simplex method."""
    table = np.column_stack([A, b]) * np.where(b < 0, -1, 1)[:, None].astype(object)
    table = np.vstack([table, np.append(cost, Fraction(0)), -table.sum(axis=0)])
    basis = [-1 - row for row in range(len(b))]  # artificial variables, which never come back
    _simplex(table, basis)
    if table[-1, -1] != 0:
        return np.inf
    for row in range(len(b)):
        if basis[row] < 0 and table[row, :-1].any():
            _pivot(table, basis, row, np.flatnonzero(table[row, :-1])[0])
    return -table[-2, -1] if _simplex(table[:-1], basis) else -np.inf


def _simplex(table, basis):
    """Minimize the last row by Bland's rule. False if it has no minimum."""
    while (table[-1, :-1] < 0).any():
        column = np.flatnonzero(table[-1, :-1] < 0)[0]
        rows = np.flatnonzero(table[: len(basis), column] > 0)
        if not len(rows):
            return False
        row = min(rows, key=lambda i: (table[i, -1] / table[i, column], basis[i]))
        _pivot(table, basis, row, column)
    return True


def _pivot(table, basis, row, column):
    table[row] /= table[row, column]
    used = np.flatnonzero(table[row])
    for other in np.flatnonzero(table[:, column]):
        if other != row:
            table[other, used] -= table[other, column] * table[row, used]
    basis[row] = column


def under_cvar(returns, beyond, A, b, mean=None, limit=None):
    """The least CVaR or, given a limit on it, minus the highest mean. `beyond` is the tail's size."""
    count, n = returns.shape
    risk = np.r_[[0] * n, 1, [1 / Fraction(beyond)] * count]
    rows = [
        np.c_[A, np.zeros((len(A), 1 + count))],
        np.c_[-returns, -np.ones(count), -np.eye(count)],
        np.c_[np.zeros((count, n + 1)), -np.eye(count)],
    ]
    ends = np.r_[b, np.zeros(2 * count)]
    if limit is None:
        return float(minimum(risk, np.vstack(rows), ends))
    cost = np.r_[-mean, np.zeros(1 + count)]
    return float(minimum(cost, np.vstack([*rows, risk]), np.append(ends, limit)))


def under_var(returns, beyond, A, b, mean=None, limit=None):
    """The same for VaR, by one LP for each set of scenarios that can be given up."""
    count, n = returns.shape
    values = []
    for kept in combinations(range(count), count - int(beyond)):
        losses = -returns[list(kept)]
        if limit is None:
            rows = np.block([[A, np.zeros((len(A), 1))], [losses, -np.ones((len(kept), 1))]])
            values.append(minimum(np.eye(n + 1)[n], rows, np.r_[b, np.zeros(len(kept))]))
        else:
            values.append(minimum(-mean, np.vstack([A, losses]), np.r_[b, [limit] * len(kept)]))
    return float(min(values))
