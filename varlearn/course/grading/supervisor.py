"""Mark a notebook in a process of its own. After a hang or a crash, start again without that step."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict

GLANCE = 0.1  # seconds between two looks at the log
TO_START = 120  # seconds, for Python and the libraries on a busy machine
ONLY_ON_THE_SHEET = "It passes the sheet's cases, but not a new one."  # begins such a verdict
MOST_STARTS = 12
LARGEST_NEIGHBOUR = 2**26  # bytes


class Job(TypedDict):
    """What the marking process is to do."""

    cells: list[tuple[int, str]]  # the number and the source of each cell of code
    functions: dict[str, str]  # by exercise: the usual name of the answer
    course: str
    seed: str  # of the unseen cases
    skipped: list[str]  # the steps that hung or crashed before


class Entry(TypedDict, total=False):
    """A line of its log: a step begins, an error, a verdict, or the end."""

    step: str
    place: str
    error: str
    defines: list[str]  # the functions in a piece of code that has a syntax error
    exercise: str
    status: str
    message: str
    done: bool


@dataclass
class Outcome:
    """`verdicts` has each exercise's status, and its message."""

    verdicts: dict[str, tuple[str, str]] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)

    def note(self, error: str) -> None:
        if error not in self.errors:
            self.errors.append(error)

    def set(self, number: str, status: str, message: str) -> None:
        """An answer that was right once stays right."""
        if self.verdicts.get(number, ("", ""))[0] != "correct":
            self.verdicts[number] = status, message


def supervise(job: Job, neighbours: dict[Path, Path], time_limit: float) -> Outcome:
    """Judge the job's exercises. No one step may take longer than `time_limit`."""
    functions = job["functions"]
    outcome = Outcome()
    missing = dict.fromkeys(functions, ("not reached", "Too many other steps hung or crashed."))
    for _ in range(MOST_STARTS):
        entries, timed_out = _run(job, neighbours, time_limit)
        for entry in entries:
            if "status" in entry:
                outcome.set(entry["exercise"], entry["status"], entry["message"])
            if "error" in entry:
                outcome.note(entry["error"])
            for number in (n for n in functions if functions[n] in entry.get("defines", ())):
                outcome.set(number, "error", entry["error"])
        if any("done" in entry for entry in entries):
            missing = dict.fromkeys(functions, ("not attempted", "No answer was found."))
            break

        why = f"stopped after {time_limit:g} s" if timed_out else "crashed"
        steps = [entry for entry in entries if "step" in entry]
        if not steps:
            outcome.note(f"the marking process {why} before it began")
            break
        job["skipped"].append(steps[-1]["step"])
        outcome.note(f"{steps[-1]['place']}: {why}")
        if steps[-1]["place"] in functions:
            outcome.set(steps[-1]["place"], why, f"Your function {why}.")
    outcome.verdicts = missing | outcome.verdicts
    return outcome


def _run(job: Job, neighbours: dict[Path, Path], time_limit: float) -> tuple[list[Entry], bool]:
    """The log of one process, and whether it was stopped. It works on copies of the student's files."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        home = Path(folder, "sheet")
        home.mkdir()
        the_courses = {Path(path.name): path for path in Path(job["course"], "exercises").glob("*")}
        for way, path in (neighbours | the_courses).items():
            with suppress(OSError):
                if path.suffix != ".ipynb" and path.stat().st_size <= LARGEST_NEIGHBOUR:
                    (home / way).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(path, home / way)
        orders = Path(folder, "job")
        orders.write_text(json.dumps(job), encoding="utf-8")
        log = Path(folder, "log")
        log.touch()

        # -P keeps a student's numpy.py from standing in for the real one while we start.
        command = [sys.executable, "-P", "-m", f"{__package__}.marking", str(orders), str(log)]
        env = os.environ | {"VARLEARN_STATIC": "1", "MPLBACKEND": "Agg", "IPYTHONDIR": folder}
        null = subprocess.DEVNULL
        child = subprocess.Popen(
            command, cwd=home, env=env, start_new_session=True, stdin=null, stdout=null, stderr=null
        )
        try:
            timed_out = _wait(child, log, time_limit)
        finally:
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(child.pid, signal.SIGKILL)  # with whatever it has started
            child.kill()
            child.wait()
        return _entries(log), timed_out


def _wait(child: "subprocess.Popen[bytes]", log: Path, time_limit: float) -> bool:
    """True if the log stands still for too long."""
    size = 0
    deadline = time.monotonic() + TO_START
    while time.monotonic() < deadline:
        with suppress(subprocess.TimeoutExpired):
            child.wait(GLANCE)
            return False
        with suppress(OSError):
            if log.stat().st_size != size:
                size = log.stat().st_size
                deadline = time.monotonic() + time_limit
    return True


def _entries(log: Path) -> list[Entry]:
    entries = []
    with suppress(OSError, ValueError):  # a line that was cut short ends the log
        for line in log.read_text(encoding="utf-8", errors="replace").splitlines():
            entries.append(json.loads(line))
    return entries
