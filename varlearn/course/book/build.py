"""Run the lessons, and build the book with Sphinx."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from varlearn.core.errors import InputError, listing
from varlearn.course.book import contents, execution, pages, terms
from varlearn.course.folder import PAPERS, PARTS, label, material

BROKEN = re.compile(r"xref_missing|not readable|nonexisting document|undefined label")


def require_packages(*modules: str) -> None:
    """These, and what the book and the slides both need."""
    needed = ["myst_nb", *modules]
    missing = [module.replace("_", "-") for module in needed if not find_spec(module)]
    if missing:
        raise InputError(f"This needs further packages: pip install {' '.join(missing)}")


def build(course: Path, lessons: list[str] | None, scratch: Path) -> Path | None:
    """The folder of the built pages, within `scratch`. None if Sphinx failed, and has said why.

    Raises
    ------
    InputError
        If a lesson is unknown or fails, or a link is broken.
    """
    source = scratch / "source"
    left_out = gather(course, lessons, source)
    _prepare(source, course)
    print("Building the pages", flush=True)
    if not run_sphinx("html", source, scratch, left_out):
        return None
    _offer_downloads(course, scratch / "html" / "_sources")
    _lighten(scratch / "html")
    return scratch / "html"


def run_sphinx(builder: str, source: Path, scratch: Path, left_out: list[str]) -> bool:
    """Whether it succeeded. A link to a notebook that was left out on purpose is no fault."""
    command = [sys.executable, "-m", "sphinx", "-M", builder, str(source), str(scratch), "-q", "-N"]
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    ended = subprocess.run(command, env=environment, stderr=subprocess.PIPE, check=False)
    said = ended.stderr.decode(errors="replace").replace(f"{source}{os.sep}", "").splitlines()
    said = [line for line in said if not any(name in line for name in left_out)]
    for line in said:
        print(line, file=sys.stderr)
    broken = [line for line in said if BROKEN.search(line)]
    if broken and not ended.returncode:
        raise InputError(f"Nothing is written, since links are broken. {listing(broken)}")
    return not ended.returncode


def _prepare(source: Path, course: Path) -> None:
    notebooks = sorted(path for part in PARTS for path in (source / part).rglob("*.ipynb"))
    lessons = [path for path in notebooks if path.parent.name != "exercises"]
    outputs = execution.outputs_of(lessons, source, execution.cache_for(course))
    (source / pages.EXTRA).mkdir()
    for path in notebooks:
        pages.prepare(path, outputs.get(path), source)
    if course == material():
        terms.mark(source)


def _lighten(site: Path) -> None:
    """Drop two large scripts. The theme also has its icons as a font, and search has its own page."""
    needless = re.compile(r"<script [^>]*/(fontawesome|searchindex)\.js[^>]*></script>")
    for page in site.glob("[!_]*/**/*.html"):
        page.write_text(needless.sub("", page.read_text(encoding="utf-8")), encoding="utf-8")


def _offer_downloads(course: Path, sources: Path) -> None:
    """The notebooks as they were before `_prepare`, each with the script that book.js loads."""
    for path in sources.rglob("*.ipynb"):
        text = (course / path.relative_to(sources)).read_text(encoding="utf-8")
        name = f"sheet_{path.name}" if path.parent.name == "exercises" else path.name
        path.write_text(text, encoding="utf-8")
        script = f"saveNotebook({json.dumps(name)}, {json.dumps(text)});"
        path.with_suffix(".ipynb.js").write_text(script, encoding="utf-8")


def gather(course: Path, lessons: list[str] | None, source: Path) -> list[str]:
    """Write all that Sphinx reads. Gives the notebooks that `lessons` leaves out."""
    hidden = shutil.ignore_patterns(".*", "__pycache__", "*.md", "*.rst")
    for part in PARTS:
        if (course / part).is_dir():
            shutil.copytree(course / part, source / part, ignore=hidden)
    notebooks = sorted(source.glob("*/*.ipynb"))
    if course == material():
        notebooks += sorted((source / PAPERS).glob("*.ipynb"))
    known = {label(path).upper() for path in notebooks}
    wanted = {label(Path(f"{name}_")).upper() for name in lessons or known}
    for name in sorted(wanted - known):
        raise InputError(f"There is no lesson {name}. There are {listing(sorted(known), 40)}.")
    left_out = [path for path in notebooks if label(path).upper() not in wanted]
    for path in left_out:
        path.unlink()

    if course == material():
        shutil.copytree(course / "docs", source / "docs")
        (source / "api").mkdir()
        for module in contents.API:
            (source / "api" / f"{module}.rst").write_text(
                contents.api_page(module), encoding="utf-8"
            )
        front_page = contents.our_front_page(source)
    else:
        front_page = contents.own_front_page(source, course)
        ours = [path for part in PARTS for path in (material() / part).rglob("*.ipynb")]
        left_out += ours  # a copy of one of our lessons links to the others
    (source / "index.md").write_text(front_page, encoding="utf-8")
    title = front_page.lstrip().partition("\n")[0].lstrip("# ")
    settings = f"from {__package__}.settings import *\nproject = html_title = {title!r}\n"
    (source / "conf.py").write_text(settings, encoding="utf-8")
    return [path.name for path in left_out]
