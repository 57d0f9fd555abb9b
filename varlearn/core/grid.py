"""Run a function on every combination of some settings, in parallel, and resume if interrupted."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from varlearn.core.errors import InputError
from varlearn.core.progress import progress

FORMAT = 1


def grid(
    function: Callable[..., Mapping[str, Any]],
    settings: Mapping[str, Iterable[Any]],
    *,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """A row for each combination: its settings, and the dict of numbers that the function returns.

    jobs: processes, as in joblib; -1 uses all cores. Inside joblib.parallel_config(backend="dask")
        the same call runs on a Dask cluster.
    checkpoint: a file that gets a line for each finished row. The same call again skips those.
        The file knows the function only by name: delete it when the function or its data change.

    >>> grid(lambda a, b: {"sum": a + b}, {"a": [1, 2], "b": [10]})["sum"].tolist()
    [11, 12]
    """
    from joblib import Parallel, delayed

    for name, values in settings.items():
        if not pd.api.types.is_list_like(values):
            raise InputError(f"The setting {name!r} must be a list of values, as in [{values!r}].")
    cells = [dict(zip(settings, each, strict=True)) for each in product(*settings.values())]
    name = getattr(getattr(function, "func", function), "__name__", "")
    done = {} if checkpoint is None else _read(Path(checkpoint), name)
    todo = [delayed(_run)(function, cell) for cell in cells if _text(cell) not in done]
    with progress(lambda: f"{sum(_text(cell) in done for cell in cells)} of {len(cells)} rows"):
        for line in Parallel(jobs, return_as="generator_unordered", batch_size=1)(todo):
            cell, row = json.loads(line)
            done[_text(cell)] = row
            if checkpoint is not None:
                with open(checkpoint, "a", encoding="utf-8") as file:
                    file.write("\n" + line)
    return pd.DataFrame([cell | done[_text(cell)] for cell in cells])


def _run(function: Callable[..., Mapping[str, Any]], cell: dict[str, Any]) -> str:
    with progress(lambda: "", own_line=False):
        row = function(**cell)
    if not isinstance(row, Mapping):
        raise InputError(f"The function must return a dict of numbers, not a {type(row).__name__}.")
    return _text([cell, dict(row)])


def _text(value: Any) -> str:
    def plain(item: Any) -> Any:
        if not hasattr(item, "tolist"):
            raise InputError(f"A grid holds numbers, text and lists, not a {type(item).__name__}.")
        return item.tolist()

    return json.dumps(value, default=plain)


def _read(path: Path, name: str) -> dict[str, Any]:
    """The finished rows. A line that a crash cut short is skipped."""
    header, done = _text({"varlearn grid": FORMAT, "function": name}), {}
    try:
        if not path.exists() or not path.stat().st_size:
            path.write_text(header, encoding="utf-8")
        first, *lines = path.read_text(encoding="utf-8", errors="replace").split("\n")
    except OSError as error:
        raise InputError(f"Cannot use the checkpoint {path}: {error.strerror}.") from None
    if first != header:
        raise InputError(f"{path} is not a checkpoint of {name}. Choose another file.")
    for line in lines:
        try:
            cell, row = json.loads(line)
        except ValueError:
            continue
        done[_text(cell)] = row
    return done
