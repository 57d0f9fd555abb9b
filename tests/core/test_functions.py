import numpy as np
import pytest

import varlearn as vl
from varlearn.core.polyhedron import Polyhedron
from varlearn.core.smooth import Smooth

BOX = Polyhedron.box(np.zeros(2), np.ones(2), None)


@pytest.mark.parametrize("x", [[0.3, 0.6], [0.0, 1.0]])
def test_differences_are_accurate_and_stay_within_the_bounds(x):
    def function(x):
        assert ((x >= 0) & (x <= 1)).all()
        return [np.exp(x[0]) * x[1], x[1] ** 3]

    exact = [[np.exp(x[0]) * x[1], np.exp(x[0])], [0, 3 * x[1] ** 2]]
    assert np.allclose(Smooth("f", function, None, BOX).jacobian(np.array(x)), exact, atol=1e-8)


@pytest.mark.parametrize(
    ("function", "gradient", "message"),
    [
        (lambda x: x**2, lambda x: np.diag([2, 3] * x), "wrong: for function 1 and variable 1"),
        (lambda x: x**2, lambda x: 2 * x, r"shape \(2,\). It must be \(2, 2\)"),
        (lambda x: np.log(x - 1), None, "returned nan in entry 0"),
        (lambda x: np.outer(x, x), None, "flat list"),
        (lambda x: np.ones(2 + (x[0] == 0.5)), None, "3 numbers, as before"),
        (lambda x: None, None, "must return numbers"),
        (3, None, "must be a function"),
    ],
)
def test_a_faulty_function_is_named(function, gradient, message):
    with pytest.raises(vl.InputError, match=message):
        vl.minimize_cvar(vl.Losses(function, 2, gradient), 0.5)
