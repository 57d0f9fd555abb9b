"""Mandates in cvxpy, by trying every choice of signs and of given-up scenarios. No varlearn here."""

from itertools import combinations, product

import cvxpy as cp
import numpy as np

import varlearn as vl


def random_mandate(seed, choices=False, assets=(2, 6)):
    """The number of assets, and constraints. Some are impossible."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(*assets))
    lower, upper, budget = [
        (0, 1, 1),
        (0, 0.7, 1),
        (-0.5, 1.2, 1),
        (-1, 1, 0),
        (0, 0.6, None),
        (-0.4, 0.8, 0.5),
    ][rng.integers(6)]
    holdings = rng.dirichlet(np.ones(n)) * (rng.random(n) < 0.8) - 0.2 * (rng.random(n) < 0.2)
    if budget is not None and rng.random() < 0.8:
        holdings[0] += budget - holdings.sum()
    rules = {"holdings": holdings}
    if rng.random() < 0.7:
        rules["max_turnover"] = rng.choice([0, 0.2, 0.5, 0.8, 1.2, 3])
    if rng.random() < 0.5:
        rules["max_gross"] = rng.choice([0.9, 1, 1.3, 2])
    if rng.random() < 0.25:
        rules["groups"] = {"pair": ([0, 1], 0.1, 0.8)}
    if choices and rng.random() < 0.7:
        rules["max_assets"] = int(rng.integers(1, n))
    if choices and ("max_assets" not in rules or rng.random() < 0.4):
        rules["min_position"] = rng.choice([0.1, 0.3, 0.55])
    return n, vl.Constraints(lower, upper, budget, **rules)


def convex_rules(x, c):
    rules = [x >= c.lower, x <= c.upper]
    rules += [cp.sum(x) == c.budget] if c.budget is not None else []
    for members, low, high in (c.groups or {}).values():
        rules += [cp.sum(x[members]) >= low, cp.sum(x[members]) <= high]
    rules += [cp.norm1(x - c.holdings) <= c.max_turnover] if c.max_turnover is not None else []
    rules += [cp.norm1(x) <= c.max_gross] if c.max_gross is not None else []
    return rules


def boxes(n, c):
    """Bounds for each way to hold the assets."""
    if c.max_assets is None and not c.min_position:
        yield np.full(n, -9.0), np.full(n, 9.0)
        return
    m = c.min_position or 0
    ways = [(0, 0), (m, 9), (-9, -m)][: 3 if c.lower < 0 else 2]
    for chosen in product(ways, repeat=n):
        if n - chosen.count((0, 0)) <= (c.max_assets or n):
            yield np.array(chosen, dtype=float).T


def least(goal, x, c, more=(), others=({},), solver="HIGHS"):
    """The least goal over all boxes, and all `others` values of the parameters. inf if none."""
    low, high = cp.Parameter(x.size), cp.Parameter(x.size)
    model = cp.Problem(cp.Minimize(goal), [*convex_rules(x, c), x >= low, x <= high, *more])
    values = [np.inf]
    for (low.value, high.value), setting in product(boxes(x.size, c), others):
        for parameter, value in setting.items():
            parameter.value = value
        values.append(model.solve(solver=solver))
    return min(values)


def optimum(returns, level, c, goal, max_var=None, max_cvar=None, costs=0.0, benchmark=None):
    """goal is "cvar", "var" or "return". Returns are in percent inside."""
    count, n = returns.shape
    x, z, threshold = cp.Variable(n), cp.Variable(), cp.Variable()
    paid = 100 * costs * cp.norm1(x - c.holdings) if costs else 0
    losses = -100 * returns @ x + paid
    if benchmark is not None:
        losses = losses + 100 * benchmark * (c.budget or 1)
    cvar = threshold + cp.sum(cp.pos(losses - threshold)) / count / (1 - level)
    more = [cvar <= 100 * max_cvar] if max_cvar is not None else []
    others = [{}]
    if goal == "var" or max_var is not None:
        lifted = cp.Parameter(count)
        more += [losses <= z + lifted] + ([z == 100 * max_var] if max_var is not None else [])
        gone = combinations(range(count), int(count * (1 - level) + 1e-9))
        others = [{lifted: 1e3 * np.isin(range(count), each)} for each in gone]
    goals = {"cvar": cvar, "var": z, "return": paid - 100 * returns.mean(axis=0) @ x}
    return least(goals[goal], x, c, more, others) / (-100 if goal == "return" else 100)


def assert_meets(x, c):
    x, slack = np.asarray(x), 1e-8
    variable = cp.Variable(len(x))
    variable.value = x
    assert all(rule.violation().max() <= slack for rule in convex_rules(variable, c))
    assert np.count_nonzero(x) <= (c.max_assets or len(x))
    assert (np.abs(x[x != 0]) >= (c.min_position or 0) - slack).all()
