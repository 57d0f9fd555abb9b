"""Put the course into your folder, or upgrade it there, and open it."""

import argparse
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from varlearn.core.errors import InputError
from varlearn.course.folder import EARLIER, NEW, PARTS, Report, course_in, fill

ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
GLANCE = 0.2  # seconds between two looks for a signal
GRACE = 20  # seconds for JupyterLab to end its kernels; it gives a busy one 5
SIGNALLED = 128  # plus the signal's number is the exit code, as in a shell


def add(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default="varlearn-course", metavar="DIR")
    parser.add_argument(
        "--course", type=Path, metavar="DIR", help="your own, in place of varlearn's"
    )
    parser.add_argument("--no-browser", action="store_true", help="print the address, open nothing")
    parser.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    parser.add_argument(
        "--port", type=int, help="the port on this machine (default: 8888 or the next)"
    )


def run(options: argparse.Namespace) -> int:
    folder = options.folder.expanduser().resolve()
    course = course_in(options.course)
    report = fill(folder, course if options.course else None)
    print(*_news(report, folder), sep="\n", flush=True)
    if report.failures:
        trouble = (
            f"{report.failures[0]} {_notebooks(len(report.failures))} could not be upgraded. "
            "Nothing is lost, and the next start tries again."
        )
        if options.copy_only:
            raise InputError(trouble)
        print(f"varlearn: {trouble}", file=sys.stderr, flush=True)
    if options.copy_only:
        return 0
    return _serve(_jupyter_command(folder, course, options))


def _news(report: Report, folder: Path) -> Iterator[str]:
    """What was done, in full. What an earlier run did gets one line."""
    yield f"Your course is in {folder}: {_notebooks(len(report.added))} added."
    if report.renewed:
        yield (
            f"Renewed: {_notebooks(len(report.renewed))} whose cells you had not changed. "
            f"Your old copies are in {folder / EARLIER}."
        )
    for pair in report.put_beside:
        yield f"{pair.theirs.relative_to(folder)} {pair.reason}, and stays as it is."
        yield f"  Its new edition is {pair.new.relative_to(folder)}."
    if report.already_beside:
        pair = report.already_beside[0]
        reminder = f"{pair.new.relative_to(folder)} is still beside your {pair.theirs.name}"
        others = len(report.already_beside) - 1
        if others:
            reminder += f", and likewise {others} more named *{NEW}*"
        yield reminder + "."


def _notebooks(count: int) -> str:
    if count == 1:
        return "1 notebook"
    return f"{count} notebooks"


def _jupyter_command(folder: Path, course: Path, options: argparse.Namespace) -> list[str]:
    first = [path for part in PARTS for path in sorted((course / part).glob("*.ipynb"))][0]
    address = "/lab/tree/" + quote(first.relative_to(course).as_posix())
    command = [sys.executable, "-m", "jupyterlab", "--ip=127.0.0.1"]
    command += [f"--ServerApp.root_dir={folder}", f"--LabApp.default_url={address}"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]  # stay offline
    command += ["--ServerApp.contents_manager_class=varlearn.course.reopening.Contents"]
    if options.no_browser:
        command.append("--no-browser")
    if options.port is not None:
        command.append(f"--port={options.port}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    return command


def _serve(command: list[str]) -> int:
    """Run JupyterLab until it ends, or until a signal tells this process to."""
    # This environment's kernel goes before one of the same name in the user's Jupyter folder.
    environment = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}
    with _noting_endings() as received:
        server = subprocess.Popen(command, env=environment)
        while not received:
            # Jupyter gets Ctrl-C too, and asks whether to shut down.
            with suppress(KeyboardInterrupt, subprocess.TimeoutExpired):
                return server.wait(GLANCE)

        server.terminate()  # after SIGHUP too: only on SIGTERM does Jupyter shut its kernels down
        try:
            server.wait(GRACE)
        except (KeyboardInterrupt, subprocess.TimeoutExpired):
            server.kill()  # a kernel ends by itself when its server is gone
            server.wait()
        return SIGNALLED + received[0]


@contextmanager
def _noting_endings() -> Iterator[list[int]]:
    """A list that collects SIGTERM and SIGHUP, which would otherwise end this process at once."""
    received: list[int] = []
    before = {}
    if threading.current_thread() is threading.main_thread():  # no other may set a handler
        for ending in ENDINGS:
            if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
                before[ending] = signal.signal(ending, lambda number, _: received.append(number))
    try:
        yield received
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)
