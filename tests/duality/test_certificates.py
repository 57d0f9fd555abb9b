"""Certificates, against exact enumeration. The checker must accept no claim that is false."""

import copy
import json
import shutil
import subprocess
import sys
import warnings
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from support.exact import minimum
from support.peers import random_problem
from support.seeds import examples, seeds

import varlearn as vl
from varlearn.certificates import checker
from varlearn.papers import pang

KINDS = ["least CVaR", "least VaR", "CVaR limit", "VaR limit"]
RETURNS = vl.data.factor_model(40, 4).round(4)


def solved(kind, returns, level=0.9, **given):
    """A limit is a little above the least risk, so that it binds."""
    least = (vl.minimize_cvar if "CVaR" in kind else vl.minimize_var)(returns, level, **given)
    if "least" in kind:
        return least
    limit = {"max_cvar" if "CVaR" in kind else "max_var": round(least.objective + 0.001, 4)}
    return vl.maximize_return(returns, level, **limit, **given)


def is_accepted(data):
    try:
        checker.check(json.loads(json.dumps(data), parse_float=str))
    except (ValueError, KeyError, TypeError, IndexError, ZeroDivisionError):
        return False
    return True


def exact(value):
    return Fraction(str(value))


def true_optimum(given):
    """Of the problem in a certificate, by rational LPs, with the sign of a minimum."""
    as_exact = np.vectorize(exact, otypes=[object])
    losses = -as_exact(np.array(given["returns"], object))
    m, n = losses.shape
    p = as_exact(np.array(given["probabilities"], object))
    p, tail = p / p.sum(), 1 - exact(given["level"])
    width = n + 1 + (m if given["risk"] == "CVaR" else 0)  # x, a threshold, and the excesses
    unit = np.eye(width, dtype=int).astype(object)

    rules = [(-unit[i], -exact(end)) for i, end in enumerate(given["lower"]) if end is not None]
    rules += [(unit[i], exact(end)) for i, end in enumerate(given["upper"]) if end is not None]
    for each in given["constraints"]:
        row = as_exact(np.array(each["coefficients"], object)) @ unit[:n]
        signs = {"<=": [1], ">=": [-1], "=": [1, -1]}[each["sense"]]
        rules += [(sign * row, sign * exact(each["limit"])) for sign in signs]

    excesses = losses @ unit[:n] - unit[n]
    if given["risk"] == "CVaR":
        risk = unit[n] + p / tail @ unit[n + 1 :]
        cases = [[*(excesses - unit[n + 1 :]), *-unit[n + 1 :]]]
    else:
        risk = unit[n]
        choices = [np.array(out) for out in product([False, True], repeat=m)]
        cases = [excesses[~out] for out in choices if 0 <= tail - p @ out < p[~out].min(initial=2)]
    cost = risk
    if given["limit"] is not None:
        rules.append((risk, exact(given["limit"])))
        cost = -as_exact(np.array(given["expected_returns"], object)) @ unit[:n]
    A, b = map(list, zip(*rules, strict=True))
    return min(
        minimum(cost, np.array([*A, *rows]), np.array(b + [0] * len(rows))) for rows in cases
    )


def assert_true(data):
    sense = 1 if data["problem"]["limit"] is None else -1
    optimum = true_optimum(data["problem"])
    assert sense * exact(data["bound"]) <= optimum
    if not data["violation"]:
        assert optimum <= sense * exact(data["objective"])


def small_certificate(seed, kind, scenarios=(5, 8)):
    returns, level, constraints, p = random_problem(seed, scenarios, (2, 4), "CVaR" not in kind)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vl.DataWarning)
        try:
            result = solved(kind, returns.round(3), level, constraints=constraints, probabilities=p)
        except (
            vl.InputError,
            vl.InfeasibleError,
        ):  # no optimum, or rounding put the target too high
            assume(False)
    return result.certificate()


@pytest.mark.parametrize("kind", KINDS)
@examples(20)
@given(seeds)
def test_the_interval_holds_the_exact_optimum(kind, seed):
    certificate = small_certificate(seed, kind)
    assert_true(certificate.data)
    assert certificate.gap <= 1e-8 and exact(certificate.data["violation"]) <= 1e-15


@pytest.mark.parametrize("kind", KINDS)
@examples(20)
@given(seeds)
def test_larger_problems_with_any_constraints_are_certified(kind, seed):
    scenarios = (40, 400) if "CVaR" in kind else (15, 30)
    returns, level, constraints, p = random_problem(seed, scenarios, bounded="CVaR" not in kind)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vl.DataWarning)
        result = solved(kind, returns, level, constraints=constraints, probabilities=p)
    certificate = result.certificate()
    assert certificate.gap <= 1e-6
    assert certificate.objective == pytest.approx(result.objective, rel=1e-8, abs=1e-12)


def places(part, path=()):
    """The path to every entry of some JSON."""
    entries = (
        part.items()
        if isinstance(part, dict)
        else enumerate(part)
        if isinstance(part, list)
        else ()
    )
    for key, value in entries:
        yield (*path, key)
        yield from places(value, (*path, key))


def spoil(data, rng):
    paths = [path for path in places(data) if path[0] in ("problem", "proof") and len(path) > 1]
    *path, key = paths[rng.integers(len(paths))]
    for step in path:
        data = data[step]
    old = data[key]
    if isinstance(data, list) and rng.random() < 0.3:
        data.insert(key, old) if rng.random() < 0.5 else data.pop(key)
    elif isinstance(old, int | float):
        data[key] = [0, -old, old + 1, old - 1, old * 2, old + 0.01, old - 0.01][rng.integers(7)]
    elif isinstance(old, list):
        data[key] = old[::-1] if rng.random() < 0.5 else []
    else:
        data[key] = [None, "=", "<=", "VaR", "CVaR", 0.1][rng.integers(6)]


@pytest.mark.parametrize("kind", KINDS)
@examples(8)
@given(seeds)
def test_whatever_is_accepted_after_random_damage_is_true(kind, seed):
    """The portfolio's claims are given up, so that only the proof of the bound can object."""
    whole = small_certificate(seed, kind, scenarios=(5, 6)).data
    whole |= {"objective": 9 if "least" in kind else -9, "violation": 9}
    rng = np.random.default_rng(seed)
    refused = 0
    for _ in range(25):
        data = copy.deepcopy(whole)
        spoil(data, rng)
        if not is_accepted(data):
            refused += 1
        elif data["problem"] != whole["problem"]:
            assert_true(data)
    assert refused


@pytest.fixture(scope="module")
def certificates():
    limits = vl.Constraints(upper=0.6, groups={"pair": (RETURNS.columns[:2], 0.3, 0.7)})
    return {kind: solved(kind, RETURNS, constraints=limits).certificate() for kind in KINDS}


def refusal(data):
    with pytest.raises(ValueError) as raised:
        checker.check(json.loads(json.dumps(data), parse_float=str))
    return str(raised.value)


def first_reason(data):
    return data["proof"]["subsystems"][0] if "tree" in data["proof"] else data["proof"]


@pytest.mark.parametrize("kind", KINDS)
def test_spoilt_claims_and_multipliers_are_refused(certificates, kind):
    whole = certificates[kind].data
    sense = 1 if "least" in kind else -1
    assert is_accepted(whole) and is_accepted(whole | {"bound": whole["bound"] - sense * 1e-3})
    assert "do not give the bound" in refusal(whole | {"bound": whole["bound"] + sense * 1e-12})
    assert "does not reach" in refusal(whole | {"objective": whole["objective"] - sense * 1e-12})
    heavier = [str(exact(whole["portfolio"][0]) + Fraction(1, 10**30)), *whole["portfolio"][1:]]
    assert "breaks a constraint" in refusal(whole | {"portfolio": heavier, "objective": 9 * sense})
    assert "version 1" in refusal(whole | {"varlearn certificate": 2})

    for key in "weights", "multipliers":
        data = copy.deepcopy(whole)
        first_reason(data)[key][1 if key == "multipliers" else 0] = -1e-30
        assert "negative" in refusal(data)
    data = copy.deepcopy(whole)
    for key in "weights", "multipliers":
        first_reason(data)[key] = [0] * len(first_reason(data)[key])
    assert "do not give the bound" in refusal(data)

    data = copy.deepcopy(whole)
    reason = first_reason(data)
    heaviest = max(range(len(reason["weights"])), key=lambda k: exact(reason["weights"][k]))
    scenario = reason["scenarios"][heaviest] if "scenarios" in reason else heaviest
    data["problem"]["returns"][scenario] = [0.5] * 4
    assert "do not give the bound" in refusal(data)


def test_the_worst_loss_is_no_proof_of_a_cvar(certificates):
    data = copy.deepcopy(certificates["least CVaR"].data)
    worst = int(RETURNS.to_numpy().max(axis=1).argmin())
    data["proof"] = {"weights": [int(j == worst) for j in range(40)], "multipliers": [0] * 3}
    assert "exceeds its cap" in refusal(data | {"bound": -1})


@pytest.mark.parametrize("kind", ["least VaR", "VaR limit"])
def test_every_damage_to_the_tree_is_refused(certificates, kind):
    whole = certificates[kind].data
    tree = whole["proof"]["tree"]

    def with_tree(nodes):
        return whole | {"proof": whole["proof"] | {"tree": nodes}}

    def with_node(k, **changes):
        return with_tree([*tree[:k], tree[k] | changes, *tree[k + 1 :]])

    assert "missing" in refusal(with_tree([])) and "missing" in refusal(with_tree(tree[:-1]))
    assert "too many" in refusal(with_tree([*tree, tree[-1]]))
    assert len(tree) > 3
    for k, node in enumerate(tree):
        listed = node["subsystems"]
        assert not is_accepted(with_tree(tree[:k] + tree[k + 1 :]))
        if "branches" in node:
            order = node["branches"]
            assert "missing" in refusal(with_node(k, branches=order[:-1]))
            assert "repeated" in refusal(with_node(k, branches=[*order, order[0]]))
        elif set(whole["proof"]["subsystems"][listed[0]]["scenarios"]) and len(listed) > 1:
            assert "too few" in refusal(with_node(k, subsystems=listed[:-1]))
            assert "overlap" in refusal(with_node(k, subsystems=[*listed[:-1], listed[0]]))
    assert "dealt with" in refusal(with_node(1, subsystems=tree[0]["subsystems"]))
    lower_level = whole["problem"] | {"level": 0.85}
    assert not is_accepted(whole | {"problem": lower_level})


def test_the_papers_example_is_checked_by_a_bare_python(tmp_path):
    certificate = pang.solve().certificate()
    assert certificate.gap <= 1e-8 and certificate.bound == pytest.approx(4.2652, abs=5e-5)
    certificate.save(tmp_path / "proof.json")
    shutil.copy(checker.__file__, tmp_path)
    command = [sys.executable, "-I", "-S", "checker.py", "proof.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.strip() == repr(certificate)
    assert "Minimize the VaR at level 0.9" in done.stdout


def test_the_manuals_certificate_is_one():
    manual = (Path(__file__).parents[2] / "docs/certificates.md").read_text(encoding="utf-8")
    data = json.loads(manual.split("```json")[1].split("```")[0])
    assert is_accepted(data)
    assert_true(data)


@pytest.mark.parametrize(
    "text",
    [b"", b"[]", b"{}", b"\xff\xfe\x00", b"[" * 100_000, b'{"varlearn certificate": 1}', None],
    ids=range(7),
)
def test_a_file_that_is_no_certificate_is_refused(tmp_path, capsys, text):
    if text is not None:
        (tmp_path / "proof.json").write_bytes(text)
    assert checker.main(str(tmp_path / "proof.json")) == 1
    assert capsys.readouterr().out.startswith("Not proven")


@pytest.mark.parametrize("bad", ["1e999999999", "1/0", "nan", float("inf"), True, [1], "9" * 9000])
def test_a_number_that_is_none_or_is_huge_is_refused(certificates, bad):
    assert not is_accepted(certificates["least CVaR"].data | {"bound": bad})


def test_an_oversized_file_is_refused_unread(tmp_path, capsys, certificates):
    with (tmp_path / "proof.json").open("wb") as file:
        file.truncate(
            20 * checker.MOST_BYTES if sys.platform == "linux" else checker.MOST_BYTES + 1
        )
    assert checker.main(str(tmp_path / "proof.json")) == 1
    assert "more than 100,000,000 bytes" in capsys.readouterr().out
    data = copy.deepcopy(certificates["least CVaR"].data)
    data["problem"]["returns"] = [
        [f"1/{10**3000 + 4 * j + i}" for i in range(4)] for j in range(40)
    ]
    assert "too many digits" in refusal(data)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "rules",
    [
        {"upper": 0.25},
        {"upper": 1 / 3},
        {"upper": None},
        {"lower": -1e9, "upper": 1e9},
        {"lower": -0.5, "upper": 0.5, "budget": 0, "min_return": 1e-4},
        {"budget": None, "lower": 0.1},
        {"groups": {"all": (RETURNS.columns, 1, 1), "pair": (RETURNS.columns[:2], 0.5, 0.5)}},
        {"min_return": RETURNS.mean().max()},
    ],
    ids=str,
)
@pytest.mark.slow
def test_awkward_constraints_are_certified(kind, rules):
    certificate = solved(kind, RETURNS, constraints=vl.Constraints(**rules)).certificate()
    assert certificate.gap <= 1e-8 and exact(certificate.data["violation"]) <= 1e-17


def test_fractions_are_stated_as_they_were_meant():
    p = np.array([1, 2, 3, 3, 3]) / 12
    given = vl.minimize_var(RETURNS[:5], 5 / 6, probabilities=p).certificate().data["problem"]
    assert given["level"] == "5/6" and given["probabilities"][:3] == ["1/12", "1/6", 0.25]


@pytest.mark.parametrize(
    ("solve", "words"),
    [
        (lambda: vl.minimize_var(RETURNS, 0.9, method="ovo"), "Only an optimal result"),
        (
            lambda: vl.minimize_cvar(RETURNS, constraints=vl.Constraints(max_assets=2)),
            "fund's rules",
        ),
        (lambda: vl.maximize_return(RETURNS, max_var=0.05, max_cvar=0.06), "two limits"),
        (lambda: vl.minimize_sparse_risk(RETURNS.mean(), RETURNS.cov(), 2), "Certificates are for"),
        (lambda: vl.minimize_constrained(lambda x: x @ x, 2), "not on a table"),
    ],
)
def test_the_error_says_why_there_is_none(solve, words):
    with pytest.raises(vl.InputError, match=words):
        solve().certificate()


def test_a_tree_is_grown_for_a_proof_by_cells_within_a_time_limit():
    result = vl.minimize_var(vl.data.factor_model(120, 3), 0.9, search="cells")
    with pytest.raises(vl.InputError, match="Allow more time"):
        result.certificate(time_limit=1e-4)
    assert result.certificate().gap <= 1e-8


def test_a_file_that_a_person_would_read_otherwise_is_refused(tmp_path, capsys, certificates):
    text = json.dumps(certificates["least CVaR"].data)
    (tmp_path / "proof.json").write_text('{"bound": 1, ' + text[1:])
    assert checker.main(str(tmp_path / "proof.json")) == 1
    assert "twice" in capsys.readouterr().out
    assert not is_accepted(certificates["least CVaR"].data | {"bound": "-0\u0660001"})
