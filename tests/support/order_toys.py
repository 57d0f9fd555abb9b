"""Seeded toy problems for order-value descent, of the kinds that people try first."""

import numpy as np

import varlearn as vl

SHAPES = {
    "bowl": lambda v: v @ v,
    "cone": lambda v: np.sqrt(1 + v @ v),
    "lopsided": lambda v: (np.expm1(v.clip(max=30)) - v).sum(),
    "quartic": lambda v: (v**4).sum(),
    "banana": lambda v: v[0] ** 2 + 10 * (v[-1] - v[0] ** 2) ** 2 + v[1:-1] @ v[1:-1],
    "waves": lambda v: np.sin(v).sum() + v @ v / 10,
    "plane": lambda v: v.sum(),
}


def random_run(seed, **options):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 5), rng.integers(1, 6)
    shape = SHAPES[rng.choice(list(SHAPES))]
    centres = rng.normal(size=(m, n)).round(rng.choice([0, 3]))
    turns = np.eye(n) + rng.choice([0, 0.4]) * rng.normal(size=(m, n, n))
    heights = rng.choice([0, 1, 30]) * np.arange(m)
    scale = rng.choice([1, 1, 1, 1e-4, 1e3])

    def functions(x):
        return scale * (heights + [shape(A @ (x - c)) for A, c in zip(turns, centres, strict=True)])

    regions = [
        vl.Constraints(-5, 5, budget=None),
        vl.Constraints(0, 3, budget=None),
        vl.Constraints(budget=1),
        vl.Constraints(-2, 2, budget=None, linear=(rng.normal(size=(2, n)), [0.3, 0])),
        None,
    ]
    settings = {
        "constraints": regions[rng.integers(len(regions))],
        "method": str(rng.choice(["bfgs", "bfgs", "newton", "separate", "cauchy"])),
        "start": rng.uniform(-2, 2, n).round(rng.choice([0, 3])),
        "stop": rng.choice([1e-14, 1e-14, 1e-14, 1e-6, 1e-1]) * min(scale, 1),
        "steps": 60,
    }
    return vl.minimize_order_value(functions, rng.integers(1, m + 1), n, **settings | options)
