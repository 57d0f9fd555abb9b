"""Every check holds on its toy, notices a broken assumption, and fails on a corrupted result."""

import copy
import inspect
from dataclasses import replace

import numpy as np
import pytest

import varlearn as vl
from varlearn import theorems
from varlearn.algorithms.birgin.program import Program
from varlearn.algorithms.lim import phase_one
from varlearn.core.problem import LossProblem
from varlearn.core.table_problem import ScenarioProblem
from varlearn.course.catalogue import CATALOGUE
from varlearn.course.lab import CASES, TheoremLab
from varlearn.papers import comparison


def steps(change, kind):
    """Corrupt each step of one kind."""

    def corrupt(result, _):
        trace = copy.copy(result.trace)
        trace.entries = [
            e._replace(step=replace(e.step, **change(e.step)))
            if type(e.step).__name__ == kind
            else e
            for e in trace.entries
        ]
        return replace(result, trace=trace)

    return corrupt


def patched(owner, name, wrap):
    """Corrupt the code that computes the result."""

    def corrupt(result, monkeypatch):
        monkeypatch.setattr(owner, name, wrap(getattr(owner, name)))
        return result

    return corrupt


def too_good(result, _):
    return replace(result, objective=result.objective - 100)


def moved(result, _):
    """To a feasible point that is no solution."""
    inside = [1.0, 1.0] if len(result.weights) == 2 else [0.9 if result.problem.scenarios else 1.5]
    return replace(result, weights=0 * result.weights + inside)


wrong_gradient = patched(ScenarioProblem, "gradient", lambda f: lambda *a: f(*a) + [0.01, 0])
wrong_moves = steps(lambda s: {"direction": s.direction - [0, 0.05]}, "OrderStep")
CORRUPT = {
    "coherence": patched(LossProblem, "tail", lambda f: lambda *a: f(*a)._replace(cvar=f(*a).var)),
    "subgradient_inequality": wrong_gradient,
    "differentiability": wrong_gradient,
    "perturbation": patched(phase_one, "perturbation", lambda _: lambda *a: 0.0),
    "target_convergence": steps(lambda s: {"target": s.best_F + 1}, "TargetStep"),
    "improving_pieces": lambda result, _: replace(result, objective=5.0),
    "smoothed_limit": patched(
        theorems.pang, "smoothed_var", lambda f: lambda *a: (f(*a)[0] + 1, None)
    ),
    "step_length": steps(lambda s: {"trials": (1e-30,)}, "OrderStep"),
    "vanishing_model": steps(lambda s: {"model": -1.0}, "OrderStep"),
    "stationary_limit": steps(lambda s: {"x": s.x + 0.3}, "OrderStep"),
    "converging_iterates": steps(lambda s: {"direction": np.ones(2)}, "OrderStep"),
    "subproblem_multipliers": wrong_moves,
    "limit_multipliers": steps(lambda s: {"x": s.x - 0.2}, "OrderStep"),
    "settled_constraints": wrong_moves,
    "reduced_steps": wrong_moves,
    "moves_along_constraints": wrong_moves,
    "full_steps": steps(lambda s: {"trials": (1, 0.5)}, "OrderStep"),
    "fast_convergence": steps(
        lambda s: {"origin": np.array([1, 0.5]) + 0.9**s.evaluations}, "OrderStep"
    ),
    "local_limit": moved,
    "global_limit": moved,
    "descent_property": patched(Program, "lowest", lambda f: lambda self, values: f(self, -values)),
    "local_minimum": patched(theorems.branda, "only", lambda _: lambda program, free: program),
    "strong_limit": steps(lambda s: {"x": s.x / 2}, "RegularizationStep"),
    "regular_subproblems": patched(
        theorems.branda,
        "gradients_at",
        lambda f: lambda *a, **k: f(*a, **k)._replace(inequalities=np.outer([1, -1], np.ones(4))),
    ),
    "worst_case": lambda result, _: replace(result, problem=replace(result.problem, factor=2.0)),
}


def test_the_catalogue_has_every_check():
    modules = [module for module in vars(theorems).values() if inspect.ismodule(module)]
    public = {
        f for m in modules for n, f in vars(m).items() if n[0] != "_" and inspect.isfunction(f)
    }
    checks = {f for f in public if inspect.signature(f).return_annotation is theorems.report.Report}
    assert checks == {entry.theorem.check for entry in CATALOGUE.values()}


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_check_holds_on_its_toy_and_fails_on_a_corrupted_result(name, monkeypatch):
    theorem, toy, _ = CATALOGUE[name]
    result, options = toy.make(), toy.options
    assert theorem.check(result, **options).verdict == "holds"
    corrupted = CORRUPT.get(theorem.check.__name__, too_good)(result, monkeypatch)
    assert theorem.check(corrupted, **options).verdict == "fails"


@pytest.mark.parametrize("name", [name for name, theorem in CATALOGUE.items() if theorem.breaks])
@pytest.mark.slow
def test_the_conclusion_fails_with_an_assumption_broken(name):
    report = CATALOGUE[name].on(CATALOGUE[name].breaks)
    assert report.verdict != "holds" and any(
        f.true is not None and not f.true for f in report.conclusions
    )


def test_the_labs_controls():
    lab = TheoremLab()
    assert lab.text.startswith("The risk is subadditive") and "loan 2" in lab.text
    assert "coherent" in lab.text and ": holds" in lab.report.value
    lab.theorem.value, lab.case.value = "Pang, Theorem 3.1", CASES[1]
    assert "does not apply" in lab.report.value and "improving_pieces" in lab.text


@pytest.mark.parametrize(
    "name", ["Lim, PT", "Pang, Theorem 3.1", "Andreani, Lemma 4.1", "Birgin, (12)"]
)
def test_the_printed_lines_give_the_printed_report(name):
    text = TheoremLab(name, broken=True).text
    *lines, call = text.split("into a cell:")[1].splitlines()
    exec("\n".join(lines), scope := {})
    assert str(eval(call, scope)) in text


def test_a_theorem_is_found_by_its_words():
    assert TheoremLab("superlinear").theorem.value == "Andreani, Theorem 4.2"
    with pytest.raises(vl.InputError, match="fits 4 theorems"):
        TheoremLab("Theorem 3.1")


@pytest.mark.parametrize(
    "name",
    [
        "Lim, Theorem 2",
        "Pang, Theorem 3.1",
        "Andreani, Lemma 4.3",
        "Birgin, Theorem 5.1",
        "Birgin, Theorem 6.2",
        "Branda, Theorem 3.2",
        "Branda, worst cases",
    ],
)
@pytest.mark.slow
def test_one_call_runs_the_checks_that_apply(name):
    reports = theorems.check_all(CATALOGUE[name].holds.make())
    assert reports[name].verdict == "holds" and "fails" not in set(reports.to_frame()["verdict"])
    assert reports.keys() | reports.not_run.keys() == CATALOGUE.keys() > set(reports)
    assert f"holds           {CATALOGUE[name].theorem.statement} ({name})" in repr(reports)


def test_one_call_on_a_table():
    reports = theorems.check_all(vl.data.factor_model(12, 2), level=0.8)
    assert {"Coherence", "Lim, Lemma 1", "Pang, Lemma 3.2"} <= set(reports)
    assert "Pang, Lemma 3.2" in theorems.check_all(vl.data.factor_model(100, 2)).not_run


def test_the_comparison_is_measured_from_the_minimum():
    gaps = comparison.var_methods({"a": vl.data.factor_model(40, 3)})["a"]
    assert gaps[["milp", "branch_and_cut"]].max() < 1e-3 < gaps["normal VaR"]
