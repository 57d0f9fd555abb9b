"""Seeded sparse problems that are small enough to enumerate, and the paper's schedule with SLSQP."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

import varlearn as vl

KINDS = ["nearest point", "regression", "in a box", "portfolio"]


class Toy(NamedTuple):
    """Minimize |A x - b|^2 with at most k nonzeros."""

    A: np.ndarray
    b: np.ndarray
    k: int
    lower: float | None
    upper: float | None
    budget: float | None

    def f(self, x):
        return ((self.A @ x - self.b) ** 2).sum()

    def gradient(self, x):
        return 2 * self.A.T @ (self.A @ x - self.b)

    def solve(self, **options):
        limits = vl.Constraints(self.lower, self.upper, self.budget)
        given = {"gradients": {"objective": self.gradient}, "constraints": limits}
        return vl.minimize_sparse(self.f, self.A.shape[1], self.k, **given, **options)

    def on(self, support):
        part = self._replace(A=self.A[:, list(support)])
        rules = [{"type": "eq", "fun": lambda x: x.sum() - 1}] if self.budget else []
        bounds = [(self.lower, self.upper)] * len(support)
        start = np.full(len(support), 1 / len(support))
        settings = {"bounds": bounds, "constraints": rules, "tol": 1e-12}
        return minimize(part.f, start, jac=part.gradient, method="SLSQP", **settings).fun

    def least(self):
        return min(map(self.on, combinations(range(self.A.shape[1]), self.k)))

    def by_slsqp(self):
        """From x = 0 and y = 1. Its end is solved again on its k largest entries, to be fair."""
        n = self.A.shape[1]
        v = np.r_[np.zeros(n), np.ones(n)]
        for t in 1, 1e-2, 1e-4, 1e-6, 1e-8:

            def room(v, t=t):
                return np.r_[v[n:].sum() - n + self.k, t - v[:n] * v[n:], t + v[:n] * v[n:]]

            def slopes(v):
                products = np.c_[np.diag(v[n:]), np.diag(v[:n])]
                return np.vstack([np.r_[np.zeros(n), np.ones(n)], -products, products])

            rules = [{"type": "ineq", "fun": room, "jac": slopes}]
            rules += [{"type": "eq", "fun": lambda v: v[:n].sum() - 1}] if self.budget else []
            v = minimize(
                lambda v: self.f(v[:n]),
                v,
                jac=lambda v: np.r_[self.gradient(v[:n]), np.zeros(n)],
                method="SLSQP",
                bounds=[(self.lower, self.upper)] * n + [(0, 1)] * n,
                constraints=rules,
                options={"ftol": 1e-12, "maxiter": 500},
            ).x
            if np.abs(v[:n] * v[n:]).max() <= 1e-6:
                break
        return self.on(np.argsort(-np.abs(v[:n]))[: self.k])


def random_toy(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 8)
    k = rng.integers(1, n)
    kind = KINDS[seed % 4]
    if kind == "nearest point":
        return Toy(np.eye(n), rng.normal(0, 3, n).round(rng.choice([0, 1, 3])), k, None, None, None)
    A = rng.normal(size=(n + 3, n)) + rng.normal(size=(n + 3, 1)) / 2
    if kind == "portfolio":
        return Toy(A, np.zeros(n + 3), k, 0, 1, 1)
    bound = 1 if kind == "in a box" else None
    return Toy(A, 2 * rng.normal(size=n + 3), k, bound and -bound, bound, None)
