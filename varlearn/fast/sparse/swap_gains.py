"""What each exchange of one held asset for another would bring, for all of them at once.

A solver takes a millisecond for one set of assets, and there are k (n - k) exchanges. So we estimate.
Near a portfolio, the risk is about  x . H x / 2 - mean . x  plus a constant. We hold the rows that
bind as equations A x = b, and leave out all other limits. The best weights then solve the linear
equations of KKT:

    [ H  A' ] [ x ]   [ mean ]
    [ A  0  ] [ y ] = [  b   ]          in short,  K z = r.

We solve them once for each asset that may leave. An asset that enters with the weight t adds the
column u, and the others adapt to  z - t K^-1 u.  The risk then changes by a parabola in t.
"""

from typing import NamedTuple

import numpy as np

from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.core.arrays import Indices, Matrix, Vector

BINDING = 1e-7  # of the budget: a row that is this near to its limit is held there
RIDGE = 1e-11  # on the diagonal of K, so that twins or too few assets leave it invertible


class Exchanges(NamedTuple):
    """The first index is the row of `staying`, and the last is the asset that enters."""

    staying: Matrix  # the assets that stay: a row for each choice of the one that leaves
    change: Matrix  # the estimated change of the risk; inf if the exchange makes no sense
    entering_weight: Matrix
    staying_weights: np.ndarray  # the middle index is the place in the row of `staying`

    def portfolio(self, row: int, entering: int) -> Vector:
        """The estimated weights. They may break a limit that was left out."""
        x = np.zeros(self.change.shape[1])
        x[self.staying[row]] = self.staying_weights[row, :, entering]
        x[entering] = self.entering_weight[row, entering]
        return x


def exchanges(problem: MomentProblem, x: Vector) -> Exchanges:
    """From the portfolio x. If it has a place to spare, no asset has to leave."""
    region = problem.region
    staying = _choices_of_who_stays(problem, x)
    count = staying.shape[1]

    # The square root lies below its tangent. So if this quadratic falls, the true risk falls too.
    _, by_variance = problem.risk(x @ problem.covariance @ x, 0.0)
    scale = 2 * by_variance * problem.covariance.diagonal().mean() or 1.0
    factor = 2 * by_variance / scale  # H is this times the covariance, with a diagonal near 1
    mean = problem.mean / scale
    totals = region.rows @ x
    binds = np.minimum(totals - region.low, region.high - totals) <= BINDING * region.size
    A = region.rows[binds]
    b = totals[binds]

    # The columns u of all assets, and K and r, for each choice of who stays.
    A_for_each = np.broadcast_to(A, (len(staying), *A.shape))
    u = np.concatenate([factor * problem.covariance[staying], A_for_each], axis=1)
    K = np.zeros((len(staying), count + len(A), count + len(A)))
    K[:, :, :count] = np.take_along_axis(u, staying[:, None, :], axis=2)
    K[:, :count, count:] = K[:, count:, :count].transpose(0, 2, 1)
    K += np.diag([RIDGE] * count + [-RIDGE] * len(A))
    r = np.concatenate([mean[staying], np.tile(b, (len(staying), 1))], axis=1)[:, :, None]

    inverse = np.linalg.inv(K)
    z = inverse @ r
    adaption = inverse @ u
    multipliers_times_b = (z * r)[:, count:].sum(axis=1)
    mean_times_x = (z * r)[:, :count].sum(axis=1)
    without = -(mean_times_x + multipliers_times_b) / 2  # since x . H x = mean . x - y . b

    # The parabola  slope t + curvature t^2 / 2,  at its lowest point within the asset's bounds.
    slope = (u * z).sum(axis=1) - mean
    curvature = factor * problem.covariance.diagonal() - (u * adaption).sum(axis=1)
    curvature = np.maximum(curvature, RIDGE)
    t = np.clip(-slope / curvature, region.lower, region.upper)
    after = without + slope * t + curvature * t**2 / 2

    now = factor * (x @ problem.covariance @ x) / 2 - mean @ x
    change = scale * (after - now)
    change[(t == 0) | (x != 0)] = np.inf
    return Exchanges(
        staying=staying,
        change=change,
        entering_weight=t,
        staying_weights=z[:, :count] - t[:, None, :] * adaption[:, :count],
    )


def _choices_of_who_stays(problem: MomentProblem, x: Vector) -> Indices:
    held = np.flatnonzero(x)
    if len(held) < problem.max_assets:
        return held[None, :]
    may_leave = np.flatnonzero(~problem.region.excludes_zero[held])
    rows = [np.delete(held, place) for place in may_leave]
    return np.array(rows, dtype=int).reshape(len(rows), len(held) - 1)
