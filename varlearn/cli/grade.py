"""Mark a folder or a zip of submitted exercise sheets. This runs the students' code."""

import argparse
import os
import secrets
import signal
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from varlearn.cli.report import printable
from varlearn.core.errors import InputError
from varlearn.core.inputs import as_number
from varlearn.course.folder import course_in
from varlearn.course.grading import reports
from varlearn.course.grading.inbox import File, Inbox
from varlearn.course.grading.marks import Grader, Marks
from varlearn.data.files import make_folder
from varlearn.data.writer import check_target

ENDINGS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]


def add(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("folder", type=Path, metavar="FOLDER", help="or a zip; searched with all that is in it")
    flag("--sheet", metavar="N", help="the sheet that was set: its number, or its notebook")
    flag("--output", type=Path, metavar="FILE", help=".csv or .xlsx (default: FOLDER/marks.csv)")
    flag("--feedback", type=Path, metavar="DIR", help="or a .zip; gets a page for each student")
    flag(
        "--moodle", type=Path, metavar="FILE", help="also write Moodle's grading worksheet, as .csv"
    )
    flag(
        "--canvas", type=Path, metavar="FILE", help="also write Canvas's gradebook import, as .csv"
    )
    flag("--course", type=Path, metavar="DIR", help="your own course, in place of varlearn's")
    flag("--seed", metavar="TEXT", help="draws the unseen cases (default: a new one)")
    text = "for each statement and each check (default: 60)"
    flag("--time-limit", type=float, default=60, metavar="SECONDS", help=text)
    # --c is short for --course, although --canvas begins with it too.
    flag("--c", type=Path, dest="course", help=argparse.SUPPRESS)


def run(options: argparse.Namespace) -> int:
    limit = as_number(options.time_limit, "time_limit", positive=True)
    seed = options.seed or secrets.token_hex(4)
    grader = Grader(course_in(options.course), limit, seed, options.sheet)
    with _ended_like_ctrl_c(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        target = _target(options)
        imports = _import_files(options)
        outputs = [path.resolve() for path in (target, options.feedback, *imports.values()) if path]
        inbox = Inbox(
            options.folder, Path(scratch), lambda path: _is_output(path.resolve(), outputs)
        )
        for platform in imports.keys() - {file.student.platform for file in inbox.files}:
            raise InputError(
                f"No file has a name from {platform}. Pass its zip as you downloaded it."
            )
        _prepare_outputs(options, outputs)
        waiting = _by_student(inbox)
        if not any(file.notebook or file.trouble for files in waiting for file in files):
            raise InputError(f"There is no notebook in {options.folder}.")

        print(f"To mark with the same unseen cases again, add --seed {seed}")
        marked: list[Marks] = []
        try:
            while waiting:
                found = grader.grade(waiting[0], inbox)
                marked += found
                del waiting[0]
                for marks in found:
                    line = f"{marks.points:>2} of {marks.out_of:>2}  {marks.file}"
                    print(printable(f"{line}  {marks.as_row()['note']}".rstrip()), flush=True)
        finally:
            if marked:
                _save(grader.with_similarities(marked), waiting, target, options.feedback)
    for platform, path in imports.items():
        assert grader.set is not None  # `_import_files` has seen to it
        reports.save_import_file(marked, platform, grader.set, path)
    return 0


def _save(
    marked: list[Marks], waiting: list[list[File]], target: Path, feedback: Path | None
) -> None:
    stopped = ["not marked, since the marking was stopped"]
    unmarked = [Marks(first.name, first.student, remarks=stopped) for first, *_ in waiting]
    reports.save_marks(marked + unmarked, target)
    if feedback:
        reports.save_feedback(marked, feedback)
    alike = sum("nearly identical" in "".join(marks.remarks) for marks in marked)
    if alike:
        print(f"Sheets that the table notes as nearly identical to other work: {alike}.")


@contextmanager
def _ended_like_ctrl_c() -> Iterator[None]:
    """So that a closed terminal too stops the student's process, and keeps the marks so far."""

    def stop(*_: object) -> None:
        for each in usual:
            signal.signal(each, signal.SIG_IGN)  # a shell passes the signal on a second time
        with open(os.devnull, "w") as nowhere:  # to print to a closed terminal would raise
            os.dup2(nowhere.fileno(), 1)
        raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    heeded = [
        each for each in ENDINGS if is_main and signal.getsignal(each) != signal.SIG_IGN
    ]  # see nohup
    usual = {each: signal.signal(each, stop) for each in heeded}
    try:
        yield
    finally:
        for each, handler in usual.items():
            signal.signal(each, handler)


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


def _import_files(options: argparse.Namespace) -> dict[str, Path]:
    wanted = {"Moodle": options.moodle, "Canvas": options.canvas}
    imports = {platform: path for platform, path in wanted.items() if path}
    for platform, path in imports.items():
        check_target(path, [".csv"])
        if options.sheet is None:
            raise InputError(
                f"The file for {platform} needs --sheet, so that all are marked out of one total."
            )
    return imports


def _is_output(path: Path, outputs: list[Path]) -> bool:
    """Whether an earlier run wrote it into the folder of the submissions."""
    is_feedback = path.parent in outputs and path.suffix == ".html"
    return path in outputs or is_feedback or path.name.endswith(reports.ANSWERS)


def _prepare_outputs(options: argparse.Namespace, outputs: list[Path]) -> None:
    is_zipped = options.feedback and reports.is_zip(options.feedback)
    if len(set(outputs)) < len(outputs) or (is_zipped and options.folder.resolve() in outputs):
        raise InputError("One file would overwrite another. Give each its own name.")
    if is_zipped:
        check_target(options.feedback, [".zip"])
    elif options.feedback:
        make_folder(options.feedback)


def _by_student(inbox: Inbox) -> list[list[File]]:
    """Outside a platform each file stands for itself, unless it only lies beside a notebook."""
    with_a_notebook = {file.path.parent for file in inbox.files if file.notebook}
    groups: dict[object, list[File]] = defaultdict(list)
    for file in inbox.files:
        if file.student.platform:
            groups[file.student].append(file)
        elif file.notebook or file.trouble or file.path.parent not in with_a_notebook:
            groups[file.name].append(file)
        else:
            print(printable(f"Not marked, since it is no notebook: {file.name}"), file=sys.stderr)
    return list(groups.values())
