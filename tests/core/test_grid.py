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
