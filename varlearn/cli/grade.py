"""Mark a folder or a zip of submitted exercise sheets. This runs the students' code."""

import argparse
import re
import sys
import tempfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import pandas as pd

from varlearn.cli.report import printable
from varlearn.core.errors import InputError
from varlearn.core.inputs import as_number
from varlearn.course.folder import course_in
from varlearn.course.grading import pages
from varlearn.course.grading.inbox import File, Inbox
from varlearn.course.grading.marks import Grader, Marks
from varlearn.data.files import make_folder, write_whole
from varlearn.data.writer import check_target, write_table

ANSWERS = "-written-answers.html"  # ends the name of the page that is put beside the marks


def add(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("folder", type=Path, metavar="FOLDER", help="or a zip; searched with all that is in it")
    flag("--output", type=Path, metavar="FILE", help=".csv or .xlsx (default: FOLDER/marks.csv)")
    flag("--feedback", type=Path, metavar="DIR", help="write a page for each student there")
    flag("--course", type=Path, metavar="DIR", help="your own course, in place of varlearn's")
    text = "for each statement and each check (default: 60)"
    flag("--time-limit", type=float, default=60, metavar="SECONDS", help=text)


def run(options: argparse.Namespace) -> int:
    limit = as_number(options.time_limit, "time_limit", positive=True)
    grader = Grader(course_in(options.course), limit)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        inbox = Inbox(options.folder, Path(scratch))
        target = _target(options)
        if options.feedback:
            make_folder(options.feedback)
        files = list(_handed_in(inbox, target, options.feedback))
        if not any(file.notebook or file.trouble for file in files):
            raise InputError(f"There is no notebook in {options.folder}.")

        marked: list[Marks] = []
        try:
            for file in files:
                for marks in grader.grade(file, inbox.beside(file)):
                    marked.append(marks)
                    line = f"{marks.points:>2} of {marks.out_of:>2}  {marks.file}"
                    print(printable(f"{line}  {marks.as_row()['note']}".rstrip()), flush=True)
        finally:
            if marked:
                _save(marked, target, options.feedback)
    return 0


def _target(options: argparse.Namespace) -> Path:
    source: Path = options.folder
    usual = (
        source / "marks.csv" if source.is_dir() else source.with_name(f"{source.stem}-marks.csv")
    )
    target: Path = options.output or usual
    check_target(target, [".csv", ".xlsx"])
    if target.exists() and not options.output:  # it may hold marks that were added by hand
        raise InputError(
            f"{target} is there already. Move it, or name the file to write with --output."
        )
    return target


def _handed_in(inbox: Inbox, target: Path, feedback: Path | None) -> Iterator[File]:
    """The files that get a row. One that only lies beside a notebook gets a warning."""
    with_a_notebook = {file.path.parent for file in inbox.files if file.notebook}
    for file in inbox.files:
        path = file.path.resolve()
        is_feedback = feedback is not None and path.parent == feedback.resolve()
        is_page = path.name.endswith(ANSWERS) or (is_feedback and path.suffix == ".html")
        if is_page or path == target.resolve():
            continue
        if file.notebook or file.trouble or file.path.parent not in with_a_notebook:
            yield file
        else:
            print(printable(f"Not marked, since it is no notebook: {file.name}"), file=sys.stderr)


def _save(marked: list[Marks], target: Path, feedback: Path | None) -> None:
    """If the table cannot be written where it should be, it is written elsewhere."""
    table = pd.DataFrame([marks.as_row() for marks in marked])
    try:
        write_table(target, table)
    except InputError as error:
        try:
            target = Path(tempfile.mkdtemp(prefix="varlearn-"), target.name)
            write_table(target, table)
            _save_written(marked, target)
        except (InputError, OSError):
            print(table.map(lambda cell: printable(str(cell))).to_csv(index=False))
            raise InputError(f"{error} The marks are printed above.") from None
        raise InputError(f"{error} The marks are in {target} instead.") from None
    sheets = sum(bool(marks.sheet) for marks in marked)
    print(f"The marks of {sheets} sheets are in {target}.")
    _save_written(marked, target)
    if feedback:
        _save_feedback(marked, feedback)


def _save_written(marked: list[Marks], target: Path) -> None:
    if any(marks.written for marks in marked):
        page = target.with_name(target.stem + ANSWERS)
        write_whole(page, pages.written_answers(marked).encode(errors="replace"))
        print(f"The written answers are in {page}.")


def _save_feedback(marked: list[Marks], folder: Path) -> None:
    taken: set[str] = set()
    for file, sheets in groupby(marked, key=lambda marks: marks.file):
        name = re.sub(r"[^\w.-]+", "_", file.removesuffix(".ipynb"))[:80].lstrip(".")
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        write_whole(folder / f"{name}.html", pages.feedback(list(sheets)).encode(errors="replace"))
    print(f"The feedback is in {folder}.")
