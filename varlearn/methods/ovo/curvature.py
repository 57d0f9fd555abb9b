"""The matrices B_j of the quadratic models: none, learnt from the moves, or computed."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.methods.ovo.problem import Ordered, hessians

Formula = Callable[[Matrix, Vector, Vector], Matrix]
Update = Literal["", "updated", "skipped", "reset"]


def bfgs(B: Matrix, s: Vector, y: Vector) -> Matrix:
    """A matrix near B with B s = y. It stays positive definite if y . s > 0."""
    Bs = B @ s
    return B + np.outer(y, y) / (y @ s) - np.outer(Bs, Bs) / (s @ Bs)


class Cauchy:
    """No curvature: the models are linear."""

    def __init__(self, problem: Ordered, scale: float, formula: Formula) -> None:
        self.problem = problem
        self.identity = scale * np.eye(len(problem.assets))
        self.formula = formula

    def matrices(self, x: Vector, near: Indices) -> list[Matrix] | None:
        """A matrix for each function in `near`."""
        return None

    def learn(self, old: Vector, new: Vector, chosen: int, near: Indices) -> Update:
        """Take in a move. `chosen` is the function whose value was the order value at `old`."""
        return ""


class SharedBfgs(Cauchy):
    """Section 6.1: one matrix for all functions, learnt from the chosen one."""

    def __init__(self, problem: Ordered, scale: float, formula: Formula) -> None:
        super().__init__(problem, scale, formula)
        self.known: dict[int, Matrix] = {}

    def matrices(self, x: Vector, near: Indices) -> list[Matrix]:
        return [self.known.get(-1, self.identity)] * len(near)

    def learn(self, old: Vector, new: Vector, chosen: int, near: Indices) -> Update:
        return self._update(old, new, {-1: chosen})[-1]

    def _update(self, old: Vector, new: Vector, teachers: dict[int, int]) -> dict[int, Update]:
        rows, s = np.array(list(teachers.values())), new - old
        changes = self.problem.jacobian(new, rows) - self.problem.jacobian(old, rows)
        done: dict[int, Update] = {}
        for key, y in zip(teachers, changes, strict=True):
            if y @ s <= 0:
                done[key] = "skipped"
                continue
            B = np.asarray(self.formula(self.known.get(key, self.identity), s, y))
            huge = not np.linalg.norm(B, np.inf) <= 1e3 * len(s) * self.identity[0, 0]
            self.known[key], done[key] = (self.identity, "reset") if huge else (B, "updated")
        return done


class SeparateBfgs(SharedBfgs):
    """A matrix for each function, updated whenever that function is near the order value."""

    def matrices(self, x: Vector, near: Indices) -> list[Matrix]:
        return [self.known.get(j, self.identity) for j in near.tolist()]

    def learn(self, old: Vector, new: Vector, chosen: int, near: Indices) -> Update:
        return self._update(old, new, {j: j for j in near.tolist()})[chosen]


class Newton(Cauchy):
    """The true Hessians, with negative eigenvalues raised to zero."""

    def matrices(self, x: Vector, near: Indices) -> list[Matrix]:
        values, vectors = np.linalg.eigh(hessians(self.problem, x, near))
        return list(vectors * values.clip(0)[:, None] @ vectors.transpose(0, 2, 1))


CURVATURES = {"cauchy": Cauchy, "bfgs": SharedBfgs, "separate": SeparateBfgs, "newton": Newton}
