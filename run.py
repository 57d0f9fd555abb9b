"""Set up .venv, then open the course or run the tests.

python run.py             open the course in JupyterLab
python run.py test        run every test, the notebooks included (further words go to pytest)
python run.py COMMAND     run any other varlearn command, such as: reproduce
"""

# Standard library only, and no syntax newer than Python 3.5, so that an old one can be told so.
import hashlib
import os
import subprocess
import sys
from pathlib import Path

OLDEST = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "varlearn-installed"  # written last, so an interrupted install has none


def fingerprint() -> str:
    """Changes when the requirements do, or when the folder has moved."""
    return hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()


def works() -> bool:
    """Whether the environment's Python still starts."""
    try:
        return subprocess.call([str(PYTHON), "-c", ""], stderr=subprocess.DEVNULL) == 0
    except OSError:
        return False


def set_up() -> None:
    """Make the environment, unless a finished one is there."""
    finished = STAMP.exists() and works()
    if finished and STAMP.read_text() == fingerprint():
        return
    print("Setting up .venv. This needs the network, and takes a few minutes once.", flush=True)
    if finished:
        STAMP.unlink()
    elif subprocess.call([sys.executable, "-m", "venv", "--clear", str(VENV)]):
        # Half-installed packages can look whole to pip, which is why it starts afresh.
        sys.exit("Could not make .venv. On Debian and Ubuntu, install the package python3-venv.")
    if subprocess.call([str(PYTHON), "-m", "pip", "install", "-e", ".[test]"], cwd=str(ROOT)):
        sys.exit("The install failed; pip's reason is above. Run this again to start afresh.")
    STAMP.write_text(fingerprint())


def command(words: "list[str]") -> "list[str]":
    """What to run in the environment."""
    if words[:1] == ["test"]:
        return ["pytest", "-n", "2"] + words[1:]
    if not words or words[0].startswith("-"):
        return ["varlearn", "lab", str(ROOT / "varlearn-course")] + words
    return ["varlearn"] + words


def main(words: "list[str]") -> int:
    if sys.version_info < OLDEST:
        sys.exit(
            "varlearn needs Python {}.{} or newer, and this is {}.{}. Install a newer one from "
            "python.org, and run this file with it.".format(*(OLDEST + sys.version_info[:2]))
        )
    if words[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    try:
        set_up()
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Run this again to start afresh.")
    folder = str(ROOT) if words[:1] == ["test"] else None
    child = subprocess.Popen([str(PYTHON), "-m"] + command(words), cwd=folder)
    while child.returncode is None:
        try:
            child.wait()
        except KeyboardInterrupt:  # the child got it too, and decides what it means
            continue
    return child.returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
