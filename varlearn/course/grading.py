"""Mark a folder of submitted sheets, each in a process of its own."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from varlearn.core.errors import InputError
from varlearn.course.marking import cells_of, questions

POINTS = 2  # for each exercise, as in the sheets' nbgrader cells


def submissions(folder: Path) -> list[Path]:
    """All notebooks in the folder and below it, without Jupyter's hidden copies."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the folder that holds the sheets.")
    found = [
        p
        for p in sorted(folder.rglob("*.ipynb"))
        if not any(part.startswith(".") for part in p.relative_to(folder).parts)
    ]
    if not found:
        raise InputError(f"There is no notebook in {folder}.")
    return found


def grade(path: Path, time_limit: float) -> dict[str, Any]:
    """One row of marks. A derivation is only found, for a person to read."""
    row: dict[str, Any] = {
        "sheet": "",
        "points": 0,
        "out of": 0,
        "missed": "",
        "derivation": "",
        "note": "",
    }
    try:
        asked, cells = questions(path), cells_of(path)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return row | {"note": "not a readable notebook"}
    if not asked:
        return row | {"note": "not one of the course's sheets"}
    verdicts, note = _run(path, time_limit)
    missed = {n: status for n in asked if (status := verdicts.get(n, "not reached")) != "correct"}
    written = any(
        label.startswith("derivation") and text.replace("YOUR ANSWER HERE", "").strip()
        for _, label, text in cells
    )
    return {
        "sheet": next(iter(asked)).split(".")[0],
        "points": POINTS * (len(asked) - len(missed)),
        "out of": POINTS * len(asked),
        "missed": "; ".join(f"{number} {status}" for number, status in missed.items()),
        "derivation": "to be read" if written else "blank",
        "note": note or "crashed" * ("not reached" in missed.values()),
    }


def _run(path: Path, time_limit: float) -> tuple[dict[str, str], str]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (results := Path(folder, "results")).touch()
        command = [
            sys.executable,
            "-m",
            "varlearn.course.marking",
            str(path.resolve()),
            str(results),
        ]
        env = os.environ | {"VARLEARN_STATIC": "1", "MPLBACKEND": "Agg", "IPYTHONDIR": folder}
        quiet: Any = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
        child = subprocess.Popen(command, cwd=folder, env=env, start_new_session=True, **quiet)
        note = ""
        try:
            child.wait(time_limit)
        except subprocess.TimeoutExpired:
            note = f"stopped after {time_limit:g} s"
        finally:
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(child.pid, signal.SIGKILL)  # with whatever it has started
            child.kill()
            child.wait()
        lines = results.read_text(errors="replace").splitlines() if results.is_file() else []
    return dict(line.partition(" ")[::2] for line in lines), note
