"""The reason for a bound: weights and multipliers in exact numbers and, for a VaR, a tree of cases."""

from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

import numpy as np

from varlearn.certificates import checker
from varlearn.certificates.elastic import Risk, cvar_near, largest_loss, least_loosening
from varlearn.certificates.exact import corrected, decimal, dot, written
from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.polyhedron import WIDE
from varlearn.core.progress import progress
from varlearn.core.stated import Side
from varlearn.core.table_problem import ScenarioProblem
from varlearn.core.tree import Incumbent
from varlearn.fast.var.subsystems import Choice, Collected, SubsystemSearch

DUST = 1e-11  # of the largest multiplier, or of a cap: a smaller amount is rounding
LEVEL = 1e-9  # of its terms: a smaller slope was meant to be 0
FIRST_WIDTH = 20  # scenarios on each side of the VaR, plus two for each asset


class Reason(NamedTuple):
    """Weights q on some scenarios, and multipliers y."""

    scenarios: list[int]
    q: list[Fraction]
    y: list[Fraction]

    def as_written(self) -> dict[str, Any]:
        return {"weights": [*map(written, self.q)], "multipliers": [*map(written, self.y)]}


class Prover:
    """It aims at the bound `claim`, and finds out exactly how near each reason comes."""

    def __init__(self, problem: ScenarioProblem, exact: checker.Problem, claim: float) -> None:
        self.problem = problem
        self.exact = exact
        self.claim = claim
        self.z = float(exact.z)
        self.stated = problem.region.stated
        self.sides = list(self.stated.sides)
        if exact.maximizes:
            self.sides.append(Side("expected return", problem.mean, ">=", claim))

    def for_cvar(self, x: Vector) -> tuple[dict[str, Any], Fraction | float]:
        """The proof, and its gain. More scenarios may change sides until the claim is reached."""
        width = FIRST_WIDTH + 2 * len(x)
        while True:
            reason = self._reason(cvar_near(self.problem, x, width, self.z), is_capped=True)
            gain = self._gain(reason)
            if gain >= 0 or width >= self.exact.m:
                break
            width *= 4
        weights = dict(zip(reason.scenarios, reason.q, strict=True))
        q = [weights.get(j, Fraction(0)) for j in range(self.exact.m)]
        return reason._replace(q=q).as_written(), gain

    def for_var(self, x: Vector, tolerance: float) -> tuple[dict[str, Any], Fraction | float]:
        """The proof, and the least gain of its subsystems."""
        subsystems, tree = _grow(replace(self.problem, tolerance=tolerance), x)
        risks = (largest_loss(self.problem, np.array(each, int), self.z) for each in subsystems)
        reasons = [self._reason(risk, is_capped=False) for risk in risks]

        # A subsystem may have turned out smaller. The tree still refers to all of it.
        listed = []
        for members, reason in zip(subsystems, reasons, strict=True):
            weights = dict(zip(reason.scenarios, reason.q, strict=True))
            q = [weights.get(j, Fraction(0)) for j in members]
            listed.append({"scenarios": list(members)} | reason._replace(q=q).as_written())
        return {"subsystems": listed, "tree": tree}, min(map(self._gain, reasons))

    def _gain(self, reason: Reason) -> Fraction | float:
        """How much stronger than `claim` a bound this reason proves. Its margin is linear in the bound."""
        margin = self.exact.margin(*reason)
        rate = reason.y[-1] if self.exact.maximizes else sum(reason.q)
        if not rate:
            return inf if margin > 0 else -inf
        return margin / rate

    def _reason(self, risk: Risk, is_capped: bool) -> Reason:
        is_elastic = np.arange(len(self.sides)) >= len(self.stated.sides)
        box = self.stated.lower, self.stated.upper
        found = least_loosening(self.problem, risk, self.sides, is_elastic, box)
        total = found.q.sum() if found.q.sum() * self.problem.scale > DUST else 0.0
        scenarios = np.flatnonzero(found.q > 0).tolist() if total else []
        q = [decimal(weight) for weight in found.q[scenarios] / (total or 1)]
        y = [decimal(multiplier) for multiplier in found.y / (total or 1)]
        caps = None
        if is_capped and scenarios:
            caps = [self.exact.p[j] / self.exact.tail for j in scenarios]
            scenarios, q, caps = self._filled(scenarios, q, caps)
        return self._levelled(Reason(scenarios, q, y), caps)

    def _filled(
        self, scenarios: list[int], q: list[Fraction], caps: list[Fraction]
    ) -> tuple[list[int], list[Fraction], list[Fraction]]:
        """Weights that are within their caps and add up to 1, both exactly."""
        q = [
            cap if weight >= (1 - DUST) * cap else weight
            for weight, cap in zip(q, caps, strict=True)
        ]
        missing = Fraction(1) - sum(q)
        for k in sorted(range(len(q)), key=lambda k: -min(q[k], caps[k] - q[k])):
            change = min(max(missing, -q[k]), caps[k] - q[k])
            q[k] += change
            missing -= change
        if missing:  # all are full, and yet the tail is longer by a hair
            j = max(set(range(self.exact.m)) - set(scenarios), key=lambda j: self.exact.p[j])
            return [*scenarios, j], [*q, missing], [*caps, self.exact.p[j] / self.exact.tail]
        return scenarios, q, caps

    def _levelled(self, reason: Reason, caps: list[Fraction] | None) -> Reason:
        """Along a weight that has no bound, the least slope spoils a proof. So make it exactly 0."""
        far = WIDE * self.problem.region.size
        is_open = np.maximum(-self.stated.lower, self.stated.upper) > far
        if not is_open.any():
            return reason
        scenarios, q, y = reason
        factors = q + y
        rows = [self.exact.rows[j] for j in scenarios] + self.exact.rows[self.exact.m :]
        equations: list[list[int]] = []
        for i in np.flatnonzero(is_open):
            column = [row[i] for row in rows]
            terms = dot(map(abs, column), map(abs, factors))
            if abs(dot(column, factors)) <= Fraction(LEVEL) * terms:
                equations.append([*column, 0])

        free = [k for k in range(len(q)) if DUST < q[k] and (caps is None or q[k] < caps[k])]
        free += [len(q) + i for i, side in enumerate(self.sides) if y[i] or side.sense == "="]
        if caps:
            equations.insert(0, [1] * len(q) + [0] * len(y) + [1])
        factors = corrected(factors, equations, free)
        return Reason(scenarios, factors[: len(q)], factors[len(q) :])


def _grow(
    problem: ScenarioProblem, x: Vector
) -> tuple[list[tuple[int, ...]], list[dict[str, Any]]]:
    """The search over subsystems, depth first from the optimum x: those that it uses, and its nodes."""
    best = Incumbent(problem)
    best.offer(x)
    search = SubsystemSearch(problem, best)
    numbers: dict[tuple[int, ...], int] = {}
    tree: list[dict[str, Any]] = []

    def number_of(members: list[int]) -> int:
        return numbers.setdefault(tuple(sorted(members)), len(numbers))

    waiting = [Choice()]
    with progress(lambda: f"certificate: {len(tree):,} nodes, {len(waiting):,} waiting"):
        while waiting:
            clock.check()
            examined = search.examine(waiting.pop())
            found = examined.findings
            assert isinstance(found, Collected)
            if examined.children:
                smallest = found.smallest
                used = [number_of(found.subsystems[smallest])]
                tree.append({"subsystems": used, "branches": found.conflicts[smallest]})
            else:
                tree.append({"subsystems": [*map(number_of, found.subsystems)]})
            waiting += [child for _, child in reversed(examined.children)]
    return list(numbers), tree
