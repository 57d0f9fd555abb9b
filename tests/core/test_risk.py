import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.peers import cvar_by_definition, var_by_definition

import varlearn as vl

var, cvar = vl.value_at_risk, vl.conditional_value_at_risk


@pytest.mark.parametrize(
    ("losses", "level", "expected_var", "expected_cvar"),
    [
        (range(1, 101), 0.90, 90, 95.5),
        (range(1, 101), 0.95, 95, 98),
        (range(1, 101), 0.99, 99, 100),
        (range(1, 101), np.float32(0.99), 99, 100),
        (range(1, 11), 0.9, 9, 10),
        (range(5), 0.75, 3, 3.8),
        ([0, 0, 0, 10], 0.75, 0, 10),
    ],
)
def test_known_values(losses, level, expected_var, expected_cvar):
    assert var(losses, level) == expected_var
    assert cvar(losses, level) == pytest.approx(expected_cvar)


@pytest.mark.parametrize("count", [100, 300, 100_000])
def test_rounding_never_moves_the_quantile(count):
    losses = np.arange(1, count + 1)
    for percent in range(50, 100):
        assert var(losses, percent / 100) == percent * count // 100


def test_too_few_scenarios():
    with pytest.warns(vl.DataWarning, match="Too few scenarios.*at least 20") as caught:
        assert var(range(1, 11)) == cvar(range(1, 11)) == 10
    assert caught[0].filename == __file__


def test_a_table_gives_one_value_a_column():
    table = pd.DataFrame({"a": range(1, 101), "b": range(101, 201)})
    assert var(table).to_dict() == {"a": 95, "b": 195}
    assert cvar(table.to_numpy()) == pytest.approx([98, 198])


@given(
    st.lists(st.tuples(st.integers(-5, 5), st.integers(0, 4)), min_size=1, max_size=30),
    st.sampled_from([0.5, 0.7, 0.75, 0.9]),
)
@pytest.mark.filterwarnings("ignore:Too few")
def test_definition_and_repeated_rows(rows, level):
    losses, counts = np.array([*rows, (0, 1)]).T
    p, repeated = counts / counts.sum(), np.repeat(losses, counts)
    assert var(losses, level, probabilities=p) == var_by_definition(losses, level, p)
    assert var(losses, level, probabilities=p) == var(repeated, level)
    expected = pytest.approx(cvar_by_definition(losses, level, p))
    assert cvar(losses, level, probabilities=p) == expected
    assert cvar(repeated, level) == expected


def test_probabilities_are_matched_by_label():
    losses = pd.Series({"calm": 0, "crash": 10})
    assert var(losses, 0.9, probabilities=pd.Series({"crash": 0.05, "calm": 0.95})) == 0
