"""Put the course into your folder, and open it."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from varlearn.course.folder import fill

FIRST = "/lab/tree/notebooks/00_tour.ipynb"


def add(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default="varlearn-course", metavar="DIR")
    parser.add_argument("--no-browser", action="store_true", help="print the address, open nothing")
    parser.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    parser.add_argument(
        "--port", type=int, help="the port on this machine (default: 8888 or the next)"
    )


def run(options: argparse.Namespace) -> int:
    folder = options.folder.expanduser().resolve()
    added, kept = fill(folder)
    print(f"Your course is in {folder}: {len(added)} notebooks added.", flush=True)
    if kept:
        print(f"Left as you have them: {len(kept)}. Rename one to get the course's version again.")
    if options.copy_only:
        return 0
    command = [sys.executable, "-m", "jupyterlab", "--ip=127.0.0.1"]
    command += [f"--ServerApp.root_dir={folder}", f"--LabApp.default_url={FIRST}"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]  # stay offline
    command += ["--no-browser"] * options.no_browser
    command += [f"--port={options.port}"] * (options.port is not None)
    command += ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    # This environment's kernel goes before one of the same name in the user's Jupyter folder.
    server = subprocess.Popen(command, env=os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"})
    while True:
        try:
            return server.wait()
        except KeyboardInterrupt:  # Jupyter got it too, and asks whether to shut down
            continue
