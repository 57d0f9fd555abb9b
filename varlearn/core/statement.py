"""For the methods that state their model in cvxpy. HiGHS solves it here, where it can be stopped."""

from typing import Any

import numpy as np
from scipy import sparse

from varlearn.core import clock
from varlearn.core.highs import Answer, LinearProgram, Option, Solution
from varlearn.core.lazy import cp
from varlearn.core.polyhedron import Polyhedron

# With HiGHS's usual 1e-6, its bound can pass the optimum of a portfolio of quiet assets.
MIXED_TOLERANCES = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-9,
}


def variable_in(region: Polyhedron) -> tuple["cp.Variable", list["cp.Constraint"]]:
    """A variable for x / region.size, and the constraints that keep x in the region."""
    x = cp.Variable(len(region.lower))
    G, h = region.sparse_inequalities()
    if not len(h):
        return x, []
    return x, [G @ x >= h / region.size]


def solve_model(model: "cp.Problem", *also_possible: Answer) -> Solution:
    """Solve an LP, and fill in its values and duals."""
    clock.check()
    data, chain, inverse = model.get_problem_data("SCIPY")
    program, split = _program(data)
    found = program.solve(*also_possible)
    if found.status == "optimal":  # hand it back in the form of scipy.optimize.linprog's result
        answer = {
            "status": 0,
            "x": found.x,
            "fun": found.value,
            "ineqlin": {"marginals": found.row_duals[:split]},
            "eqlin": {"marginals": found.row_duals[split:]},
        }
        model.unpack_results(answer, chain, inverse)
    return found


def solve_mixed_model(model: "cp.Problem", gap: float) -> tuple[float, BaseException | None]:
    """Solve a mixed-integer LP and fill in the best point if there is one.

    Gives a bound that allows for the tolerances, and the exception to raise if the search was cut
    short.
    """
    clock.check()
    data, _, _ = model.get_problem_data("SCIPY")
    program, _ = _program(
        data, presolve="choose", mip_rel_gap=gap, mip_abs_gap=0.0, **MIXED_TOLERANCES
    )
    program.limit_columns(data["bool_vars_idx"], 0, 1)
    x, bound, stopped = program.solve_mixed(data["bool_vars_idx"])
    if x is not None:
        values = data["param_prob"].split_solution(x)
        for variable in model.variables():
            variable.save_value(values.get(variable.id))
    largest = abs(data["G"]).max()  # a big M magnifies rounding
    return bound - 2 * MIXED_TOLERANCES["mip_feasibility_tolerance"] - 1e-13 * largest, stopped


def _program(data: dict[str, Any], **options: Option) -> tuple[LinearProgram, int]:
    """cvxpy's form G x <= h, A x = b, and the number of inequalities."""
    h = np.zeros(0) if data["h"] is None else data["h"]
    b = np.zeros(0) if data["b"] is None else data["b"]
    matrix = sparse.vstack([part for part in (data["G"], data["A"]) if part is not None])
    rows = np.r_[np.full(len(h), -np.inf), b], np.r_[h, b]  # the low ends, and the high ones

    lower = data.get("lower_bounds")
    upper = data.get("upper_bounds")
    columns = (-np.inf if lower is None else lower), (np.inf if upper is None else upper)
    return LinearProgram(data["c"], matrix, rows, columns, **options), len(h)
