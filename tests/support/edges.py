"""Small random problems from the edges: twins, ties, cash, quiet assets, float32, huge bounds."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

import varlearn as vl
from support import exact

DUST = 0.1 + 0.2 - 0.3


@dataclass
class Edge:
    """What the caller passes, and in rational numbers what they mean by it."""

    returns: np.ndarray
    beyond: float  # the number of scenarios in the tail
    mean: np.ndarray
    rules: dict = field(default_factory=dict)  # the arguments of Constraints
    meant: dict = field(default_factory=dict)  # where those differ from it only by rounding
    kinds: list = field(default_factory=list)

    @property
    def level(self):
        return 1 - self.beyond / len(self.returns)

    @property
    def constraints(self):
        return vl.Constraints(**self.rules)

    @property
    def precision(self):
        """How far, relative to its size, a portfolio may break a constraint."""
        return 2e-6 if any("float32" in kind for kind in self.kinds) else 1e-8

    def inequalities(self):
        """A and b of A x <= b."""
        rules = {"lower": 0, "upper": 1, "budget": 1} | self.rules | self.meant
        n = self.returns.shape[1]
        rows = [(np.zeros(n), 0)]
        for sign, name in (-1, "lower"), (1, "upper"):
            if rules[name] is not None:
                ends = np.broadcast_to(np.array(rules[name], object), n)
                rows += zip(sign * np.eye(n), sign * ends, strict=True)
            if rules["budget"] is not None:
                rows.append((sign * np.ones(n), sign * rules["budget"]))
        for members, low, high in rules.get("groups", {}).values():
            inside = 1.0 * np.isin(range(n), members)
            rows += [(inside, high), (-inside, -low)]
        if "min_return" in rules:
            scale = Fraction(float(np.abs(self.returns).mean()) or 1)
            rows.append((-self.mean / scale, -Fraction(rules["min_return"]) / scale))
        A, b = zip(*rows, strict=True)
        return exact.fractions(np.array(A, object)), exact.fractions(np.array(b, object))


def edge(seed):
    rng = np.random.default_rng([2026, seed])
    count, n = int(rng.integers(6, 10)), int(rng.integers(2, 6))
    returns = rng.normal(0.002, 0.02, (count, n))
    kinds = [kind for kind in TABLES if rng.random() < 0.2]
    for kind in kinds:
        returns = TABLES[kind](returns, rng)
    mean = exact.fractions(returns.astype(float)).sum(axis=0) / count
    if "demeaned" in kinds:
        mean = 0 * mean
    if "same drift" in kinds:
        mean = exact.fractions(DRIFTS[:n])
    problem = Edge(returns, float(rng.choice([1, 1.5, 2])), mean, kinds=kinds)
    for choices in BOUNDS, ROWS:
        kind = list(choices)[rng.integers(len(choices))]
        problem.kinds.append(kind)
        choices[kind](problem, n, rng)
    return problem


def twins(returns, rng):
    returns[:, 0] += rng.choice([0, 0.01])
    apart = rng.choice([0, *10.0 ** -np.arange(5, 13)])
    returns[:, 1] = returns[:, 0] + apart * rng.normal(size=len(returns))
    return returns


def cash(returns, rng):
    returns[:, -1] = rng.choice([0, 0, 1e-4])
    return returns


def quiet(returns, rng):
    drift, deviation = 10.0 ** -rng.integers(4, 9, 2)
    returns[:, :2] = rng.normal(drift, deviation, (len(returns), 2))
    return returns


DRIFTS = np.array([0.01, 0.01, 0.005, 0.002, 0.002])
TABLES = {
    "ties": lambda returns, rng: returns.round(2),
    "repeats": lambda returns, rng: returns[rng.integers(4, size=len(returns))],
    "twins": twins,
    "cash": cash,
    "quiet": quiet,
    "demeaned": lambda returns, rng: returns - returns.mean(axis=0),
    "same drift": lambda returns, rng: returns - returns.mean(axis=0) + DRIFTS[: returns.shape[1]],
    "float32": lambda returns, rng: returns.astype(np.float32),
}


def pinned(problem, n, rng, dtype=float):
    """Some or all weights are fixed: by both bounds, or by one bound and the budget."""
    counts = rng.integers(0, 4, n) + np.eye(n, dtype=int)[0]
    shares = np.array([Fraction(int(count), int(counts.sum())) for count in counts])
    fixed = rng.random(n) < rng.choice([0.5, 1])
    for name, default in [("lower", 0), ("upper", 1)][
        rng.choice([slice(2), slice(1), slice(1, 2)])
    ]:
        problem.meant[name] = np.where(fixed, shares, default)
        problem.rules[name] = problem.meant[name].astype(dtype)


def huge(problem, n, rng):
    far = float(rng.choice([1e3, 1e6, 1e9, 1e12, 1e20, 1e30]))
    lower, upper = [(-far, far), (-far, 1), (0, far), (-1, far)][rng.integers(4)]
    problem.rules |= {"lower": lower, "upper": upper}


def neutral(problem, n, rng):
    budget = float(rng.choice([0, DUST, -DUST, 1e-9, 1e-6]))
    problem.rules |= {"lower": -1, "upper": 1, "budget": budget}
    problem.meant["budget"] = 0 if abs(budget) == DUST else budget


def target(problem, n, rng, below):
    """A target return that is `below` the highest by this share of a typical return."""
    highest = -exact.minimum(-problem.mean, *problem.inequalities())
    if abs(highest) < 1e15:
        meant = highest - Fraction(below * float(np.abs(problem.returns).mean()))
        problem.meant["min_return"] = meant
        problem.rules["min_return"] = float(meant)


def group(problem, n, rng):
    low, high = [(0, 0), (1, 1), (0.3, 0.3), (0.2, 0.6)][rng.integers(4)]
    problem.meant["groups"] = {"g": ([0, 1], low, high)}
    problem.rules["groups"] = {"g": ([0, 1], low + DUST * rng.integers(2), high)}


BOUNDS = {
    "long": lambda problem, n, rng: None,
    "short": lambda problem, n, rng: problem.rules.update(lower=-1),
    "free": lambda problem, n, rng: problem.rules.update(lower=None, upper=None),
    "no budget": lambda problem, n, rng: problem.rules.update(budget=None),
    "money": lambda problem, n, rng: problem.rules.update(upper=None, budget=1e8),
    "pinned": pinned,
    "pinned in float32": lambda problem, n, rng: pinned(problem, n, rng, np.float32),
    "huge": huge,
    "neutral": neutral,
}
ROWS = {
    "no row": lambda problem, n, rng: None,
    "group": group,
    "target 0": lambda problem, n, rng: problem.rules.update(min_return=0),
    "highest target": lambda problem, n, rng: target(problem, n, rng, 0),
    "nearly the highest": lambda problem, n, rng: target(
        problem, n, rng, 10.0 ** -rng.integers(1, 11)
    ),
}
