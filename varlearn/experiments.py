"""Run a function on every combination of some settings, in parallel, and resume if interrupted."""

import copy
import inspect
import json
import os
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from varlearn.core.errors import InputError
from varlearn.core.progress import progress, threads_work

FORMAT = 1
Cell = dict[str, object]  # one value for each setting
Experiment = Callable[..., Mapping[str, object]]


def grid(
    function: Experiment,
    settings: Mapping[str, Iterable[object]],
    *,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """A row for each combination: its settings, and the dict of numbers that the function returns.

    Parameters
    ----------
    function : callable
        Takes each setting by keyword, and returns a dict of numbers.
    settings : dict
        For each argument of the function, the list of values to try.
    jobs : int, optional
        Processes, as in joblib; -1 uses all cores. Inside joblib.parallel_config(backend="dask")
        the same call runs on a Dask cluster. Where no thread can be started, rows run one by one.
    checkpoint : path, optional
        A file that gets a line for each finished row. A later call skips those rows.
        The file knows the function only by name: delete it when the function or its data change.

    Returns
    -------
    DataFrame
        A column for each setting and for each result. The last setting varies fastest.

    Raises
    ------
    InputError
        If the settings are malformed or do not fit the function, if the function returns no dict,
        or if the checkpoint is another function's or cannot be written.

    Examples
    --------
    >>> grid(lambda a, b: {"sum": a + b}, {"a": [1, 2], "b": [10]})["sum"].tolist()
    [11, 12]
    """
    if not callable(function):
        raise InputError(f"A grid starts with a function, not with a {type(function).__name__}.")
    _check_jobs(jobs)
    cells = _combinations(settings)
    keys = [_key(cell) for cell in cells]
    finished = _Finished(checkpoint, function)

    todo = [cell for cell in cells if _key(cell) not in finished.rows]
    if todo:
        _check_arguments(function, todo[0])
        with progress(lambda: f"{sum(key in finished.rows for key in keys)} of {len(keys)} rows"):
            _run_all(function, todo, jobs, finished.add)
    return pd.DataFrame([cell | finished.rows[_key(cell)] for cell in cells])


class _Finished:
    """The finished rows by their settings, and the checkpoint that keeps them, if there is one."""

    def __init__(self, checkpoint: str | os.PathLike[str] | None, function: Experiment) -> None:
        self.rows: dict[str, dict[str, object]] = {}
        self.path: Path | None = None
        if checkpoint is None:
            return
        if not isinstance(checkpoint, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {checkpoint!r}.")
        self.path = Path(checkpoint)
        for line in _saved_lines(self.path, function):
            try:
                cell, row = json.loads(line)
            except (ValueError, TypeError):  # a crash cut the line short
                continue
            if isinstance(cell, dict) and isinstance(row, dict):
                self.rows[_key(cell)] = row

    def add(self, line: str) -> None:
        """Take a line `[settings, results]`, unless that row is there already."""
        cell, row = json.loads(line)
        if _key(cell) in self.rows:
            return
        self.rows[_key(cell)] = row
        if self.path is None:
            return
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + line)
        except OSError as error:
            raise InputError(f"Cannot use the checkpoint {self.path}: {error.strerror}.") from None


def _saved_lines(path: Path, function: Experiment) -> list[str]:
    """The lines below a checkpoint's header. A new or empty file is given the header."""
    unwrapped = getattr(function, "func", function)  # functools.partial has no name of its own
    name = getattr(unwrapped, "__name__", "")
    header = _text({"varlearn grid": FORMAT, "function": name})
    try:
        if not path.exists() or not path.stat().st_size:
            path.write_text(header, encoding="utf-8")
        first, *lines = path.read_text(encoding="utf-8", errors="replace").split("\n")
    except OSError as error:
        raise InputError(f"Cannot use the checkpoint {path}: {error.strerror}.") from None
    if first != header:
        raise InputError(f"{path} is not a checkpoint of {name}. Choose another file.")
    return lines


def _run_all(
    function: Experiment, cells: list[Cell], jobs: int | None, record: Callable[[str], None]
) -> None:
    """Run the cells on joblib's active backend, and record each one's line when it finishes."""
    from joblib import Parallel, delayed, wrap_non_picklable_objects
    from joblib.parallel import SequentialBackend, get_active_backend

    if not threads_work():  # even a pool of processes is tended by threads
        for cell in cells:
            record(_run(function, cell))
        return

    backend, _ = get_active_backend()
    if backend.supports_return_generator or isinstance(backend, SequentialBackend):
        parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    else:
        # "multiprocessing" returns all rows at once, and its pickle cannot send a lambda.
        parallel = Parallel(jobs, backend=_recording(backend, record), batch_size=1)
        function = wrap_non_picklable_objects(function)
        if backend.effective_n_jobs(parallel.n_jobs) == 1:  # no pool, so nothing would call back
            parallel = Parallel(backend="sequential", return_as="generator", batch_size=1)
    for line in parallel(delayed(_run)(function, cell) for cell in cells):
        record(line)


def _recording(backend: Any, record: Callable[[str], None]) -> Any:
    """A copy of a joblib backend that records each line as it comes back from a worker."""
    recording = copy.copy(backend)

    def retrieve(outcome: object) -> list[str]:
        lines = type(backend).retrieve_result_callback(recording, outcome)
        for line in lines:
            record(line)
        return lines

    recording.retrieve_result_callback = retrieve
    return recording


def _run(function: Experiment, cell: Cell) -> str:
    """One row, as its line in a checkpoint."""
    with progress(lambda: "", own_line=False):
        row = function(**cell)
    if not isinstance(row, Mapping):
        raise InputError(f"The function must return a dict of numbers, not a {type(row).__name__}.")
    return _text([cell, dict(row)])


def _combinations(settings: Mapping[str, Iterable[object]]) -> list[Cell]:
    if not isinstance(settings, Mapping):
        raise InputError(
            "settings must be a dict with a list of values for each argument, as in "
            f"{{'level': [0.9, 0.95]}}, not a {type(settings).__name__}."
        )
    for name, values in settings.items():
        if not isinstance(name, str):
            raise InputError(f"A setting is named by text, like its argument, and not by {name!r}.")
        if not pd.api.types.is_list_like(values):
            raise InputError(f"The setting {name!r} must be a list of values, as in [{values!r}].")
    return [dict(zip(settings, each, strict=True)) for each in product(*settings.values())]


def _check_jobs(jobs: int | None) -> None:
    try:
        usable = jobs is None or int(jobs) != 0
    except (TypeError, ValueError, OverflowError):
        usable = False
    if not usable:
        raise InputError(f"jobs must be a number of processes, or -1 for all cores, not {jobs!r}.")


def _check_arguments(function: Experiment, cell: Cell) -> None:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # some compiled functions do not tell
        return
    try:
        signature.bind(**cell)
    except TypeError as error:
        raise InputError(f"The settings {list(cell)} do not fit the function: {error}.") from None


def _key(cell: Cell) -> str:
    """The same text for the same settings, in whatever order they are named."""
    return _text({name: cell[name] for name in sorted(cell)})


def _text(value: object) -> str:
    def plain(item: object) -> object:
        if not hasattr(item, "tolist"):
            raise InputError(f"A grid holds numbers, text and lists, not a {type(item).__name__}.")
        return item.tolist()

    try:
        return json.dumps(value, default=plain)
    except TypeError as error:
        raise InputError(f"A grid cannot hold this dict: {error}.") from None
