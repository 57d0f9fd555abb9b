import io
import json
import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from varlearn.cli import main
from varlearn.core.errors import InputError
from varlearn.course.checking import checks_of
from varlearn.course.editions import marked
from varlearn.course.folder import material
from varlearn.course.grading import reports
from varlearn.course.grading.inbox import read_notebook
from varlearn.course.grading.submission import asked_in, called_in, sheets_of, written_in

CHECKS = checks_of(material())
SHEETS = sheets_of(material(), CHECKS)
FIRST = json.loads(Path(__file__).with_name("first_edition_sheets.json").read_text("utf-8"))
NINE = "09_augmented_lagrangians.ipynb"


def code(source):
    return {"cell_type": "code", "source": source, "metadata": {}}


def text(source):
    return {"cell_type": "markdown", "source": source, "metadata": {}}


def first_edition(name=NINE, part="solutions"):
    return FIRST[f"{part}/{name}"]


def changed(old, new):
    cells = first_edition()
    assert any(old in cell["source"] for cell in cells)
    return [cell | {"source": cell["source"].replace(old, new)} for cell in cells]


def notebook(cells):
    return json.dumps({"cells": cells, "metadata": {}})


def zipped(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


UPDATE = next(c["source"] for c in first_edition() if c["source"].startswith("def update"))
HEAD = UPDATE.splitlines()[0]
BAD_START = "%matplotlib nonsense\nimport no_such_module\n!touch installed\nimport numpy as np"
TYPED_IN = f'{UPDATE}\nverdict = check("9.3", update)\nif verdict.passed:\n    print("yes")'
CLASS = {  # what a student did, and the points for it
    "=right.ipynb": (notebook([text("<b>I</b> wrote this."), *first_edition()]), 6),
    "blank.ipynb": (notebook(first_edition(part="exercises")), 0),
    "wrong.ipynb.txt": (notebook(changed("y + penalty * g", "y + g")), 4),
    "imports.ipynb.json": (notebook(changed("import numpy as np", BAD_START)), 6),
    "hang.ipynb": (notebook(changed(HEAD, f"{HEAD}\n    while True: pass")), 4),
    "crash.ipynb": (notebook([code("import os; os._exit(3)"), *first_edition()]), 6),
    "syntax.ipynb": (notebook(changed(HEAD, HEAD[:-1])), 4),
    "renamed.ipynb": (notebook(changed("update", "mine")), 6),
    "typed_in.ipynb": (notebook([*changed(UPDATE, ""), code(TYPED_IN)]), 6),
    "__reused__.ipynb": (notebook([*changed('"9.3"', "0"), code("update = 1.0")]), 6),
    "with/helpers.py": ("from tools.steps import update", None),
    "with/tools/steps.py": (f"import numpy as np\n{UPDATE}", 0),
    "with/sheet.ipynb": (notebook(changed(UPDATE, "from helpers import update")), 6),
    "broken.ipynb": ("{", 0),
    "essay/mine.pdf": ("%PDF", 0),
    "damaged.zip": ("PK", 0),
}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    both = notebook(first_edition() + first_edition("14_your_own_data.ipynb"))
    inner = zipped({"../two.ipynb": both, "__MACOSX/._two.ipynb": "\0"})
    members = {name: content for name, (content, _) in CLASS.items()} | {"student.zip": inner}
    (folder / "all.zip").write_bytes(zipped(members))
    words = ["--time-limit", "8", "--feedback", str(folder / "pages")]
    assert main(["grade", str(folder / "all.zip"), *words]) == 0
    return folder, pd.read_csv(folder / "all-marks.csv", index_col=0, keep_default_na=False)


def test_a_mark_depends_on_the_answers_alone(graded):
    _, marks = graded
    expected = {name.replace("=", "'="): points for name, (_, points) in CLASS.items()}
    del expected["with/helpers.py"]
    assert marks["points"].drop("student.zip/two.ipynb").to_dict() == expected
    two = marks.loc["student.zip/two.ipynb", ["sheet", "points", "out of"]]
    assert two.to_numpy().tolist() == [["9", 6, 6], ["14", 6, 6]]


def test_the_table_shows_what_went_wrong(graded):
    _, marks = graded
    for file, missed, note in [
        ("wrong.ipynb.txt", "9.3 wrong", ""),
        ("hang.ipynb", "9.3 stopped after 8 s", "9.3: stopped after 8 s"),
        ("syntax.ipynb", "9.3 error", "SyntaxError"),
        ("crash.ipynb", "", "cell 1: crashed"),
        ("imports.ipynb.json", "", "No module named 'no_such_module'"),
        ("broken.ipynb", "", "not a readable notebook"),
        ("damaged.zip", "", "not a readable archive"),
        ("essay/mine.pdf", "", "not a notebook"),
    ]:
        assert marks.loc[file, "missed"] == missed and note in marks.loc[file, "note"]
    assert marks.loc["blank.ipynb", "missed"].count("not attempted") == 3
    assert marks.loc[["blank.ipynb", "hang.ipynb"], "derivation"].tolist() == [
        "blank",
        "to be read",
    ]


def test_feedback_and_written_answers(graded):
    folder, _ = graded
    page = (folder / "pages" / "wrong.ipynb.txt.html").read_text(encoding="utf-8")
    assert "Sheet 9: 4 of 6" in page and "the right answer is" in page
    answers = (folder / "all-marks-written-answers.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;I&lt;/b&gt; wrote this." in answers and re.search(r"<h2>9\.\d</h2>", answers)
    assert main(["grade", str(folder / "all.zip")]) == 2  # it would overwrite the marks


def read(tmp_path, content):
    (tmp_path / "x.ipynb").write_text(content, encoding="utf-8")
    return read_notebook(tmp_path / "x.ipynb")


def asked(book, name="mine.ipynb"):
    return [number for sheet in asked_in(book, name, SHEETS, CHECKS) for number in sheet.functions]


def test_a_sheet_is_asked_what_its_edition_had(tmp_path):
    strays = [text('I tried check("2.1", f) and 9.6.'), code('check("2.1", f)\ncheck("9.6", f)')]
    for cells in first_edition(), [c | {"metadata": {}} for c in first_edition()]:
        assert asked(read(tmp_path, notebook(strays + cells))) == ["9.1", "9.2", "9.3"]
    present = json.loads(marked((material() / "exercises" / NINE).read_bytes()))
    assert len(asked(read(tmp_path, json.dumps(present)))) == 3
    cut_short = present | {"cells": first_edition()}
    assert asked(read(tmp_path, json.dumps(cut_short))) == ["9.6", "9.8", "9.11"]
    assert asked(read(tmp_path, notebook([])), "C_mine.ipynb") == ["C.3", "C.4", "C.5"]


@pytest.mark.parametrize(
    "path", sorted(material().glob("exercises/*.ipynb")), ids=lambda path: path.stem
)
def test_a_present_sheet_is_asked_just_what_it_holds(path, tmp_path):
    for content in path.read_bytes(), marked(path.read_bytes()):
        book = read(tmp_path, content.decode())
        (sheet,) = asked_in(book, "mine.ipynb", SHEETS, CHECKS)
        assert sheet.functions == called_in(book["cells"]) and not sheet.doubt


def test_a_retired_exercise_is_asked_only_of_the_editions_that_had_it(tmp_path):
    def with_headings(*numbers):
        return read(tmp_path, notebook([text(f"## 2.{number} A problem") for number in numbers]))

    assert asked(with_headings(1, 2, 3, 4)) == ["2.1", "2.2", "2.3", "2.4"]
    assert asked(with_headings(*range(1, 11))) == [f"2.{k}" for k in (1, 2, 3, 4, 7, 8, 9)]
    present = (material() / "exercises/02_cvar_linear_program.ipynb").read_text("utf-8")
    assert asked(read(tmp_path, present)) == ["2.7", "2.8", "2.9", "2.11"]


@pytest.mark.parametrize("sheet", SHEETS, ids=lambda sheet: sheet.label)
def test_written_answers_are_found_in_any_cell(sheet):
    cells = [cell | {"id": ""} for cell in sheet.cells]
    assert not list(written_in(cells, [sheet]))
    cells[2]["source"] += "\nTyped under the question."
    cells.insert(3, text("In a new cell.") | {"id": ""})
    found = [each.text for each in written_in(cells, [sheet])]
    assert found == ["Typed under the question.", "In a new cell."]


def test_the_marks_survive_a_table_that_cannot_be_written(tmp_path, monkeypatch, capsys):
    def write_table(path, table):
        if path.parent == tmp_path:
            raise InputError(f"Cannot write {path}: it is open in a spreadsheet.")
        table.to_csv(path)

    monkeypatch.setattr(reports, "write_table", write_table)
    (tmp_path / "a.ipynb").write_text(notebook(first_edition()))
    (tmp_path / "notes.txt").write_text("Sorry, late.")
    assert main(["grade", str(tmp_path)]) == 2
    said = capsys.readouterr().err
    assert "no notebook: notes.txt" in said
    assert pd.read_csv(Path(re.search("are in (.*) instead", said)[1]))["points"].tolist() == [6]


def test_words_are_found_wherever_they_were_typed():
    cells = first_edition(part="exercises")
    question = next(cell["source"] for cell in cells if cell["source"].startswith("## 9.1"))
    typed = [
        text(question.replace("\n\n", "\n\nIt is 5. ", 1)) | {"id": ""},
        text("# Exercises 9.2, my answer") | {"id": ""},
        code("# by parts") | {"id": "derivation-9-2"},
    ]
    assert [each.text for each in written_in(typed, SHEETS)] == [c["source"] for c in typed]
