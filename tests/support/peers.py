"""Independent answers, and random problems to ask them about. No varlearn code computes here."""

from itertools import product

import cvxpy as cp
import numpy as np
from scipy.optimize import linprog

import varlearn as vl


def var_by_definition(losses, level, p=None):
    p = np.full(len(losses), 1 / len(losses)) if p is None else p
    return min(z for z in losses if p[losses <= z].sum() >= level - 1e-12)


def cvar_by_definition(losses, level, p=None):
    p = np.full(len(losses), 1 / len(losses)) if p is None else p
    return min(z + p @ np.maximum(losses - z, 0) / (1 - level) for z in losses)


def allowed(x, mean, c):
    rules = [cp.sum(x) == c.budget] if c.budget is not None else []
    rules += [x >= c.lower] if c.lower is not None else []
    rules += [x <= c.upper] if c.upper is not None else []
    rules += [mean @ x >= c.min_return] if c.min_return is not None else []
    rules += [c.linear[0] @ x <= c.linear[1]] if c.linear is not None else []
    for members, low, high in (c.groups or {}).values():
        rules += [cp.sum(x[members]) >= low, cp.sum(x[members]) <= high]
    return rules


def cvar_of(x, returns, level, p):
    z = cp.Variable()
    return z + p @ cp.pos(-returns @ x - z) / (1 - level)


def solve(objective, rules):
    tight = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}
    return cp.Problem(objective, rules).solve(solver="CLARABEL", **tight)


def min_cvar(returns, level, constraints=None, p=None):
    returns = np.asarray(returns)
    p = np.full(len(returns), 1 / len(returns)) if p is None else p
    x = cp.Variable(returns.shape[1])
    rules = allowed(x, p @ returns, constraints or vl.Constraints())
    return solve(cp.Minimize(cvar_of(x, 100 * returns, level, p)), rules) / 100


def random_problem(seed, scenarios=(40, 400), assets=(2, 9), bounded=False):
    """Returns, level, constraints and probabilities, with ties and short positions mixed in."""
    rng = np.random.default_rng(seed)
    count, n = rng.integers(*scenarios), rng.integers(*assets)
    returns = rng.standard_t(4, (count, n)) * rng.uniform(0.005, 0.02, n) + rng.normal(0, 0.002, n)
    if rng.random() < 0.3:
        returns = returns.round(2)
    if rng.random() < 0.2:
        returns = returns[rng.integers(count // 2, size=count)]
    if rng.random() < 0.15:
        returns += 0.04  # a negative VaR
    p = np.full(count, 1 / count)
    if rng.random() < 0.4:
        p = rng.exponential(size=count) * (rng.random(count) < 0.9)
        p /= p.sum()
    inside, rules = np.full(n, 1 / n), {}
    if rng.random() < 0.4:
        rules["lower"] = [-0.5, 0.2 / n, None][rng.integers(2 if bounded else 3)]
    if rng.random() < 0.3:
        rules["upper"] = 1.5 / n
    if rng.random() < 0.3:
        rules["min_return"] = p @ returns @ inside
    if rng.random() < 0.3:
        rules["groups"] = {"g": (list(range(n // 2)), 0.9 * (n // 2) / n, 1.1 * (n // 2) / n)}
    if rng.random() < 0.3:
        A = rng.normal(size=(2, n))
        rules["linear"] = (A, A @ inside + 0.05)
    levels = [level for level in (0.6, 0.75, 0.8, 0.9, 0.95) if count * (1 - level) >= 1]
    return returns, levels[rng.integers(len(levels))], vl.Constraints(**rules), p


def by_enumeration(returns, level, limits, p, max_var=None):
    """The least VaR, or the highest return within max_var, by an LP for each set to give up."""
    (count, n), best = returns.shape, np.inf
    rows = [] if limits.min_return is None else [(-p @ returns, -limits.min_return)]
    rows += list(zip(*limits.linear, strict=True)) if limits.linear is not None else []
    for members, low, high in (limits.groups or {}).values():
        rows += [(s * np.isin(range(n), members), s * end) for s, end in [(1, high), (-1, low)]]
    cost = np.eye(n + 1)[n] if max_var is None else np.append(-p @ returns, 0)
    bounds = [(limits.lower, limits.upper)] * n + [(max_var, max_var)]
    for out in map(np.array, product([False, True], repeat=count)):
        spare = 1 - level + 1e-12 - p @ out
        if spare >= 0 and p[~out].min() > spare:
            A = [np.append(row, 0) for row, _ in rows] + list(
                np.c_[-returns[~out], -np.ones((~out).sum())]
            )
            b = [end for _, end in rows] + [0] * (~out).sum()
            found = linprog(
                100 * cost, 100 * np.array(A), 100 * np.array(b), [[1] * n + [0]], [1], bounds
            )
            best = min(best, found.fun / 100) if found.success else best
    return best if max_var is None else -best
