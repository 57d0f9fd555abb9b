"""The iterates of the papers' methods are pinned, so that a rewrite cannot change one unnoticed.

After changing an algorithm on purpose, record its cases again, and read the diff of iterates.json:

    python tests/release/test_iterates.py "cvar market: bundle" "cvar weighted: bundle"

A case must not depend on rounding, or it would fail on another processor. So the test runs it on
data that is disturbed in the last digits. If a new pin fails there, give it a place in HORIZONS.
"""

import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import varlearn as vl

PINS = Path(__file__).with_name("iterates.json")
DIGITS = 8  # significant digits in the file
RELATIVE_TOLERANCE = 1e-5  # of the largest entry; inner solvers stop at about 1e-7
DEGENERATE_TOLERANCE = 1e-3  # as t falls, the regularized problems lose their conditioning
ABSOLUTE_TOLERANCE = 1e-7  # for quantities that are 0 but for an inner solver's error
DISTURBANCE = 1e-15  # relative: a few units in the last place
SAMPLED_STEPS = 6  # a changed step changes all later ones, so a sample is enough

QUANTITIES = [
    *["x", "value", "bound"],
    *["gradient", "turnover", "deep", "band", "misplaced"],  # CVaR on a band
    *["z", "F", "length", "restarted", "nudge", "target", "aim", "rho", "event"],  # phases
    *["serious", "predicted"],  # bundle
    *["full", "partial", "improved", "products", "epsilon", "smoothed", "released"],  # local VaR
    *["chosen", "near", "direction", "model", "trials", "matrix", "update"],  # order values
    *["multipliers", "penalty", "next_penalty", "kept", "entered", "left"],  # Lagrangians
    *["y", "t", "support"],  # regularization
]
# A node has an x only if it beats the best one, which it may do by rounding.
NODE_QUANTITIES = ["parent", "outcome", "node_bound", "bound"]


class Case(NamedTuple):
    """A run. Beyond `horizon` steps rounding decides its path, so those are not pinned."""

    solve: Callable
    horizon: int | None
    tolerance: float


# The problems. Each takes `disturb`, which it applies to its data, and the method's options.


def scenarios(count, assets, seed):
    random = np.random.RandomState(seed)  # NumPy promises never to change this stream
    common = random.standard_normal((count, 1))
    own = random.standard_normal((count, assets))
    volatility = np.linspace(0.01, 0.02, assets)
    return volatility * (0.2 + 0.4 * common + own)


def cvar_market(disturb, **options):
    return vl.minimize_cvar(disturb(scenarios(203, 4, seed=1)), 0.9, **options)


def cvar_weighted(disturb, **options):
    """Unequal probabilities, a bound that binds, and larger losses."""
    returns = 5 * scenarios(400, 6, seed=2)
    odds = np.linspace(1, 3, len(returns))
    return vl.minimize_cvar(
        disturb(returns),
        0.8,
        probabilities=odds / odds.sum(),
        constraints=vl.Constraints(upper=0.25),
        **options,
    )


def var_portfolio(disturb, count, assets, level, seed, upper=1, given=None, **options):
    """`given` names the option that gets a portfolio at which no losses tie."""
    returns = disturb(scenarios(count, assets, seed))
    if given:
        falling = np.linspace(2, 1, assets)
        options[given] = falling / falling.sum()
    return vl.minimize_var(returns, level, constraints=vl.Constraints(upper=upper), **options)


# Losses tie at the solution of an LP. With most seeds, rounding then decides the next step.
var_three_assets = partial(var_portfolio, count=14, assets=3, level=0.8, seed=81)
var_five_assets = partial(var_portfolio, count=18, assets=5, level=0.85, seed=39, upper=0.5)


def order_bowls(disturb, **options):
    """The third smallest of five stretched bowls."""
    centres = disturb([[0, 0], [1, 0.3], [-0.4, 1.1], [2.2, -1], [-1.5, -0.8]])
    stretch = np.array([[1, 4], [3, 1], [2, 2.5], [1.5, 0.5], [0.7, 3]])

    def functions(x):
        return (stretch * (x - centres) ** 2).sum(axis=1)

    def gradients(x):
        return 2 * stretch * (x - centres)

    return vl.minimize_order_value(
        functions, 3, 2, gradients=gradients, start=[2.3, 1.9], epsilon=0.05, **options
    )


def order_waves(disturb, **options):
    """Functions that are not convex, on a simplex, from the best of a few random points."""
    slopes = disturb(100 * scenarios(7, 3, seed=5))

    def functions(x):
        return np.sin(2 * slopes @ x) + x @ x

    def gradients(x):
        return 2 * np.cos(2 * slopes @ x)[:, None] * slopes + 2 * x

    simplex = vl.Constraints()
    return vl.minimize_order_value(
        functions, 5, 3, gradients=gradients, constraints=simplex, samples=3, **options
    )


def constrained_discs(disturb, required=2, **options):
    """The lowest point of a slope that lies in `required` of three discs."""
    centres = disturb([[0, 0], [1, 0.2], [0.4, 1]])
    return vl.minimize_constrained(
        lambda x: x[0] + x[1] / 2,
        2,
        scenarios=lambda x: ((x - centres) ** 2).sum(axis=1) - 1.2,
        required=required,
        gradients={"objective": lambda x: [1, 0.5], "scenarios": lambda x: 2 * (x - centres)},
        constraints=vl.Constraints(lower=-2, upper=2, budget=None),
        curvature=2,
        start=[1.8, 1.7],
        penalty=0.3,
        **options,
    )


def constrained_curve(disturb, required=3, **options):
    """The point of a parabola nearest to a goal, inside a disc and below `required` of four lines."""
    goal = disturb([1.5, 1.2])
    normals = np.array([[1, 0.2], [0.3, 1], [1, 1], [-1, 0.5]])
    offsets = np.array([0.7, 0.9, 1.6, 1])
    return vl.minimize_constrained(
        lambda x: (x - goal) @ (x - goal),
        2,
        equalities=lambda x: x[0] ** 2 - x[1],
        inequalities=lambda x: x @ x - 0.95,
        scenarios=lambda x: normals @ x - offsets,
        required=required,
        gradients={
            "objective": lambda x: 2 * (x - goal),
            "equalities": lambda x: [2 * x[0], -1],
            "inequalities": lambda x: 2 * x,
            "scenarios": lambda x: normals,
        },
        constraints=vl.Constraints(lower=-2, upper=2, budget=None),
        curvature=2,
        start=[-1.2, 0.3],
        **options,
    )


def return_plain(disturb, **options):
    return vl.maximize_return(disturb(scenarios(40, 3, seed=6)), 0.9, max_var=0.013, **options)


def return_with_costs(disturb, **options):
    returns = disturb(scenarios(30, 4, seed=7))
    return vl.maximize_return(returns, 0.9, max_var=0.014, costs=0.001, **options)


def sparse_portfolio(disturb, assets, max_assets, seed, **options):
    returns = disturb(scenarios(25, assets, seed))
    return vl.minimize_sparse_risk(returns.mean(axis=0), np.cov(returns.T), max_assets, **options)


sparse_six_assets = partial(sparse_portfolio, assets=6, max_assets=2, seed=8)
sparse_nine_assets = partial(sparse_portfolio, assets=9, max_assets=3, seed=9, risk="cvar")


def sparse_bowl(disturb, **options):
    goal = disturb([0.9, -1.6, 0.4])
    return vl.minimize_sparse(
        lambda x: (x - goal) @ (x - goal),
        3,
        2,
        inequalities=lambda x: x @ x - 2,
        gradients={"objective": lambda x: 2 * (x - goal), "inequalities": lambda x: 2 * x},
        **options,
    )


# The methods.

TARGETS_ALONE = {"smooth_steps": 0, "target_steps": 200}  # far from the minimum, the target falls
CVAR_METHODS = {
    "auto": {},
    "auto, narrow band": {"reach": 1},
    "subgradient": {"steps": 30},
    "phase_one, sd": {"direction": "sd", "smooth_steps": 12},
    "phase_one, su": {"direction": "su", "smooth_steps": 12},
    "phase_one, mbfgs": {"direction": "mbfgs", "smooth_steps": 12},
    "two_phase": {"smooth_steps": 5, "target_steps": 45},
    "two_phase, printed": {"smooth_steps": 5, "target_steps": 22, "printed": True},
    "two_phase, targets alone": TARGETS_ALONE,
    "two_phase, targets alone, printed": TARGETS_ALONE | {"printed": True},
    "three_phase": {"smooth_steps": 5, "target_steps": 10},
    "bundle": {"steps": 12},
    "bundle, long moves": {"steps": 25, "weight": 3},
}
VAR_METHODS = {
    "auto": {"given": "start"},
    "restricted_lp": {},
    "restricted_lp, from a start": {"given": "start", "seed": 24},
    "nlp": {"given": "start"},
    "smoothing, log": {"function": "log"},
    "smoothing, sqrt": {"function": "sqrt"},
    "lower_bounds": {},
    "branch_and_cut": {},
    "branch_and_cut, candidate": {"given": "candidate"},
    "ovo": {"samples": 5, "steps": 10},
}
ORDER_METHODS = {name: {"steps": 10} for name in ["cauchy", "bfgs", "separate", "newton"]}
CONSTRAINED_METHODS = {
    "3.1": {"steps": 8, "required": None},
    "4.1": {"steps": 8},
    "5.1": {"steps": 8},
    "6.1": {"steps": 6},
    "3.2": {"steps": 3, "required": None},  # later global subproblems take a second each
    "4.2": {"steps": 3},
    "5.2": {"steps": 3},
    "6.2": {"steps": 3},
}
RETURN_METHODS = {"lovo": {}, "per_iteration": {}, "fixed_point": {}}
REGULARIZATIONS = {  # the usual factor leads to t = 1e-6, where rounding decides the support
    "scholtes": {"shrink": 0.02},
    "kanzow_schwartz": {"shrink": 0.02},
    "direct": {},
}
BOWL_WITH_A_CORNER = {"kanzow_schwartz": {"shrink": 0.02, "t": 0.1}}  # at t = 1 any y will do
SPARSE_METHODS = REGULARIZATIONS | {"auto": {}, "auto, no diagonal": {"diagonal": 0}}

PROBLEMS = {
    "cvar market": (cvar_market, CVAR_METHODS),
    "cvar weighted": (cvar_weighted, CVAR_METHODS),
    "var three assets": (var_three_assets, VAR_METHODS),
    "var five assets": (var_five_assets, VAR_METHODS),
    "order bowls": (order_bowls, ORDER_METHODS),
    "order waves": (order_waves, ORDER_METHODS),
    "order crest": (order_waves, {"newton": {"steps": 5, "start": [0.3, 0.3, 0.4]}}),
    "constrained discs": (constrained_discs, CONSTRAINED_METHODS),
    "constrained curve": (constrained_curve, CONSTRAINED_METHODS),
    "return plain": (return_plain, RETURN_METHODS),
    "return with costs": (return_with_costs, RETURN_METHODS),
    "sparse six assets": (sparse_six_assets, SPARSE_METHODS),
    "sparse nine assets": (sparse_nine_assets, SPARSE_METHODS),
    "sparse bowl": (sparse_bowl, REGULARIZATIONS | BOWL_WITH_A_CORNER),
}
# The complementarity constraints are degenerate, so SLSQP soon follows the rounding.
HORIZONS = {"var three assets: nlp": 2, "var five assets: nlp": 2}


def all_cases():
    cases = {}
    for problem, (solve, methods) in PROBLEMS.items():
        for variant, options in methods.items():
            name = f"{problem}: {variant}"
            method = variant.split(",")[0]
            tolerance = DEGENERATE_TOLERANCE if method in REGULARIZATIONS else RELATIVE_TOLERANCE
            run = partial(solve, method=method, **options)
            cases[name] = Case(run, HORIZONS.get(name), tolerance)
    return cases


CASES = all_cases()


def disturbed(data, seed=0):
    noise = np.random.RandomState(seed).standard_normal(np.shape(data))
    return np.array(data) * (1 + DISTURBANCE * noise)


def plain(value):
    """The value as JSON can hold it."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}")
    return value


def sampled(steps):
    """The numbers of the steps to pin: a spread, the first of each kind, and all of a tree."""
    spread = np.linspace(0, len(steps) - 1, SAMPLED_STEPS)
    numbers = {round(number) for number in spread}
    kinds = [type(step) for step in steps]
    numbers.update(kinds.index(kind) for kind in kinds)
    numbers.update(number for number, step in enumerate(steps) if hasattr(step, "parent"))
    return sorted(numbers)


def quantities_of(step):
    if hasattr(step, "parent"):
        return NODE_QUANTITIES
    return [name for name in QUANTITIES if hasattr(step, name)]


def record(case):
    trace = case.solve(np.array).trace
    steps = trace[: case.horizon]
    pins = {}
    if case.horizon is None:
        pins["steps"] = trace.total
    for number in sampled(steps):
        step = steps[number]
        pins[str(number)] = {name: plain(getattr(step, name)) for name in quantities_of(step)}
        if case.solve.keywords["method"] == "direct":  # at t = 0 they are not unique
            pins[str(number)].pop("multipliers", None)
    return pins


def agree(found, pinned, relative):
    if found is None or pinned is None or isinstance(pinned, str):
        return found == pinned
    if np.shape(found) != np.shape(pinned):
        return False
    size = np.abs(pinned, dtype=float)
    largest = size.max(initial=0, where=np.isfinite(size))
    tolerance = ABSOLUTE_TOLERANCE + relative * largest
    return np.allclose(found, pinned, rtol=0, atol=tolerance)


def differences(trace, pins, tolerance):
    """In words, where the trace leaves its pins, from the earliest step on."""
    for number, quantities in pins.items():
        if number == "steps":
            continue
        if int(number) >= len(trace):
            yield f"step {number} is missing"
            continue
        for name, pinned in quantities.items():
            found = plain(getattr(trace[int(number)], name, None))
            if not agree(found, pinned, tolerance):
                yield f"step {number}: {name} is {found}, and was {pinned}"
    if pins.get("steps", trace.total) != trace.total:
        yield f"there are {trace.total} steps, and there were {pins['steps']}"


def read_pins():
    return json.loads(PINS.read_text(encoding="utf-8"))


def write_pins(all_pins):
    """One line for each step, so that a diff shows which steps changed."""
    blocks = []
    for name in CASES:
        lines = []
        for key, value in all_pins[name].items():
            lines.append(f'  "{key}": {json.dumps(value, separators=(",", ":"))}')
        blocks.append(f'"{name}": {{\n' + ",\n".join(lines) + "\n}")
    PINS.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


@pytest.mark.parametrize("name", CASES)
def test_iterates_are_as_pinned(name):
    case = CASES[name]
    trace = case.solve(disturbed).trace
    assert list(differences(trace, read_pins()[name], case.tolerance)) == []


def test_no_pin_has_lost_its_case():
    assert read_pins().keys() == CASES.keys()


if __name__ == "__main__":
    names = sys.argv[1:]
    if not names or not set(names) <= set(CASES):
        sys.exit("Name the cases to record, from these:\n" + "\n".join(CASES))
    write_pins(read_pins() | {name: record(CASES[name]) for name in names})
