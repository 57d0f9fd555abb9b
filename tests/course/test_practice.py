"""Every kind of drawn problem against a calculation of its own, and the answers that a learner types."""

import itertools
import json
import re

import numpy as np
import pytest
from scipy.optimize import linprog, minimize, minimize_scalar, nnls

from varlearn import InputError
from varlearn.course import practice
from varlearn.course.folder import material
from varlearn.course.pencil.problems import KINDS, solution_of, text_of

DRAWS = 200


def worst_case(losses, p, level):
    """The dual LP gives q and the CVaR, and the multiplier of its equation is the VaR."""
    lp = linprog(
        -losses, A_eq=[np.ones(len(p))], b_eq=[1], bounds=[(0, c) for c in p / (1 - level)]
    )
    return -lp.eqlin.marginals[0], lp.x, -lp.fun


def complementarity(losses, p, level):
    count = len(p)
    rows = -np.c_[np.ones(count), np.eye(count)]
    lp = linprog([1, *p / (1 - level)], rows, -losses, bounds=[(None, None)] + [(0, None)] * count)
    return -lp.ineqlin.marginals, lp.x[0], lp.x[1:], lp.slack


def subgradient(returns, x):
    def cvar(x):
        return min(z + np.maximum(-returns @ x - z, 0).mean() / 0.5 for z in -returns @ x)

    g = np.array([(cvar(x + 1e-5 * e) - cvar(x)) / 1e-5 for e in np.eye(2)])
    t = minimize_scalar(lambda t: np.sum(([1 - t, t] - (x - 0.1 * g)) ** 2), bounds=(0, 1)).x
    return -returns @ x, worst_case(-returns @ x, np.full(5, 0.2), 0.5)[1], g, [1 - t, t]


def drawdown(returns):
    d = [max(-returns[s : t + 1].sum() for s in range(t + 2)) for t in range(8)]
    _, q, cdar = worst_case(np.array(d), np.full(8, 1 / 8), 0.75)
    return d, {t + 1 for t in range(8) if q[t] > 0.1}, cdar


def simplex(rows):
    A, b, c = np.c_[-rows[:3, 1:], np.eye(3)], rows[:3, 0], np.r_[rows[3, 1:], 0, 0, 0]
    entering = int(c.argmin())
    bases = {k: sorted({2, 3, 4, entering} - {k}) for k in (2, 3, 4)}
    (leaving,) = [k for k, basis in bases.items() if np.linalg.solve(A[:, basis], b).min() >= 0]
    basis, x = bases[leaving], np.zeros(5)
    x[basis] = np.linalg.solve(A[:, basis], b)
    reduced = c - np.linalg.solve(A[:, basis].T, c[basis]) @ A
    lp = linprog(c, A_eq=A, b_eq=b)
    is_optimal = lp.success and lp.fun > c @ x - 1e-9
    return entering + 1, leaving + 1, x, reduced[[leaving, 1 - entering]], is_optimal


def dual(A, b, c):
    lp = linprog(c, -A, -b)
    return [*A[:, 0], c[0]], lp.slack, -lp.ineqlin.marginals, lp.fun


def tree(gains, costs, budget):
    def relaxed(fixed):
        lp = linprog(-gains, [costs], [budget], bounds=[fixed.get(i, (0, 1)) for i in range(4)])
        return -lp.fun, fixed, np.flatnonzero(np.abs(lp.x - lp.x.round()) > 1e-9)

    def children(node):
        return [relaxed(node[1] | {node[2][0]: (k, k)}) for k in (0, 1)]

    first = children(relaxed({}))
    second = children(max((node for node in first if len(node[2])), key=lambda node: node[0]))
    plans = [x for x in itertools.product([0, 1], repeat=4) if costs @ x <= budget]
    best = max(plans, key=gains.dot)
    assert sum(gains @ x == gains @ best for x in plans) == 1
    return relaxed({})[0], [n[0] for n in first], [n[0] for n in second], best


def bfgs(hessian, B, step):
    """By the update of the inverse."""
    y = hessian @ step
    left = np.eye(2) - np.outer(step, y) / (y @ step)
    inverse = left @ np.linalg.inv(B) @ left.T + np.outer(step, step) / (y @ step)
    return y, [step @ B @ step, y @ step], np.linalg.inv(inverse).ravel()


def cutting_planes(slopes, heights, end):
    def least(points):
        cuts = [np.argmax(heights + slopes * t) for t in points]
        rows = np.c_[slopes[cuts], -np.ones(len(cuts))]
        return linprog([0, 1], rows, -heights[cuts], bounds=[(0, end), (None, None)]).x

    def f(t):
        return max(heights + slopes * t)

    first = least([0, end])
    return [(f(t + 1e-4) - f(t)) / 1e-4 for t in (0, end)], first, least([0, end, first[0]])


def order_value(values, gradients, p, epsilon):
    (j,) = [j for j in range(5) if sum(values <= values[j]) == p]
    near = {i + 1 for i in range(5) if values[j] - epsilon < values[i] < values[j] + epsilon}
    model = max(-gradients[i - 1] @ gradients[j] for i in near)
    return values[j], near, model, model < 0


def kkt(A, b, w, x):
    active = A @ x == b
    assert (A @ x <= b).all()
    multipliers = np.linalg.lstsq((A * active[:, None]).T, w - x)[0]
    return set(np.flatnonzero(active) + 1), x - w, multipliers, nnls(A[active].T, w - x)[1] < 1e-9


def multipliers(c, a, limit, start, rho):
    def one_round(y):
        x = minimize_scalar(
            lambda x: c / 2 * (x - a) ** 2 + rho / 2 * max(x - limit + y / rho, 0) ** 2
        ).x
        return x, max(y + rho * (x - limit), 0)

    rounds = [one_round(start)]
    for _ in range(100):
        rounds.append(one_round(rounds[-1][1]))
    return *rounds[0], *rounds[1], rounds[-1][1]


def lovo(g, estimates, rho):
    def term(kept):
        return sum(max(estimates[j] + rho * g[j], 0) ** 2 / (2 * rho) for j in kept)

    best, second, *_ = sorted(itertools.combinations(range(6), 4), key=term)
    assert term(best) < term(second)
    return sum(g <= 0), g + estimates / rho, {j + 1 for j in best}, term(best)


def stationarity(centre, x, y):
    def f(x):
        return np.sum((x - centre) ** 2)

    def is_least(fixed):
        return (
            minimize(f, x, bounds=[(0, 0) if k else (None, None) for k in fixed]).fun > f(x) - 1e-6
        )

    assert not x @ y and y.sum() >= 2
    gamma = [(f(x - e) - f(x + e)) / 2 for e in np.eye(4)]
    return set(np.flatnonzero((x == 0) & (y == 0)) + 1), gamma, is_least(x == 0), is_least(y > 0)


PEERS = {kind: worst_case if kind == "cvar" else globals()[kind] for kind in KINDS}


@pytest.mark.parametrize("kind", KINDS)
def test_every_draw_agrees_with_another_calculation(kind):
    problems = [practice(kind, seed) for seed in range(DRAWS)]
    for problem in problems:
        answers = PEERS[kind](**problem._worked.given)
        assert problem.check(*answers).passed, (problem.seed, problem.check(*answers))
        text = text_of(problem._worked) + solution_of(problem._worked)
        assert not re.search(r"np\.|\d\.\d{4}|\de-\d|-0(?![.\d])|[+-] -|[\a\b\f\r\t]|.\n.", text), (
            problem.seed
        )
    assert len({problem._worked.statement for problem in problems}) > 0.9 * DRAWS
    for steps in zip(*(problem._worked.parts for problem in problems), strict=True):
        usual = max(sum(str(step.key) == str(other.key) for step in steps) for other in steps[:20])
        assert usual < 0.75 * DRAWS, f"The answer can be guessed: {steps[0].question}"


@pytest.mark.parametrize("kind", KINDS)
def test_the_first_wrong_step_is_named(kind):
    problem = practice(kind, 1)
    keys = [part.key for part in problem._worked.parts]
    wrong = [
        not k if isinstance(k, bool) else k | {9} if isinstance(k, set) else k + 0.01 for k in keys
    ]
    for k, letter in enumerate("abcde"[: len(keys)]):
        verdict = problem.check(*keys[:k], *wrong[k:])
        assert verdict.status == "wrong" and f"mistake is in step ({letter})" in verdict.message
    assert problem.check(keys[0]).status == problem.check().status == "not attempted"
    assert repr(problem) == repr(practice(kind, 1)) != repr(practice(kind, 2))


def test_answers_are_typed_as_a_person_would():
    problem = practice("kkt", 0)
    assert problem.check({2, 1}, "(-1, -14/2)", d="Yes", c=[1.004, 3, 0]).passed
    assert "entry 3" in problem.check(c=[1, 3, 1])._repr_markdown_()
    assert "So far" in problem.check(a=[1, 2], b=[...], c=..., d="yes or no").message
    slips = {
        "asks for 3": {"c": 1},
        "only numbers": {"a": "g1"},
        "order": {"b": {1, 7}},
        "no step": {"f": 1},
    }
    for words, answers in (slips | {"yes": {"d": 3}, "such as": {"a": np.nan}}).items():
        verdict = problem.check(**answers)
        assert verdict.status == "not attempted" and words in verdict.message
    with pytest.raises(InputError, match="Did you mean 'simplex'"):
        practice("simplx")


def test_each_sheet_points_to_kinds_and_each_kind_has_a_sheet():
    named = set()
    for path in (material() / "exercises").glob("*.ipynb"):
        ending = "".join(
            "".join(cell["source"]) for cell in json.loads(path.read_bytes())["cells"][-2:]
        )
        kinds = set(re.findall(r'practice\("(\w+)"', ending))
        assert kinds, path.name
        named |= kinds
    assert named == set(KINDS) and all(f'"{kind}"' in practice.__doc__ for kind in KINDS)
