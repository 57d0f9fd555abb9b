"""A page of feedback for a student, and the written answers for the lecturer. All text stays text."""

import re
from collections import defaultdict
from html import escape

from varlearn.course import printing
from varlearn.course.grading.marks import POINTS, Marks
from varlearn.course.grading.submission import Written


def feedback(sheets: list[Marks]) -> str:
    """What the checks say of each exercise in one student's sheets."""
    title = sheets[0].student.name if sheets[0].student.platform else sheets[0].file
    parts = [f"<h1>{escape(title)}</h1>"]
    for marks in sheets:
        if marks.sheet:
            parts.append(f"<h2>Sheet {escape(marks.sheet)}: {marks.points} of {marks.out_of}</h2>")
        parts.append(f"<p>{escape(marks.file)}</p>")
        rows = [
            f"<tr><th>{escape(number)}</th><td>{POINTS * (status == 'correct')}</td>"
            f"<td><b>{escape(status.capitalize())}.</b> {escape(message)}</td></tr>"
            for number, (status, message) in marks.verdicts.items()
        ]
        parts.append(f"<table>{''.join(rows)}</table>")
        if marks.written:
            parts.append(
                "<p>Your written answers are read separately, and are not in these marks.</p>"
            )
    notes = dict.fromkeys(note for marks in sheets for note in marks.notes)
    if notes:
        heading = "What went wrong when it ran" if sheets[0].sheet else "Why it could not be marked"
        parts.append(f"<h2>{heading}</h2>")
        parts += [f"<p>{escape(note)}</p>" for note in notes]
    return printing.page(title, parts)


def written_answers(everyone: list[Marks]) -> str:
    """All answers to one problem, and then all to the next."""
    by_problem = defaultdict(list)
    for marks in everyone:
        for written in marks.written:
            by_problem[written.number or f"Sheet {marks.sheet}"].append((marks.file, written))
    parts = ["<h1>Written answers</h1>"]
    for number in sorted(by_problem, key=lambda text: [part.zfill(4) for part in text.split(".")]):
        parts.append(f"<h2>{escape(number)}</h2>")
        for file, written in by_problem[number]:
            parts.append(
                f'<h3>{escape(file)}</h3><p class="tex">{escape(written.text)}</p>{_pictures(written)}'
            )
    return printing.page("Written answers", parts, formulas="within")


def _pictures(written: Written) -> str:
    """Those that were pasted into the cell, such as a photograph of a page."""
    tags = []
    bundles = written.attachments.values() if isinstance(written.attachments, dict) else ()
    for bundle in (each for each in bundles if isinstance(each, dict)):
        for kind in bundle.keys() & {"image/png", "image/jpeg"}:
            data = re.sub(r"[^A-Za-z0-9+/=]", "", "".join(map(str, bundle[kind])))
            tags.append(f'<img alt="A pasted picture" src="data:{kind};base64,{data}">')
    return "".join(tags)
