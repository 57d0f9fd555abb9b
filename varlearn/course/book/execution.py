"""Run the book's lessons side by side, and keep their outputs for the next build."""

import hashlib
import json
import os
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

import varlearn
from varlearn.core.errors import InputError
from varlearn.data.files import write_whole

Outputs = list[list[dict[str, Any]]]  # of each code cell
SWITCHES = {"VARLEARN_STATIC": "1", "VARLEARN_REPLAY": "1"}
QUIET = ["--log-level=CRITICAL"]  # a cell's error is reported all the same
MOST_JOBS = 8  # each is a kernel, of up to 1 GB


def cache_for(course: Path) -> Path:
    """The folder with a file for each of this course's lessons."""
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return caches / "varlearn" / hashlib.sha256(os.fsencode(course)).hexdigest()[:16]


def outputs_of(lessons: list[Path], source: Path, cache: Path) -> dict[Path, Outputs]:
    """A lesson is run again if its code, a data file in `source`, or any package has changed."""
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")  # the kernel of this Python comes first
    surroundings = _fingerprint(source)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_JOBS)) as pool:
        outputs = pool.map(lambda path: _cached(path, surroundings, cache), lessons)
        return dict(zip(lessons, outputs, strict=True))


def _fingerprint(source: Path) -> str:
    digest = hashlib.sha256(str(sorted((d.name, d.version) for d in distributions())).encode())
    package = Path(varlearn.__file__).parent
    for path in sorted([*source.rglob("*"), *package.rglob("*")]):
        is_layout = Path(__file__).parent in path.parents
        if path.is_file() and path.suffix not in {".ipynb", ".md", ".pyc"} and not is_layout:
            digest.update(os.fsencode(path.name) + path.read_bytes())
    return digest.hexdigest()


def _cached(path: Path, surroundings: str, cache: Path) -> Outputs:
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    key = [surroundings, *(cell.source for cell in cells)]
    file = cache / f"{path.parent.name}-{path.stem}.json"
    try:
        stored = json.loads(file.read_bytes())
        if stored["key"] == key:
            return stored["outputs"]
    except (OSError, ValueError):
        pass

    print(f"Running {path.name}\n", end="", flush=True)  # in one piece, beside other threads
    try:
        client = NotebookClient(
            notebook, kernel_name="python3", store_widget_state=False, extra_arguments=QUIET
        )
        client.execute(cwd=str(path.parent), env=os.environ | SWITCHES)
    except (CellExecutionError, DeadKernelError) as error:
        raise InputError(f"Nothing is written, since {path.name} failed. {error}") from None
    outputs = [cell.outputs for cell in cells]
    try:
        cache.mkdir(parents=True, exist_ok=True)
        write_whole(file, json.dumps({"key": key, "outputs": outputs}).encode())
    except (OSError, InputError):
        print(f"{cache} cannot be written, so the next build will run it again.")
    return outputs
