"""What each rule of a portfolio problem costs: the rate at which the optimum improves as it is loosened.

Near x the problem is a linear program in the move d, with further variables for the kinks:

    minimize  slope . d   subject to   row_k . d <= 0   for each constraint that x meets with equality

If x is optimal, some y >= 0 has  slope + sum_k y_k row_k = 0.  Where there are many such y, loosening
rule k alone gains the least y_k among them. The scenarios beyond a VaR stay beyond it, and under a
limit on the positions the assets that are not held stay out.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.highs import LinearProgram
from varlearn.core.quantities import name_of
from varlearn.core.result import Result
from varlearn.core.scenarios import Goal
from varlearn.core.table_problem import ScenarioProblem
from varlearn.core.verdict import Verdict
from varlearn.mandates.problems import UnderMandate
from varlearn.mandates.rules import Mandate

Linear: TypeAlias = sparse.csr_array  # some linear functions of the variables, a row for each
Portfolios = ScenarioProblem | MomentProblem

# Of a typical loss, or of the budget: what counts as a tie. The first that gives multipliers is used.
NEAR = (1e-9, 1e-7, 1e-5)
NEAR_FOR_A_SOLVED_PROBLEM = (*NEAR, 1e-4, 1e-3)  # a method's tolerance may leave x off its vertex
LEFT_OVER = 1e-5  # of the slope's largest entry
ROUNDING = 1e-10  # likewise


def multipliers_of(result: Result) -> pd.Series | None:
    """See `Result.multipliers`. A caller's own functions have those of the test of stationarity."""
    if result.weights is None:
        return None
    problem = result.problem
    x = result.weights.to_numpy()
    if isinstance(problem, Portfolios):
        return shadow_prices(problem, x, is_solved=result.status in ("optimal", "stationary"))
    verdict = result.verdict
    if verdict is None:
        nlp = problem.as_nlp(x)
        verdict = None if nlp is None else Verdict(nlp, x)
    return verdict.multipliers if verdict else None


def shadow_prices(problem: Portfolios, x: Vector, is_solved: bool) -> pd.Series | None:
    """By each rule's name. None if x is not stationary."""
    with clock.unhurried():
        for near, may_enter in product(
            NEAR_FOR_A_SOLVED_PROBLEM if is_solved else NEAR, (True, False)
        ):
            local = LocalProgram(problem, x, near, may_enter)
            rates = _least_multipliers(local)
            if rates is not None:
                return pd.Series(rates + 0.0, _distinct(local.names), name="multiplier")
    return None


class LocalProgram:
    """The linear program near x. It has a name for every rule, and rows for the active ones."""

    def __init__(self, problem: Portfolios, x: Vector, near: float, may_enter: bool) -> None:
        self.may_enter = may_enter  # whether assets may, while fewer are held than are allowed
        self.problem = problem
        self.x = x
        self.near = near * problem.region.size
        self.tied = near * problem.unit
        self.scale = (
            problem.unit / problem.region.size
        )  # a further variable for a loss has this unit
        scenarios = len(problem.caps) if isinstance(problem, ScenarioProblem) else 0
        self.width = 3 * len(x) + scenarios + 3  # room for all variables that may be needed
        self.used = 0
        self.names: list[str] = []
        self.rows: list[Linear] = []
        self.rules: list[int] = []  # for each row: the place of its name, or -1
        self.is_equation: list[bool] = []

        self.d = self._variables(len(x))
        mandate = problem.mandate if isinstance(problem, UnderMandate) else Mandate(0 * x)
        is_traded = mandate.max_turnover is not None or np.any(mandate.rates)
        self.trades = self._sizes(x - mandate.holdings) if is_traded else 0 * self.d
        self._add_linear_constraints()
        self._add_fund_rules(mandate)
        if isinstance(problem, ScenarioProblem):
            self.slope = self._add_risks(problem, mandate)
        else:
            self._hold_zeros(problem.max_assets)
            self.slope = _mixed(problem.evaluate(x)[1], self.d)
        self._add_bounds()

    def _variables(self, count: int) -> Linear:
        self.used += count
        return sparse.eye_array(count, self.width, k=self.used - count, format="csr")

    def _define(self, rows: Linear, is_equation: bool = False) -> None:
        """Rows that belong to no rule."""
        self.rows.append(rows)
        self.rules += [-1] * rows.shape[0]
        self.is_equation += [is_equation] * rows.shape[0]

    def _add(
        self, names: Sequence[str], rows: Linear, is_active: ArrayLike, is_equation: bool = False
    ) -> None:
        active = np.flatnonzero(is_active)
        self.rows.append(rows[active])
        self.rules += (len(self.names) + active).tolist()
        self.is_equation += [is_equation] * len(active)
        self.names += names

    def _sizes(self, amounts: Vector) -> Linear:
        """The change of each |amount|. Where an amount is 0, that is a variable of at least |d_i|."""
        is_zero = np.abs(amounts) <= self.near
        kinks = np.flatnonzero(is_zero)
        sizes = self._variables(len(kinks))
        self._define(self.d[kinks] - sizes)
        self._define(-self.d[kinks] - sizes)
        places = sparse.eye_array(len(amounts), format="csr")[:, kinks]
        return sparse.diags_array(np.sign(amounts) * ~is_zero) @ self.d + places @ sizes

    def _add_linear_constraints(self) -> None:
        for side in self.problem.region.stated.sides:
            room = side.sign * (side.limit - side.row @ self.x) / side.norm
            row = _mixed(side.sign * side.row, self.d)
            self._add([side.name], row, [room <= self.near], is_equation=side.sense == "=")

    def _add_bounds(self) -> None:
        stated = self.problem.region.stated
        for word, sign, ends in ("lower", -1, stated.lower), ("upper", 1, stated.upper):
            finite = np.flatnonzero(np.isfinite(ends))
            names = [f"{word} bound of {name_of(asset)}" for asset in self.problem.assets[finite]]
            self._add(names, sign * self.d[finite], (sign * (ends - self.x) <= self.near)[finite])

    def _add_fund_rules(self, mandate: Mandate) -> None:
        x = self.x
        ones = np.ones(len(x))
        if mandate.max_turnover is not None:
            room = mandate.max_turnover - np.abs(x - mandate.holdings).sum()
            self._add(["turnover"], _mixed(ones, self.trades), [room <= self.near])
        if mandate.max_gross is not None:
            room = mandate.max_gross - np.abs(x).sum()
            self._add(["gross"], _mixed(ones, self._sizes(x)), [room <= self.near])
        if mandate.min_position:
            least = np.flatnonzero((x != 0) & (np.abs(x) <= mandate.min_position + self.near))
            shrinking = -sparse.diags_array(np.sign(x[least])) @ self.d[least]
            self._add(["least position"], self._largest(shrinking, unit=1.0), [len(least) > 0])
        if mandate.min_position or mandate.max_assets:
            self._hold_zeros(0 if mandate.min_position else mandate.max_assets or 0)

    def _hold_zeros(self, most_assets: int) -> None:
        """No further asset may enter, once so many are held."""
        if np.count_nonzero(self.x) >= most_assets or not self.may_enter:
            self._define(self.d[np.flatnonzero(self.x == 0)], is_equation=True)

    def _largest(self, changes: Linear, unit: float) -> Linear:
        """A variable that is at least each of these."""
        largest = unit * self._variables(1)
        self._define(changes - _repeated(largest, changes.shape[0]))
        return largest

    def _add_risks(self, problem: ScenarioProblem, mandate: Mandate) -> Linear:
        """Add the limits on the risk, and return the change of what is minimized."""
        cost = _mixed(np.broadcast_to(mandate.rates, len(self.x)), self.trades)
        if problem.impact:
            cost += _mixed(problem.impact.slopes(self.x), self.d)
        losses = problem.losses(self.x)
        worst = problem.tail(losses)
        if problem.goal is Goal.LEAST_VAR:
            return self._var(problem, losses - worst.var)
        if problem.goal is Goal.LEAST_CVAR:
            return self._cvar(problem, losses - worst.var)

        limits = problem.limits
        if limits.var is not None:
            change = self._var(problem, losses - worst.var) + cost
            self._add(["VaR limit"], change, [limits.var - worst.var <= self.tied])
        if limits.cvar is not None:
            change = self._cvar(problem, losses - worst.var) + cost
            self._add(["CVaR limit"], change, [limits.cvar - worst.cvar <= self.tied])
        return cost - _mixed(problem.mean, self.d)

    def _ties(self, problem: ScenarioProblem, excess: Vector) -> tuple[Vector, Linear]:
        """True for each scenario at the VaR, and the changes of their losses."""
        is_tied = (np.abs(excess) <= self.tied) & (problem.probabilities > 0)
        return is_tied, sparse.csr_array(-problem.returns[is_tied]) @ self.d

    def _var(self, problem: ScenarioProblem, excess: Vector) -> Linear:
        _, changes = self._ties(problem, excess)
        return self._largest(changes, self.scale)

    def _cvar(self, problem: ScenarioProblem, excess: Vector) -> Linear:
        """The change of  t + sum_j cap_j max(loss_j - t, 0),  where t is the VaR."""
        is_tied, changes = self._ties(problem, excess)
        t = self.scale * self._variables(1)
        u = self.scale * self._variables(changes.shape[0])
        self._define(changes - _repeated(t, changes.shape[0]) - u)
        self._define(-u)
        full = problem.caps * ((excess > 0) & ~is_tied)
        of_the_worse = _mixed(-full @ problem.returns, self.d)
        return of_the_worse + (1 - full.sum()) * t + _mixed(problem.caps[is_tied], u)


def _mixed(weights: Vector, functions: Linear) -> Linear:
    return sparse.csr_array(weights[None]) @ functions


def _repeated(function: Linear, count: int) -> Linear:
    return function[np.zeros(count, int)]


def _least_multipliers(local: LocalProgram) -> Vector | None:
    """For each rule, the least multiplier that it can have. None if no multipliers cancel the slope."""
    n = local.used
    rows = sparse.vstack(local.rows, format="csr")[:, :n]
    count = rows.shape[0]
    norms = abs(rows).max(axis=1).toarray().ravel()
    norms[norms == 0] = 1
    slope = local.slope.toarray()[0, :n]
    unit = max(np.abs(slope).max(), ROUNDING / LEFT_OVER * local.scale)

    # The variables are y, and what is left over of each entry of the slope, either way.
    identity = sparse.eye_array(n)
    program = LinearProgram(
        cost=np.append(np.zeros(count), np.ones(2 * n)),
        matrix=sparse.hstack([(sparse.diags_array(1 / norms) @ rows).T, identity, -identity]),
        rows=(-slope / unit, -slope / unit),
        columns=(np.append(np.where(local.is_equation, -np.inf, 0), np.zeros(2 * n)), np.inf),
    )
    y, left_over = np.split(program.solve().x, [count])
    if left_over.max() > LEFT_OVER:
        return None
    program.limit_columns(count + np.arange(2 * n), left_over, left_over)

    def least(cost: Vector) -> Vector | None:
        program.set_cost(np.arange(count), cost)
        found = program.solve("unbounded")
        return found.x[:count] if found.status == "optimal" else None

    # As a rule y is unique. Then a random mixture of its entries can neither rise nor fall.
    rules = np.array(local.rules, int)
    named = np.flatnonzero(rules >= 0)
    mixture = np.random.default_rng(0).uniform(1, 2, count) * (rules >= 0)
    ends = least(mixture), least(-mixture)
    if any(end is None or abs(mixture @ (end - y)) > ROUNDING for end in ends):
        for k in named[(y != 0)[named] | np.array(local.is_equation)[named]]:
            alone = 1.0 * (np.arange(count) == k)
            end = least(alone)
            if end is None:  # an equation's right side cannot rise, so give the rate as it falls
                end = least(-alone)
            y[k] = y[k] if end is None else end[k]

    rates = np.zeros(len(local.names))
    rates[rules[named]] = (np.where(np.abs(y) > ROUNDING, y, 0) * unit / norms)[named]
    return rates


def _distinct(names: list[str]) -> pd.Index:
    """A group may be called "budget". A name that was used before gets a number."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return pd.Index(distinct, dtype=object)
