"""Problems 1 to 50, 71, 72, 74 and 78 of W. Hock and K. Schittkowski, Test Examples for Nonlinear
Programming Codes (Springer, 1981), with their starts and their least values.

As in that book, an inequality is at least 0. The variables are a, b, c, d and e.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy import cos, exp, inf, log, pi, sin, sqrt


class Example(NamedTuple):
    """Each function takes the variables one by one."""

    least: float
    start: Sequence[float]
    f: Callable[..., float]
    equal: Callable[..., Sequence[float]] | None = None
    above: Callable[..., Sequence[float]] | None = None
    lower: Sequence[float] | float | None = None
    upper: Sequence[float] | float | None = None


def rosenbrock(a: float, b: float) -> float:
    return 100 * (b - a**2) ** 2 + (1 - a) ** 2


def wood(a: float, b: float, c: float, d: float) -> float:
    coupling = 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1)
    return rosenbrock(a, b) + 90 * (d - c**2) ** 2 + (1 - c) ** 2 + coupling


def gulf(a: float, b: float, c: float) -> float:
    shares = np.arange(1, 100) / 100
    u = 25 + (-50 * log(shares)) ** (2 / 3)
    return float(np.sum((exp(-((u - b) ** c) / a) - shares) ** 2))


def powers(a: float, b: float, c: float, d: float, e: float) -> float:
    return (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4 + (e - 1) ** 6


# fmt: off
EXAMPLES = {
    1: Example(0, [-2, 1], rosenbrock, lower=[-inf, -1.5]),
    2: Example(0.0504261879, [-2, 1], rosenbrock, lower=[-inf, 1.5]),
    3: Example(0, [10, 1], lambda a, b: b + 1e-5 * (b - a)**2, lower=[-inf, 0]),
    4: Example(8 / 3, [1.125, 0.125], lambda a, b: (a + 1)**3 / 3 + b, lower=[1, 0]),
    5: Example(-sqrt(3) / 2 - pi / 3, [0, 0],
        lambda a, b: sin(a + b) + (a - b)**2 - 1.5*a + 2.5*b + 1, lower=[-1.5, -3], upper=[4, 3]),
    6: Example(0, [-1.2, 1], lambda a, b: (1 - a)**2, equal=lambda a, b: [10 * (b - a**2)]),
    7: Example(-sqrt(3), [2, 2], lambda a, b: log(1 + a**2) - b,
        equal=lambda a, b: [(1 + a**2)**2 + b**2 - 4]),
    8: Example(-1, [2, 1], lambda a, b: -1, equal=lambda a, b: [a**2 + b**2 - 25, a*b - 9]),
    9: Example(-0.5, [0, 0], lambda a, b: sin(pi * a / 12) * cos(pi * b / 16),
        equal=lambda a, b: [4*a - 3*b]),
    10: Example(-1, [-10, 10], lambda a, b: a - b, above=lambda a, b: [-3*a**2 + 2*a*b - b**2 + 1]),
    11: Example(-8.498464223, [4.9, 0.1], lambda a, b: (a - 5)**2 + b**2 - 25,
        above=lambda a, b: [b - a**2]),
    12: Example(-30, [0, 0], lambda a, b: a**2 / 2 + b**2 - a*b - 7*a - 7*b,
        above=lambda a, b: [25 - 4*a**2 - b**2]),
    13: Example(1, [-2, -2], lambda a, b: (a - 2)**2 + b**2,
        above=lambda a, b: [(1 - a)**3 - b], lower=0),
    14: Example(9 - 2.875 * sqrt(7), [2, 2], lambda a, b: (a - 2)**2 + (b - 1)**2,
        equal=lambda a, b: [a - 2*b + 1], above=lambda a, b: [1 - a**2 / 4 - b**2]),
    15: Example(306.5, [-2, 1], rosenbrock, above=lambda a, b: [a*b - 1, a + b**2], upper=[0.5, inf]),
    16: Example(0.25, [-2, 1], rosenbrock,
        above=lambda a, b: [a + b**2, a**2 + b], lower=[-0.5, -inf], upper=[0.5, 1]),
    17: Example(1, [-2, 1], rosenbrock,
        above=lambda a, b: [b**2 - a, a**2 - b], lower=[-0.5, -inf], upper=[0.5, 1]),
    18: Example(5, [2, 2], lambda a, b: a**2 / 100 + b**2,
        above=lambda a, b: [a*b - 25, a**2 + b**2 - 25], lower=[2, 0], upper=50),
    19: Example(-6961.81381, [20.1, 5.84], lambda a, b: (a - 10)**3 + (b - 20)**3,
        above=lambda a, b: [(a - 5)**2 + (b - 5)**2 - 100, 82.81 - (b - 5)**2 - (a - 6)**2],
        lower=[13, 0], upper=100),
    20: Example(81.5 - 25 * sqrt(3), [-2, 1], rosenbrock,
        above=lambda a, b: [a + b**2, a**2 + b, a**2 + b**2 - 1], lower=[-0.5, -inf], upper=[0.5, inf]),
    21: Example(-99.96, [-1, -1], lambda a, b: a**2 / 100 + b**2 - 100,
        above=lambda a, b: [10*a - b - 10], lower=[2, -50], upper=50),
    22: Example(1, [2, 2], lambda a, b: (a - 2)**2 + (b - 1)**2,
        above=lambda a, b: [2 - a - b, b - a**2]),
    23: Example(2, [3, 1], lambda a, b: a**2 + b**2,
        above=lambda a, b: [a + b - 1, a**2 + b**2 - 1, 9*a**2 + b**2 - 9, a**2 - b, b**2 - a],
        lower=-50, upper=50),
    24: Example(-1, [1, 0.5], lambda a, b: ((a - 3)**2 - 9) * b**3 / (27 * sqrt(3)),
        above=lambda a, b: [a / sqrt(3) - b, a + sqrt(3)*b, 6 - a - sqrt(3)*b], lower=0),
    25: Example(0, [100, 12.5, 3], gulf, lower=[0.1, 0, 0], upper=[100, 25.6, 5]),
    26: Example(0, [-2.6, 2, 2], lambda a, b, c: (a - b)**2 + (b - c)**4,
        equal=lambda a, b, c: [(1 + b**2) * a + c**4 - 3]),
    27: Example(0.04, [2, 2, 2], lambda a, b, c: (a - 1)**2 / 100 + (b - a**2)**2,
        equal=lambda a, b, c: [a + c**2 + 1]),
    28: Example(0, [-4, 1, 1], lambda a, b, c: (a + b)**2 + (b + c)**2,
        equal=lambda a, b, c: [a + 2*b + 3*c - 1]),
    29: Example(-16 * sqrt(2), [1, 1, 1], lambda a, b, c: -a*b*c,
        above=lambda a, b, c: [48 - a**2 - 2*b**2 - 4*c**2]),
    30: Example(1, [1, 1, 1], lambda a, b, c: a**2 + b**2 + c**2,
        above=lambda a, b, c: [a**2 + b**2 - 1], lower=[1, -10, -10], upper=10),
    31: Example(6, [1, 1, 1], lambda a, b, c: 9*a**2 + b**2 + 9*c**2,
        above=lambda a, b, c: [a*b - 1], lower=[-10, 1, -10], upper=[10, 10, 1]),
    32: Example(1, [0.1, 0.7, 0.2], lambda a, b, c: (a + 3*b + c)**2 + 4 * (a - b)**2,
        equal=lambda a, b, c: [1 - a - b - c], above=lambda a, b, c: [6*b + 4*c - a**3 - 3], lower=0),
    33: Example(sqrt(2) - 6, [0, 0, 3], lambda a, b, c: (a - 1) * (a - 2) * (a - 3) + c,
        above=lambda a, b, c: [c**2 - a**2 - b**2, a**2 + b**2 + c**2 - 4],
        lower=0, upper=[inf, inf, 5]),
    34: Example(-log(log(10)), [0, 1.05, 2.9], lambda a, b, c: -a,
        above=lambda a, b, c: [b - exp(a), c - exp(b)], lower=0, upper=[100, 100, 10]),
    35: Example(1 / 9, [0.5, 0.5, 0.5],
        lambda a, b, c: 9 - 8*a - 6*b - 4*c + 2*a**2 + 2*b**2 + c**2 + 2*a*b + 2*a*c,
        above=lambda a, b, c: [3 - a - b - 2*c], lower=0),
    36: Example(-3300, [10, 10, 10], lambda a, b, c: -a*b*c,
        above=lambda a, b, c: [72 - a - 2*b - 2*c], lower=0, upper=[20, 11, 42]),
    37: Example(-3456, [10, 10, 10], lambda a, b, c: -a*b*c,
        above=lambda a, b, c: [72 - a - 2*b - 2*c, a + 2*b + 2*c], lower=0, upper=42),
    38: Example(0, [-3, -1, -3, -1], wood, lower=-10, upper=10),
    39: Example(-1, [2, 2, 2, 2], lambda a, b, c, d: -a,
        equal=lambda a, b, c, d: [b - a**3 - c**2, a**2 - b - d**2]),
    40: Example(-0.25, [0.8, 0.8, 0.8, 0.8], lambda a, b, c, d: -a*b*c*d,
        equal=lambda a, b, c, d: [a**3 + b**2 - 1, a**2 * d - c, d**2 - b]),
    41: Example(52 / 27, [2, 2, 2, 2], lambda a, b, c, d: 2 - a*b*c,
        equal=lambda a, b, c, d: [a + 2*b + 2*c - d], lower=0, upper=[1, 1, 1, 2]),
    42: Example(28 - 10 * sqrt(2), [1, 1, 1, 1],
        lambda a, b, c, d: (a - 1)**2 + (b - 2)**2 + (c - 3)**2 + (d - 4)**2,
        equal=lambda a, b, c, d: [a - 2, c**2 + d**2 - 2]),
    43: Example(-44, [0, 0, 0, 0],
        lambda a, b, c, d: a**2 + b**2 + 2*c**2 + d**2 - 5*a - 5*b - 21*c + 7*d,
        above=lambda a, b, c, d: [
            8 - a**2 - b**2 - c**2 - d**2 - a + b - c + d,
            10 - a**2 - 2*b**2 - c**2 - 2*d**2 + a + d,
            5 - 2*a**2 - b**2 - c**2 - 2*a + b + d]),
    44: Example(-15, [0, 0, 0, 0], lambda a, b, c, d: a - b - c - a*c + a*d + b*c - b*d,
        above=lambda a, b, c, d: [
            8 - a - 2*b, 12 - 4*a - b, 12 - 3*a - 4*b, 8 - 2*c - d, 8 - c - 2*d, 5 - c - d],
        lower=0),
    45: Example(1, [2, 2, 2, 2, 2], lambda a, b, c, d, e: 2 - a*b*c*d*e / 120,
        lower=0, upper=[1, 2, 3, 4, 5]),
    46: Example(0, [sqrt(2) / 2, 1.75, 0.5, 2, 2], powers,
        equal=lambda a, b, c, d, e: [a**2 * d + sin(d - e) - 1, b + c**4 * d**2 - 2]),
    # The book's 0 is only a stationary value: with the cube, lower ones exist.
    47: Example(0, [2, sqrt(2), -1, 2 - sqrt(2), 0.5],
        lambda a, b, c, d, e: (a - b)**2 + (b - c)**3 + (c - d)**4 + (d - e)**4,
        equal=lambda a, b, c, d, e: [a + b**2 + c**3 - 3, b - c**2 + d - 1, a*e - 1]),
    48: Example(0, [3, 5, -3, 2, -2], lambda a, b, c, d, e: (a - 1)**2 + (b - c)**2 + (d - e)**2,
        equal=lambda a, b, c, d, e: [a + b + c + d + e - 5, c - 2 * (d + e) + 3]),
    49: Example(0, [10, 7, 2, -3, 0.8], powers,
        equal=lambda a, b, c, d, e: [a + b + c + 4*d - 7, c + 5*e - 6]),
    50: Example(0, [35, -31, 11, 5, -5],
        lambda a, b, c, d, e: (a - b)**2 + (b - c)**2 + (c - d)**4 + (d - e)**2,
        equal=lambda a, b, c, d, e: [a + 2*b + 3*c - 6, b + 2*c + 3*d - 6, c + 2*d + 3*e - 6]),
    71: Example(17.0140173, [1, 5, 5, 1], lambda a, b, c, d: a * d * (a + b + c) + c,
        equal=lambda a, b, c, d: [a**2 + b**2 + c**2 + d**2 - 40],
        above=lambda a, b, c, d: [a*b*c*d - 25], lower=1, upper=5),
    72: Example(727.67937, [1, 1, 1, 1], lambda a, b, c, d: 1 + a + b + c + d,
        above=lambda a, b, c, d: [
            0.0401 - 4 / a - 2.25 / b - 1 / c - 0.25 / d,
            0.010085 - 0.16 / a - 0.36 / b - 0.64 / c - 0.64 / d],
        lower=0.001, upper=[4e5, 3e5, 2e5, 1e5]),
    74: Example(5126.4981, [0, 0, 0, 0], lambda a, b, c, d: 3*a + 1e-6*a**3 + 2*b + 2e-6 / 3 * b**3,
        equal=lambda a, b, c, d: [
            1000 * sin(-c - 0.25) + 1000 * sin(-d - 0.25) + 894.8 - a,
            1000 * sin(c - 0.25) + 1000 * sin(c - d - 0.25) + 894.8 - b,
            1000 * sin(d - 0.25) + 1000 * sin(d - c - 0.25) + 1294.8],
        above=lambda a, b, c, d: [d - c + 0.55, c - d + 0.55],
        lower=[0, 0, -0.55, -0.55], upper=[1200, 1200, 0.55, 0.55]),
    78: Example(-2.91970041, [-2, 1.5, 2, -1, -1], lambda a, b, c, d, e: a*b*c*d*e,
        equal=lambda a, b, c, d, e: [
            a**2 + b**2 + c**2 + d**2 + e**2 - 10, b*c - 5*d*e, a**3 + b**3 + 1]),
}
# fmt: on
