"""Homework that counts: platforms' zips, the sheet that was set, unseen cases and copied work."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from varlearn.cli import main
from varlearn.course.folder import material
from varlearn.course.grading import similarity
from varlearn.course.grading.inbox import Inbox

EXAMPLE = Path(__file__).parents[2] / "example-course"
NINE = "09_augmented_lagrangians.ipynb"
RIGHT = """def drawdown(returns):
    wealth = np.cumprod(np.r_[1, 1 + np.array(returns)])
    return max(1 - wealth / np.maximum.accumulate(wealth))
"""
HELPER = f"import numpy as np\n{RIGHT}"


def notebook(*sources):
    cells = [{"cell_type": "markdown" if s[:3] == "## " else "code", "source": s} for s in sources]
    return json.dumps({"cells": cells})


def answer(source):
    return notebook("## 1.1 The drawdown", source, 'check("1.1", drawdown)')


def pack(folder, members):
    with zipfile.ZipFile(folder / "class.zip", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return folder / "class.zip"


def grade(folder, members, *words):
    assert (
        main(["grade", *map(str, [pack(folder, members), "--output", folder / "m.csv", *words])])
        == 0
    )
    return pd.read_csv(folder / "m.csv", dtype=str, keep_default_na=False).set_index("name")


def rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_student_of_each_platform_has_one_row_and_their_own_modules(tmp_path):
    importing = answer("from helper import drawdown")
    attempt = "HW 1_j_roe_attempt_2026-10-01-10-52-33"
    members = {
        "doejane_101_9001_01.ipynb": importing,
        "doejane_101_9002_helper-1.py": HELPER,
        "nonenina_LATE_102_9003_01.ipynb": importing,
        "pdfpat_103_9004_hw.pdf": "%PDF",
        "pdfpat_103_9005_more.pdf": "%PDF",
        f"{attempt}.txt": "Name: Student R (j_roe)\n",
        f"{attempt}_01.ipynb": importing,
        f"{attempt}_helper.py": HELPER,
        "Student É_104_assignsubmission_file/01.ipynb": answer(f"%pylab inline\n{RIGHT}"),
        "Student É_104_assignsubmission_onlinetext/onlinetext.html": "Sorry, late.",
    }
    outputs = ["--moodle", tmp_path / "moodle.csv", "--canvas", tmp_path / "canvas.csv"]
    outputs += ["--feedback", tmp_path / "feedback.zip"]
    marks = grade(tmp_path, members, "--course", EXAMPLE, "--sheet", "01", *outputs)
    assert sorted(marks[["id", "points"]].itertuples()) == [
        ("Student R", "j_roe", "2"),
        ("Student É", "104", "2"),
        ("doejane", "101", "2"),
        ("nonenina", "102", "0"),
        ("pdfpat", "103", "0"),
    ]
    assert rows(tmp_path / "moodle.csv") == [
        ["Identifier", "Full name", "Grade", "Maximum Grade", "Last modified (grade)"],
        ["Participant 104", "Student É", "2", "2", ""],
    ]
    assert [(row[1], row[4], row[5]) for row in rows(tmp_path / "canvas.csv")] == [
        ("ID", "Section", "Sheet 1"),
        ("", "", "2"),
        ("101", "", "2"),
        ("102", "", "0"),
        ("103", "", ""),
    ]
    pages = zipfile.ZipFile(tmp_path / "feedback.zip").namelist()
    assert len(pages) == 5 and "Student É_104_assignsubmission_file_feedback.html" in pages


def test_other_numbers_in_names_are_not_taken_for_canvas(tmp_path):
    members = {f"week/hw_1_2026_{who}.ipynb": notebook() for who in "ab"}
    files = Inbox(pack(tmp_path, members), tmp_path, lambda path: False).files
    assert [tuple(file.student) for file in files] == [
        ("hw_1_2026_a", "", ""),
        ("hw_1_2026_b", "", ""),
    ]


def test_a_table_of_answers_fails_and_the_pasted_solution_is_noted(tmp_path):
    worked = (material() / "solutions" / NINE).read_text(encoding="utf-8")
    table = """from varlearn.course.checking import exercises
known = {n: {repr(c): e.right(*c) for c in e.cases} for n, e in exercises().items() if n == "9.6"}
check("9.6", lambda *case: known["9.6"][repr(case)])"""
    members = {"pasted.ipynb": worked, "table.ipynb": notebook(table, 'check("9.99", f)')}
    marks = grade(tmp_path, members, "--sheet", "9", "--feedback", tmp_path / "pages")
    assert marks[["points", "out of"]].to_numpy().tolist() == [["6", "6"], ["0", "6"]]
    assert "identical to the solution in 9.6, 9.8" in marks["note"]["pasted"]
    assert "9.6 wrong" in marks["missed"]["table"] and "do not know 9.99" in marks["note"]["table"]
    assert "not on new ones: 9.6" in marks["note"]["table"]
    assert "identical" not in (tmp_path / "pages/pasted.html").read_text(encoding="utf-8")
    assert "but not a new one" in (tmp_path / "pages/table.html").read_text(encoding="utf-8")


def test_a_sheet_that_is_cut_short_is_noted_or_marked_as_set(tmp_path):
    short = {"a.ipynb": notebook("## 5.1 a", "## 5.2 b", "## 5.3 c")}
    guessed = grade(tmp_path, short)
    assert guessed["out of"]["a"] == "6" and "cut short" in guessed["note"]["a"]
    assert grade(tmp_path, short, "--sheet", "5")["out of"]["a"] == "8"
    assert main(["grade", str(tmp_path / "class.zip"), "--sheet", "55"]) == 2


def test_a_lecturer_adds_an_exercise_whose_cases_stay_secret(tmp_path):
    course = Path(shutil.copytree(EXAMPLE, tmp_path / "course"))
    (course / "exercises/checks.py").write_text(
        """from varlearn.course import Checks, Exercise
mine = Exercise(lambda x: x * x, [(2,), (31337,)], draw=lambda random: (random.integers(5, 99),))
checks = Checks({"9.20": mine}, include_builtin=True)"""
    )
    asked = 'check("9.11", f)', 'check("9.20", square)'
    (tmp_path / "set.ipynb").write_text(notebook(*asked))
    bodies = {"right": "x * x", "public": "4", "both": "x * x if x in (2, 31337) else 0"}
    future = "from __future__ import annotations\ndef square(x: Unknown):\n    return "
    members = {f"{who}.ipynb": notebook(future + body, *asked) for who, body in bodies.items()}
    words = "--course", course, "--sheet", tmp_path / "set.ipynb", "--feedback", tmp_path / "pages"
    marks = grade(tmp_path, members, *words)
    assert marks["points"].to_dict() == {"both": "0", "public": "0", "right": "2"}
    assert set(marks["out of"]) == {"4"}
    assert "31337" not in (tmp_path / "pages/public.html").read_text(encoding="utf-8")


def test_a_copy_is_found_under_other_names_and_comments_but_other_work_is_not():
    ours = json.loads((material() / "solutions" / NINE).read_bytes())["cells"]
    code = "\n".join("".join(c["source"]) for c in ours if "".join(c["source"]).startswith("def "))
    functions = dict(enumerate(re.findall(r"^def (\w+)", code, re.M)))
    disguised = re.sub(r"\b(x|A|rho)\b", r"my_\1", code).replace(":\n", ":  # mine\n\n")
    other = (EXAMPLE.parent / "varlearn/course/sheets/sheet09.py").read_text(encoding="utf-8")
    works = {
        "a": (code, functions),
        "b": (disguised, functions),
        "c": (other, {0: "_inner", 1: "_method"}),
    }
    everyone = {
        who: similarity.answers_in([{"cell_type": "code", "source": source}], names)
        for who, (source, names) in works.items()
    }
    assert everyone["c"]
    assert similarity.notes(everyone, {}) == {
        "a": ["nearly identical to b"],
        "b": ["nearly identical to a"],
    }


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("ending", ["SIGHUP", "SIGKILL"])
def test_an_ended_grader_leaves_no_process_and_keeps_what_it_can(ending, tmp_path):
    note = tmp_path / "pid"
    hang = f"import os, time\n_ = open({str(note)!r}, 'w').write(str(os.getpid()))\ntime.sleep(60)"
    source = pack(tmp_path, {"a.ipynb": answer(HELPER), "b.ipynb": answer(hang)})
    command = [sys.executable, "-m", "varlearn", "grade", source, "--course", EXAMPLE]

    def heed_it():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    with subprocess.Popen(
        command, env=os.environ | {"TMPDIR": str(tmp_path)}, preexec_fn=heed_it
    ) as grader:
        while grader.poll() is None and not (note.exists() and note.read_text()):
            time.sleep(0.05)
        grader.send_signal(getattr(signal, ending))
    student = Path("/proc", note.read_text(), "cmdline")
    deadline = time.monotonic() + 20
    while student.exists() and student.read_bytes():
        assert time.monotonic() < deadline
        time.sleep(0.05)
    if ending == "SIGHUP":
        _, first, second = rows(tmp_path / "class-marks.csv")
        assert first[2] == "2" and "stopped" in second[6]
