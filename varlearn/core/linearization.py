"""A problem's values and gradients at one point, and how far they can be trusted.

Everything is measured against one length for each variable, which is its own size. "Near x" means
within `tolerance` times that length. A variable at or near 0 borrows a length from its start.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import sparse

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.differences import STEP, change_along, secants
from varlearn.core.errors import Undefined
from varlearn.core.nlp import NLP
from varlearn.core.quantities import name_of

OF_TYPICAL = 0.1  # the length of a variable that has gone to 0, or that is part of a budget
STRICTER = 0.1  # a constraint may be broken by this share of the slack that counts as active
LAST_DIGITS = 2e-15  # of a function's terms: the error of its value
VISIBLE = 1e-7  # of a value: differences over a smaller change have hardly any digits
MOST_WIDENINGS = 12
LONGER = 3.7  # a second step for differences, beside the first
NOISY = 1e-3  # of a function's change over one length: a larger error of its slopes is noise
CORNER = 3e-3  # for a move 100 times shorter; a smooth function would give 1e-4
MERE_NOISE = 1e-5  # of a chord's slope
SHARP = 1e-4  # of a slope: the error that rounding may cause in the shortest differences
DUST = 1e-14  # lengths: the rounding error of a variable at 0
PROBE = 1e-3  # lengths: the move that shows how the gradients change


class Linearization:
    """The constraints are  values <= 0,  or = 0: the caller's own, the linear ones, and the bounds."""

    def __init__(self, nlp: NLP, x: Vector, tolerance: float) -> None:
        self.nlp = nlp
        self.x = x
        self.tolerance = tolerance
        self.box = nlp.region.lower, nlp.region.upper
        least = OF_TYPICAL * nlp.typical
        is_small = np.abs(x) <= (least if nlp.region.budget else tolerance * least)
        self.lengths = np.where(is_small, least, np.abs(x))
        self.near = tolerance * self.lengths
        if not nlp.region.budget:  # a small variable may matter, however large it was at the start
            self.near = np.where(x == 0, DUST * np.minimum(least, 1), tolerance * np.abs(x))

        self.pieces = len(nlp.most_shares)
        self.function_values = nlp.functions.values(x)
        self.spans = self.lengths
        if not nlp.functions.is_linear:
            self.spans = self._visible_lengths()
        self.function_slopes = self.slopes_at(x)
        if not nlp.functions.is_linear and is_small.any():
            is_noise = self._noise_in_constraints(is_small)
            self._sharpen(is_small & ~is_noise.any(axis=0))
            self.function_slopes = np.where(is_noise, 0.0, self.function_slopes)
            self.errors = np.where(is_noise, 0.0, self.errors)
        self.plain_slopes = self.function_slopes  # to compare with those at other points
        if self.errors.any():
            self._extrapolate()
        self.slopes = self.function_slopes[: self.pieces]  # of the objective's pieces

        names, is_equality, self.linear_rows, limits = _linear_constraints(nlp)
        own = len(nlp.equalities) + len(nlp.inequalities)
        self.names = [*nlp.equalities, *nlp.inequalities, *names]
        self.is_equality = np.append(np.arange(own) < len(nlp.equalities), is_equality)
        self.values = np.append(self.function_values[self.pieces :], self.linear_rows @ x - limits)
        self.rows = self.rows_from(self.function_slopes)

        reach = abs(self.rows) @ self.near
        self.excess = np.where(self.is_equality, np.abs(self.values), self.values)
        sizes = self.lengths if nlp.region.budget else np.abs(x)  # a variable at 0 excuses nothing
        self.is_broken = self.excess > STRICTER * tolerance * (abs(self.rows) @ sizes)
        self.is_active = self.excess >= -reach

    def _visible_lengths(self) -> Vector:
        """The lengths for differences. They are longer where rounding would hide the objective's change."""
        visible = VISIBLE * np.abs(self.function_values[: self.pieces])

        def shows(i: int, length: float) -> bool:
            change = change_along(self.nlp.functions.values, self.x, i, length, self.box)
            return bool(np.any(change[: self.pieces] > visible))

        spans = self.lengths.copy()
        for i in np.flatnonzero(
            np.all(self.chords[: self.pieces] < visible[:, None], axis=0)
        ).tolist():
            longer = self.lengths[i] * 100.0 ** np.arange(1, MOST_WIDENINGS)
            spans[i] = next((length for length in longer if shows(i, length)), spans[i])
        return spans

    def _noise_in_constraints(self, is_small: Vector) -> Matrix:
        """True for each slope that is only the rounding within a function, as of exp(x) - 1 - x at 0."""
        sizes = np.abs(self.function_slopes)
        is_noise = (sizes <= MERE_NOISE * self.chords / self.lengths) & (self.errors > 0.1 * sizes)
        is_noise[: self.pieces] = False
        return is_noise & is_small

    def _sharpen(self, is_small: Vector) -> None:
        """A function such as x log x bends within a borrowed length. Then take shorter differences."""
        slopes = self.chords / self.lengths
        least_slopes = np.minimum(slopes, np.abs(self.function_slopes))
        is_blunt = is_small & np.any(self.errors > NOISY * least_slopes, axis=0)
        if not is_blunt.any():
            return
        with np.errstate(divide="ignore", invalid="ignore"):
            needed = self.rounding[:, None] / (STEP * SHARP * slopes)
        shortest = needed.max(axis=0, where=slopes > 0, initial=0)
        shortest = np.maximum(shortest, np.abs(self.x) + DUST * self.lengths)
        self.spans = np.where(is_blunt, np.minimum(shortest, self.spans), self.spans)
        self.function_slopes = self.slopes_at(self.x)
        del self.errors

    def _extrapolate(self) -> None:
        """The error of differences goes with the square of the step, so two steps can remove most of it.

        That is Richardson's extrapolation. It is used for each slope that it makes more certain.
        """
        with suppress(Undefined):
            jacobian = self.nlp.functions.jacobian
            sizes = np.maximum(np.abs(self.x), self.spans)
            first, second, third = (jacobian(self.x, LONGER**k * sizes) for k in range(3))
            better = first + (first - second) / (LONGER**2 - 1)
            errors = np.abs(second + (second - third) / (LONGER**2 - 1) - better)
            helps = errors < self.errors / LONGER**2
            self.function_slopes = np.where(helps, better, self.function_slopes)
            self.errors = np.where(helps, errors, self.errors)

    def slopes_at(self, point: Vector) -> Matrix:
        """The gradients of the pieces and of the caller's constraints."""
        return self.nlp.functions.jacobian(point, self.spans)

    def rows_from(self, function_slopes: Matrix) -> sparse.csr_array:
        """The gradients of all constraints."""
        own = sparse.csr_array(function_slopes[self.pieces :])
        return sparse.vstack([own, self.linear_rows], format="csr")

    def points_around(self, distances: Vector, count: int) -> Iterator[Vector]:
        """Some random points within the bounds, which are about so far from x."""
        rng = np.random.default_rng(0)
        for _ in range(count):
            move = distances * rng.choice([-1, 1], len(self.x)) * rng.uniform(0.5, 1, len(self.x))
            is_blocked = np.clip(self.x + move, *self.box) != self.x + move
            move = np.where(is_blocked, -move, move) * np.logical_not(self.nlp.zeros)
            yield np.clip(self.x + move, *self.box)

    def slopes_around(self, distances: Vector, count: int) -> list[Matrix]:
        """The functions' gradients there."""
        found = []
        for point in self.points_around(distances, count):
            with suppress(Undefined):
                found.append(self.slopes_at(point))
        return found

    @cached_property
    def bends(self) -> Matrix:
        """About how much each of the functions' gradients changes in a move of one length."""
        bends = np.zeros_like(self.function_slopes)
        if not self.nlp.functions.is_linear:
            for slopes in self.slopes_around(PROBE * self.lengths, count=2):
                bends = np.maximum(bends, np.abs(slopes - self.plain_slopes) / PROBE)
        return bends

    @cached_property
    def rounding(self) -> Vector:
        """The error of each function's value."""
        terms = np.abs(self.function_values) + np.abs(self.function_slopes) @ np.abs(self.x)
        return LAST_DIGITS * terms

    @cached_property
    def chords(self) -> Matrix:
        """How much each function changes for a move of one length in each variable."""
        if self.nlp.functions.is_linear:
            return np.abs(self.function_slopes) * self.lengths
        return secants(self.nlp.functions.values, self.x, self.lengths, self.box)

    @property
    def is_lost_in_rounding(self) -> bool:
        """Whether the objective is so large beside its changes that differences cannot see them."""
        noise = self.rounding[: self.pieces].max() / STEP
        change = self.chords[: self.pieces].max()
        is_constant = change == 0 and np.all(self.spans <= self.lengths)
        return bool(not is_constant and change < noise / np.sqrt(self.tolerance))

    @cached_property
    def errors(self) -> Matrix:
        """By how much differences with a longer step give other slopes."""
        with suppress(Undefined):
            again = self.nlp.functions.jacobian(self.x, LONGER * self.spans)
            return np.abs(again - self.function_slopes)
        return np.zeros_like(self.function_slopes)

    @property
    def has_a_corner(self) -> bool:
        """Whether variables at 0 act only together, as in sqrt(x y). Partial derivatives miss that.

        What a joint move adds to the separate ones shrinks with the square of its length, if the
        objective is smooth.
        """
        is_small = np.abs(self.x) < self.lengths
        if self.nlp.functions.is_linear or self.nlp.region.budget or is_small.sum() < 2:
            return False

        def change(move: Vector) -> Vector:
            return (self.nlp.functions.values(self.x + move) - self.function_values)[: self.pieces]

        def joint(move: Vector) -> float:
            separate = sum(change(each) for each in np.diag(move)[move != 0])
            return float(np.abs(change(move) - separate).max())

        [point] = self.points_around(PROBE * self.spans * is_small, count=1)
        noise = is_small.sum() * self.rounding[: self.pieces].max() / NOISY
        with suppress(Undefined):
            far, near, nearer = (joint((point - self.x) / 100**k) for k in range(3))
            return bool(near > CORNER * far and nearer > max(CORNER * near, noise))
        return False

    @property
    def is_noisy(self) -> bool:
        """Whether those errors are large, for a function that counts."""
        counts = np.append(np.ones(self.pieces, bool), self.is_active)[: len(self.function_values)]
        sizes = self.chords.max(axis=1, keepdims=True) + self.rounding[:, None] / STEP / NOISY
        return bool(np.any((self.errors * self.lengths > NOISY * sizes)[counts]))


def _linear_constraints(nlp: NLP) -> tuple[list[str], Vector, sparse.csr_array, Vector]:
    """Names, which are equalities, and  rows x <= limits  in the units that the caller gave them."""
    region = nlp.region
    (A, b), (C, d) = region.sides()
    equations, inequalities = region.names_of_sides()
    norms = region.norms_of_sides()
    names = equations + inequalities
    is_equality = [np.arange(len(names)) < len(b)]
    rows = [sparse.csr_array(np.vstack([A, C]) * norms[:, None])]
    limits = [np.append(b, d) * norms]

    identity = sparse.eye_array(len(nlp.variables), format="csr")
    zeros = np.where(nlp.zeros, np.zeros(len(nlp.variables)), np.inf)
    for pattern, sign, ends in [
        ("{} = 0", 1, zeros),
        ("lower bound of {}", -1, region.lower),
        ("upper bound of {}", 1, region.upper),
    ]:
        which = np.flatnonzero(np.isfinite(ends))
        names += [pattern.format(name_of(name)) for name in nlp.variables[which]]
        is_equality.append(np.full(len(which), ends is zeros))
        rows.append(sign * identity[which])
        limits.append(sign * ends[which])
    all_rows = sparse.vstack(rows, format="csr")
    return names, np.concatenate(is_equality), all_rows, np.concatenate(limits)
