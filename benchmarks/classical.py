"""The augmented Lagrangian method and SciPy's SLSQP on the problems of Hock and Schittkowski.

Both get the published starts and no gradients. The judges are those of the tests.
"""

import sys
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
from common import header, machine, row, timed

from varlearn import families
from varlearn.families.hock_schittkowski import EXAMPLES, Example

sys.path.append(str(Path(__file__).parents[1] / "tests"))
judge = import_module("support.classical")


def in_units(example: Example, units: np.ndarray) -> Example:
    """The same problem in the variables units * x, for the peer."""
    f, equal, above = example.f, example.equal, example.above
    lower, upper = judge.box(example)
    return example._replace(
        start=list(example.start * units),
        f=lambda *x: f(*x / units),
        equal=None if equal is None else lambda *x: equal(*x / units),
        above=None if above is None else lambda *x: above(*x / units),
        lower=lower * units,
        upper=upper * units,
    )


def main() -> None:
    machine("scipy")
    header("units", "solved", "by SLSQP", "stationary", "false claims", "seconds", "SLSQP's")
    for spread, seed in [(0, 0), *((3, seed) for seed in range(5))]:
        rng = np.random.default_rng(seed)
        totals = np.zeros(6)
        family = families.classical(spread, seed)
        for problem, example in zip(family.values(), EXAMPLES.values(), strict=True):
            units = 10.0 ** rng.integers(-spread, spread + 1, len(example.start))
            seconds, result = timed(problem)
            peer_seconds, end = timed(partial(judge.by_slsqp, in_units(example, units)))
            x = None if result.weights is None else result.weights.to_numpy() / units
            claims = result.status == "stationary"
            totals += [
                x is not None and judge.is_solved(example, x),
                judge.is_solved(example, end / units),
                claims,
                claims and (x is None or not judge.is_kkt_point(example, x)),
                seconds,
                peer_seconds,
            ]
        name = f"random, seed {seed}" if spread else "published"
        row(name, *totals[:4].astype(int), *totals[4:].tolist())


if __name__ == "__main__":
    main()
