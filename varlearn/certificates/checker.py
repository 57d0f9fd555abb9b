"""Check a varlearn certificate, in exact arithmetic:   python checker.py proof.json

The proof is by contradiction. Suppose that an allowed portfolio x beats the bound. Its risk is then
at most some z: the bound or, if the return is maximized, the limit on the risk. In that case
"expected return >= bound" is one more constraint. For multipliers y >= 0 and weights q >= 0,

    sum_j q_j (loss_j(x) - z)   >=   sum_j q_j (loss_j(x) - z) + sum_i y_i (a_i . x - b_i),

since x meets each constraint a_i . x <= b_i. The right side is linear in x, so its least value within
the bounds can be read off. If that is positive, the q-weighted mean of the losses exceeds z.

CVaR is the largest such mean with q_j <= p_j / (1 - level), so one q is the whole proof. For VaR, q
only shows that one of its scenarios must lose more than z: they are an infeasible subsystem. A tree
goes through all cases, and shows in each that such losses are more likely than 1 - level.
"""

import json
import re
import sys
from fractions import Fraction
from math import floor, inf, lcm
from operator import mul
from typing import Any

MOST_BYTES = 100_000_000
MOST_BITS, MOST_BITS_IN_ALL = 15_000, 3_000_000_000  # of one number, and of a table
NUMBER = re.compile(r"-?\d{1,4000}(/\d{1,4000}|(\.\d{1,4000})?([eE][-+]?\d{1,3})?)", re.ASCII)
SIGNS = {"<=": 1, "=": 1, ">=": -1}
Numbers = list[Fraction]


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


def number(value: object) -> Fraction:
    """0.1 means exactly one tenth, and "1/3" one third."""
    require(type(value) in (int, str) and NUMBER.fullmatch(str(value)), "an entry is not a number")
    return Fraction(str(value))


def numbers(values: list[object], count: int) -> Numbers:
    require(type(values) is list and len(values) == count, f"a list must have {count} numbers")
    return [number(value) for value in values]


def whole(rows: list[Numbers]) -> tuple[list[list[int]], int]:
    """The numerators over one common denominator, and that denominator. Integers are quicker."""
    most_bits = min(MOST_BITS, MOST_BITS_IN_ALL // max(sum(map(len, rows)), 1))
    common = 1
    for denominator in {value.denominator for row in rows for value in row}:
        common = lcm(common, denominator)
        require(common.bit_length() <= most_bits, "the numbers have too many digits")
    return [[v.numerator * (common // v.denominator) for v in row] for row in rows], common


class Problem:
    """Each scenario and each constraint is a row (a, b) of integers, which asks for a . x <= b."""

    def __init__(self, given: dict[str, Any], bound: Fraction) -> None:
        self.m, self.n = len(given["returns"]), len(given["assets"])
        self.risk = given["risk"]
        require(self.risk in ("VaR", "CVaR"), "the risk is neither VaR nor CVaR")
        self.maximizes = given["limit"] is not None
        self.z = number(given["limit"]) if self.maximizes else bound

        [self.p], _ = whole([numbers(given["probabilities"], self.m)])  # relative to their sum
        self.tail = (1 - number(given["level"])) * sum(self.p)
        require(min(self.p) >= 0 and 0 < self.tail < sum(self.p), "bad level or probabilities")
        self.lower = [None if end is None else number(end) for end in given["lower"]]
        self.upper = [None if end is None else number(end) for end in given["upper"]]
        require(len(self.lower) == len(self.upper) == self.n, "an asset lacks a bound, or null")

        rows = [[*(-r for r in numbers(row, self.n)), self.z] for row in given["returns"]]
        for each in given["constraints"]:
            row = [*numbers(each["coefficients"], self.n), number(each["limit"])]
            rows.append([SIGNS[each["sense"]] * entry for entry in row])
        self.equations = {i for i, each in enumerate(given["constraints"]) if each["sense"] == "="}
        if self.maximizes:
            rows.append([*(-r for r in numbers(given["expected_returns"], self.n)), -bound])
        self.rows, self.denominator = whole(rows)

    def margin(self, scenarios: list[int], q: Numbers, y: Numbers) -> Fraction | float:
        """The least value of the right side above, within the bounds."""
        [factors], denominator = whole([q + y])
        rows = [self.rows[j] for j in scenarios] + self.rows[self.m :]
        *slopes, b = [sum(map(mul, factors, column)) for column in zip(*rows, strict=True)]
        least = Fraction(-b)
        for slope, lower, upper in zip(slopes, self.lower, self.upper, strict=True):
            end = lower if slope > 0 else upper
            if slope and end is None:
                return -inf
            least += slope * end if end else 0
        return least / (denominator * self.denominator)

    def refute(self, scenarios: list[int], reason: dict[str, Any]) -> Numbers:
        """Check that the weighted mean of these losses exceeds z, and return the weights."""
        require(all(type(j) is int and 0 <= j < self.m for j in scenarios), "no such scenario")
        q = numbers(reason["weights"], len(scenarios))
        y = numbers(reason["multipliers"], len(self.rows) - self.m)
        signed = [y_i for i, y_i in enumerate(y) if i not in self.equations]
        require(min(q + signed, default=0) >= 0, "a weight or a multiplier is negative")

        # A margin of 0 will do if it rests on the bound, since x is strictly better than that.
        margin = self.margin(scenarios, q, y)
        is_strict = y[-1] > 0 if self.maximizes else any(q)
        require(margin > 0 or (margin == 0 and is_strict), "the multipliers do not give the bound")
        return q

    def evaluate(self, x: Numbers) -> tuple[Fraction, Fraction]:
        """The portfolio's objective, and the most by which it breaks a constraint."""
        [point], denominator = whole([x])
        unit = denominator * self.denominator
        totals = [sum(map(mul, row[:-1], point)) for row in self.rows]  # each a . x

        # Spend the tail's probability on the worst scenarios. The VaR is the loss at which it ends.
        left = self.tail
        spent = Fraction(0)
        for loss, p in sorted(zip(totals, self.p), reverse=True):
            spent += (p if p < left else left) * loss
            left -= p
            if left < 0:
                break
        risk = Fraction(loss if self.risk == "VaR" else spent / self.tail, unit)

        misses = [Fraction(0), risk - self.z] if self.maximizes else [Fraction(0)]
        misses += [end - x_i for x_i, end in zip(x, self.lower) if end is not None]
        misses += [x_i - end for x_i, end in zip(x, self.upper) if end is not None]
        for i in range(len(self.rows) - self.m - self.maximizes):
            miss = Fraction(totals[self.m + i] - self.rows[self.m + i][-1] * denominator, unit)
            misses.append(abs(miss) if i in self.equations else miss)
        return (Fraction(-totals[-1], unit) if self.maximizes else risk), max(misses)


def check_cvar(problem: Problem, proof: dict[str, Any]) -> None:
    q = problem.refute(list(range(problem.m)), proof)
    most = sum(q) / problem.tail  # like p, the weights count relative to their sum
    require(all(q_j <= most * p_j for q_j, p_j in zip(q, problem.p)), "a weight exceeds its cap")


def check_var(problem: Problem, proof: dict[str, Any]) -> None:
    """In each case some losses are known to exceed z, and some others are known not to."""
    for each in proof["subsystems"]:
        problem.refute(each["scenarios"], each)
    subsystems = dict(enumerate(set(each["scenarios"]) for each in proof["subsystems"]))

    p = problem.p  # whole numbers, so the tail can be rounded down
    cases: list[tuple[set[int], set[int], int]] = [(set(), set(), floor(problem.tail))]
    for node in proof["tree"]:  # depth first
        require(cases, "the tree has a node too many")
        above, below, spare = cases.pop()  # spare: the probability that may still exceed z
        listed = [subsystems[k] for k in node["subsystems"]]
        require(all(above.isdisjoint(each) for each in listed), "a subsystem is already dealt with")
        choices = [{j for j in each - below if p[j] <= spare} for each in listed]

        if "branches" not in node:  # a leaf: one more loss above z in each subsystem is too much
            require(sum(map(len, choices)) == len(set().union(*choices)), "subsystems overlap")
            needed = sum(min((p[j] for j in each), default=inf) for each in choices)
            require(needed > spare, "a leaf has too few subsystems")
            continue

        # Branch k is the case in which the k-th of these scenarios is the first to exceed z.
        order = node["branches"]
        require(len(set(order) & listed[0]) == len(order), "a branch is repeated or foreign")
        require(choices[0] <= set(order), "a branch is missing")
        for k, j in reversed(list(enumerate(order))):
            cases.append((above | {j}, below | set(order[:k]), spare - p[j]))
    require(not cases, "a branch is missing")


def check(certificate: dict[str, Any]) -> str:
    """What the certificate proves, in words. Any error means that it proves nothing."""
    require(certificate["varlearn certificate"] == 1, "its format is not version 1")
    given, bound, objective = (certificate[key] for key in ("problem", "bound", "objective"))
    problem = Problem(given, number(bound))
    (check_var if problem.risk == "VaR" else check_cvar)(problem, certificate["proof"])
    value, violation = problem.evaluate(numbers(certificate["portfolio"], problem.n))
    shortfall = number(objective) - value if problem.maximizes else value - number(objective)
    require(shortfall <= 0, "the portfolio does not reach the claimed objective")
    require(violation <= number(certificate["violation"]), "the portfolio breaks a constraint")

    if violation:
        miss = f"breaks a constraint by {float(violation):.2g} (exactly {violation})"
        proven = f"no allowed portfolio is better than {bound}"
        return (
            f"{in_words(given)}\nThe portfolio reaches {objective}, but {miss}.\nProven: {proven}."
        )
    proven = "the optimum lies in [{}, {}]".format(*sorted([bound, objective], key=number))
    return f"{in_words(given)}\nThe portfolio meets every constraint exactly.\nProven: {proven}."


def in_words(given: dict[str, Any]) -> str:
    risk = f"the {given['risk']} at level {given['level']}"
    lines = [f"Minimize {risk},"]
    if given["limit"] is not None:
        mean = ", ".join(map(str, given["expected_returns"]))
        lines = [f"Maximize ({mean}) . x, with {risk} at most {given['limit']},"]
    odds = "equal" if len(set(map(number, given["probabilities"]))) == 1 else "unequal"
    lines.append(f"on the file's {len(given['returns'])} scenarios of {odds} probability, with")
    for name, lower, upper in zip(given["assets"], given["lower"], given["upper"]):
        lines.append(f"  {name!r}: from {lower} to {upper}")
    for each in given["constraints"]:
        row = ", ".join(map(str, each["coefficients"]))
        lines.append(f"  {each['name']!r}: ({row}) . x {each['sense']} {each['limit']}")
    return "\n".join(lines)


def entries(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "an entry appears twice")
    return dict(pairs)


def main(path: str) -> int:
    try:
        with open(path, "rb") as file:
            text = file.read(MOST_BYTES + 1)
        require(len(text) <= MOST_BYTES, f"the file has more than {MOST_BYTES:,} bytes")
        print(check(json.loads(text, parse_float=str, object_pairs_hook=entries)))
    except Exception as error:  # whatever is wrong with the file, it is no proof
        reason = error if type(error) is ValueError else f"cannot read it: {error!r:.200}"
        print(f"Not proven: {reason}.")
        return 1
    return 0


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else "Usage: python checker.py proof.json")
