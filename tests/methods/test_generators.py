"""Every method can be called as a plain generator, and its steps are whole without a driver."""

from itertools import islice

import pytest
from support.optional import HAS_SCIP

import varlearn as vl
from varlearn.registry import METHODS

RETURNS = vl.data.factor_model(20, 3)
RUNS = {
    "minimize_cvar": lambda: vl.minimize_cvar(RETURNS, 0.9),
    "minimize_var": lambda: vl.minimize_var(RETURNS, 0.9),
    "max_var": lambda: vl.maximize_return(RETURNS, 0.9, max_var=0.02),
    "max_cvar": lambda: vl.maximize_return(RETURNS, 0.9, max_cvar=0.03),
    "sparse_risk": lambda: vl.minimize_sparse_risk(RETURNS.mean(), RETURNS.cov(), 2),
    "order_value": lambda: vl.minimize_order_value(lambda x: (x - [0, 1]) ** 2, 2, 1),
    "constrained": lambda: vl.minimize_constrained(
        lambda x: x @ x,
        1,
        inequalities=lambda x: 0.5 - x,
        constraints=vl.Constraints(-1, 1, budget=None),
        curvature=2,
    ),
}


@pytest.mark.parametrize("task", RUNS)
def test_a_bare_step_can_explain_itself(task):
    problem = RUNS[task]().problem
    for name, algorithm in METHODS[task].items():
        if name == "scip" and not HAS_SCIP:
            continue
        steps = list(islice(algorithm(problem), 6))
        assert steps and all(step.explain() and step.quantities() for step in steps), name


def test_a_result_names_the_algorithm_that_auto_ran():
    assert RUNS["minimize_cvar"]().algorithm == "varlearn.fast.cvar.band.band"
    few = vl.minimize_cvar(RETURNS, 0.9, constraints=vl.Constraints(max_assets=2))
    assert (few.method, few.algorithm) == ("auto", "varlearn.mandates.tree.best_positions")
