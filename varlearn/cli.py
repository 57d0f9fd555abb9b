"""The `varlearn` command."""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from varlearn import __version__, papers
from varlearn.core.errors import InfeasibleError, InputError
from varlearn.core.progress import progress
from varlearn.course.folder import fill
from varlearn.papers.figures import HEADER

FIRST = "/lab/tree/notebooks/00_tour.ipynb"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code: 1 for a failed check, 2 for a mistake in the input."""
    options = _parser().parse_args(arguments)
    try:
        return int(options.run(options))
    except (InputError, InfeasibleError) as error:
        print(f"varlearn: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "varlearn", description="Learn how portfolio risk is optimized."
    )
    parser.add_argument("--version", action="version", version=f"varlearn {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    lab = commands.add_parser("lab", help="put the course into your folder, and open it")
    lab.add_argument("folder", nargs="?", type=Path, default="varlearn-course", metavar="DIR")
    lab.add_argument("--no-browser", action="store_true", help="print the address, open nothing")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    lab.add_argument(
        "--port", type=int, help="the port on this machine (default: 8888 or the next)"
    )
    lab.set_defaults(run=_lab)

    again = commands.add_parser("reproduce", help="compare the papers' figures with ours")
    again.add_argument("paper", nargs="?", metavar="PAPER", help=", ".join(papers.PAPERS))
    again.add_argument("--full", action="store_true", help="run the papers' own sizes (slow)")
    again.add_argument("--instance", metavar="FILE", help="pard400_e.txt, for Table 2 of branda")
    again.add_argument("--pictures", type=Path, metavar="DIR", help="save the plots in this folder")
    again.set_defaults(run=_reproduce)
    return parser


def _lab(options: argparse.Namespace) -> int:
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


def _reproduce(options: argparse.Namespace) -> int:
    unexplained = 0
    for paper in [options.paper] if options.paper else papers.PAPERS:
        more = {"instance": options.instance} if paper == "branda" else {}
        figures = papers.figures(paper, full=options.full, **more)
        print(f"{papers.PAPERS[paper]}\n{HEADER}")
        while True:
            with progress(lambda: "computing the next figure"):
                figure = next(figures, None)
            if figure is None:
                break
            print(figure, flush=True)
            if figure.picture and options.pictures:
                from varlearn.views.tables import save

                save(options.pictures, *figure.picture)
            unexplained += figure.verdict == "DIFFERS"
        print()
    print(f"Unexplained differences: {unexplained}.")
    return 1 if unexplained else 0
