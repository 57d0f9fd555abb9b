from dataclasses import replace

from hypothesis import given
from support import peers
from support.seeds import seeds

import varlearn as vl
from varlearn import theorems
from varlearn.core.table_problem import ScenarioProblem


@given(seeds)
def test_both_hold_on_random_problems(seed):
    problem = ScenarioProblem.build(*peers.random_problem(seed))
    assert theorems.measures.coherence(problem, trials=5).verdict == "holds"
    assert theorems.measures.rockafellar_uryasev(problem).verdict == "holds"


def test_var_fails_subadditivity_alone():
    report = theorems.measures.coherence(vl.data.loans(2000, 2, default_probability=0.04), "var")
    assert [bool(finding.true) for finding in report.conclusions] == [False, True, True, True]
    assert "can refute" in repr(report)


def test_corrupted_results():
    result = vl.minimize_cvar(vl.data.factor_model(200, 3))
    assert theorems.measures.rockafellar_uryasev(replace(result, objective=0.0)).verdict == "fails"
    doubled = replace(result.problem.data, probabilities=2 * result.problem.probabilities)
    broken = replace(result.problem, data=doubled)
    assert theorems.measures.coherence(broken).verdict == "does not apply"
