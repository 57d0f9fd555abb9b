import os
import time

import joblib
import pytest

import varlearn as vl

SETTINGS = {"seed": range(3), "level": [0.9, 0.95]}


def experiment():
    def least(seed, level):
        return {"cvar": vl.minimize_cvar(vl.data.factor_model(100, 3, seed=seed), level).objective}

    return least


def test_an_interrupted_grid_resumes(tmp_path):
    calls, file = [], tmp_path / "rows"

    def square(a):
        calls.append(a)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return {"square": a * a}

    with pytest.raises(KeyboardInterrupt):
        vl.grid(square, {"a": range(4)}, checkpoint=file)
    file.write_text(file.read_text() + '\n[{"a": 2}, {"squ')
    for _ in range(2):
        assert vl.grid(square, {"a": range(4)}, checkpoint=file)["square"].tolist() == [0, 1, 4, 9]
    assert calls == [0, 1, 2, 2, 3]


def test_format_1_is_read_and_other_files_are_left_alone(tmp_path):
    (file := tmp_path / "rows").write_text(
        text := '{"varlearn grid": 1, "function": "least"}\n[{"a": 1}, {"b": 7}]'
    )
    assert vl.grid(experiment(), {"a": [1]}, checkpoint=file)["b"].tolist() == [7]
    with pytest.raises(vl.InputError, match="not a checkpoint"):
        vl.grid(lambda a: {}, {"a": [1]}, checkpoint=file)
    assert file.read_text() == text


@pytest.mark.slow
def test_processes_and_a_dask_cluster_give_the_serial_result():
    from distributed import Client

    serial = vl.grid(experiment(), SETTINGS)
    assert vl.grid(experiment(), SETTINGS, jobs=2).equals(serial)
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 2,
        "threads_per_worker": 1,
    }
    with Client(**local) as client, joblib.parallel_config(backend="dask"):
        assert vl.grid(experiment(), SETTINGS).equals(serial)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 6


BACKENDS = ["sequential", "threading", "loky", "multiprocessing"]


@pytest.mark.parametrize("backend", BACKENDS)
def test_each_backend_gives_the_serial_result_and_one_line_for_each_row(backend, tmp_path):
    serial = vl.grid(experiment(), SETTINGS)
    with joblib.parallel_config(backend=backend):
        table = vl.grid(experiment(), SETTINGS, jobs=2, checkpoint=tmp_path / "rows")
    assert table.equals(serial)
    assert len((tmp_path / "rows").read_text().splitlines()) == 1 + len(serial)


@pytest.mark.parametrize("jobs", [None, 2])
@pytest.mark.parametrize("backend", BACKENDS)
def test_a_row_is_saved_while_another_still_runs(backend, jobs, tmp_path):
    file = tmp_path / "rows"

    def watch(a):
        deadline = time.monotonic() + 20
        while a == 1 and '{"a": 0}' not in file.read_text() and time.monotonic() < deadline:
            time.sleep(0.01)
        return {"saw the first": '{"a": 0}' in file.read_text()}

    with joblib.parallel_config(backend=backend):
        table = vl.grid(watch, {"a": [0, 1]}, jobs=jobs, checkpoint=file)
    assert table["saw the first"].tolist() == [False, True]


def test_multiprocessing_takes_its_jobs_from_the_configuration_and_passes_errors_on():
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        table = vl.grid(lambda a: {"process": os.getpid()}, {"a": [1, 2]})
        with pytest.raises(ZeroDivisionError):
            vl.grid(lambda a: {"inverse": 1 / a}, {"a": [1, 0]})
    assert os.getpid() not in table["process"].tolist()


def test_a_checkpoint_is_resumed_with_the_settings_in_another_order(tmp_path):
    calls = []

    def difference(a, b):
        calls.append((a, b))
        return {"difference": a - b}

    vl.grid(difference, {"b": [3, 4], "a": [1, 2]}, checkpoint=tmp_path / "rows")
    table = vl.grid(difference, {"a": [1, 2], "b": [3, 4]}, checkpoint=tmp_path / "rows")
    assert len(calls) == 4
    assert table.values.tolist() == [[1, 3, -2], [1, 4, -3], [2, 3, -1], [2, 4, -2]]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"settings": [1, 2]}, "must be a dict .* not a list"),
        ({"settings": None}, "must be a dict"),
        ({"settings": {1: [2]}}, "named by text"),
        ({"settings": {"a": "xy"}}, "'a' must be a list"),
        ({"settings": {"a": [object()]}}, "not a object"),
        ({"settings": {"a": [{(1, 2): 3}]}}, "cannot hold this dict"),
        ({"settings": {"a": [1], "c": [1]}}, "do not fit the function.*'c'"),
        ({"settings": {}}, "do not fit the function.*'a'"),
        ({"function": {"a": [1]}}, "starts with a function"),
        ({"jobs": 0}, "jobs must be"),
        ({"jobs": "all"}, "jobs must be"),
        ({"checkpoint": True}, "checkpoint must be"),
    ],
)
def test_malformed_input_is_explained(change, cause):
    arguments = {"function": lambda a: {"x": a}, "settings": {"a": [1]}}
    with pytest.raises(vl.InputError, match=cause):
        vl.grid(**arguments | change)
