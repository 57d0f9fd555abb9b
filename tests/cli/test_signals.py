"""Signals to `varlearn lab` and run.py, with real processes."""

import json
import os
import runpy
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]
PATIENCE = 60  # seconds
SLOW_PIP = """
import subprocess, sys
subprocess.call([sys.executable, "-c", "import time; open('building', 'w'); time.sleep(600)"])
"""
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="Windows has no such signals"),
]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Job:
    """A command in a process group of its own, as a shell starts it."""

    def __init__(self, home):
        self.home = home
        self.family = []

    def start(self, *words, ignored=()):
        def reset_signals():
            for number in signal.SIGINT, signal.SIGHUP:
                signal.signal(number, signal.SIG_IGN if number in ignored else signal.SIG_DFL)

        folders = dict.fromkeys(["JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR"], str(self.home))
        with (self.home / "log").open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, *words],
                env=os.environ | folders,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=reset_signals,
            )
        self.family = [psutil.Process(self.process.pid)]

    def start_kernel(self):
        wait_for(lambda: "is running at" in self.log())
        server = json.loads(next(self.home.glob("jpserver-*.json")).read_text())
        wait_for(lambda: is_listening(server["port"]))  # the log says so a moment too early
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        direct.open(f"{server['url']}api/kernels?token={server['token']}", b"{}", PATIENCE).close()
        self.note_family()
        wait_for(self.has_kernel)

    def has_kernel(self):
        for process in self.survivors():
            with suppress(psutil.NoSuchProcess):
                if "ipykernel_launcher" in process.cmdline():
                    return True
        return False

    def note_family(self):
        self.family += self.family[0].children(recursive=True)

    def survivors(self):
        return list(filter(alive, self.family))

    def log(self):
        return (self.home / "log").read_text()


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path)
    yield job
    with suppress(psutil.NoSuchProcess):
        job.note_family()
    for process in job.survivors():
        process.kill()


@pytest.fixture
def run_py(tmp_path):
    """A copy of run.py, whose finished .venv is the environment of these tests."""
    for name in "run.py", "pyproject.toml":
        shutil.copy(ROOT / name, tmp_path)
    names = runpy.run_path(str(tmp_path / "run.py"))
    names["PYTHON"].parent.mkdir(parents=True)
    names["PYTHON"].write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n')
    names["PYTHON"].chmod(0o755)
    names["STAMP"].write_text(names["fingerprint"]())
    return tmp_path / "run.py"


@pytest.mark.parametrize("ending", ["SIGTERM", "SIGHUP"])
@pytest.mark.parametrize("program", ["varlearn lab", "run.py"])
def test_a_signal_ends_jupyter_and_its_kernels(job, run_py, program, ending):
    words = {"varlearn lab": ["-m", "varlearn", "lab", job.home / "course"], "run.py": [run_py]}
    job.start(*words[program], "--no-browser")
    job.start_kernel()
    job.process.send_signal(signal.Signals[ending])
    assert job.process.wait(PATIENCE) == 128 + signal.Signals[ending]
    assert not job.has_kernel()
    wait_for(lambda: not job.survivors())


def test_a_closed_terminal_leaves_nothing_running(job, run_py):
    job.start(run_py, "--no-browser")
    job.start_kernel()
    os.killpg(job.process.pid, signal.SIGHUP)
    wait_for(lambda: not job.survivors())


def test_ctrl_c_is_left_to_jupyter_and_nohup_is_obeyed(job, run_py):
    job.start(run_py, "--no-browser", ignored=[signal.SIGHUP])
    job.start_kernel()
    os.killpg(job.process.pid, signal.SIGHUP)
    for wrapper in job.family[:2]:  # run.py and `varlearn lab`
        wrapper.send_signal(signal.SIGINT)
    time.sleep(2)
    assert job.process.poll() is None and job.has_kernel()
    os.killpg(job.process.pid, signal.SIGINT)
    assert job.process.wait(PATIENCE) == 0
    wait_for(lambda: not job.survivors())


@pytest.mark.parametrize(("ending", "code"), [("SIGTERM", 143), ("SIGHUP", 129), ("SIGINT", 1)])
def test_a_signal_during_the_set_up_ends_pip_and_its_helpers(job, run_py, ending, code):
    (job.home / "pip.py").write_text(SLOW_PIP)  # `python -m pip` looks in the project first
    (job.home / "pyproject.toml").write_text("changed")
    job.start(run_py)
    wait_for((job.home / "building").exists)
    job.note_family()
    assert len(job.family) == 3
    job.process.send_signal(signal.Signals[ending])
    assert job.process.wait(PATIENCE) == code
    wait_for(lambda: not job.survivors())
    assert not (job.home / ".venv/varlearn-installed").exists()
