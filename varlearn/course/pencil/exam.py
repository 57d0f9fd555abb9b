"""An exam: a paper with its own numbers for each student, and the worked solutions."""

import hashlib
import re
from collections import Counter
from html import escape

from varlearn import __version__
from varlearn.course import printing
from varlearn.course.pencil.drawing import Worked, drawn
from varlearn.course.pencil.problems import KINDS, solution_of, text_of

SOLUTIONS = "solutions.html"
RULES = "Show your working. Give each number as a fraction, or to two decimal places."


def files_of(students: list[str], kinds: list[str], seed: str, title: str) -> dict[str, str]:
    """The text of each file, by its path. A paper depends on no other student's name."""
    files = {"papers/mathjax.js": printing.mathjax()}
    papers, solutions = [], []
    for student, name in zip(students, printing.file_names(students), strict=True):
        problems = _problems_for(student, kinds, seed)
        paper = [f"<h1>{escape(title)}</h1><h2>{escape(student)}</h2><p>{RULES}</p>"]
        solution = [f"<h1>{escape(student)}</h1>"]
        owner = f"<small>{escape(student)}</small>"  # on every page, since the papers differ
        for k, (kind, worked) in enumerate(zip(kinds, problems, strict=True), start=1):
            problem = f"<h3>{k}. {KINDS[kind].title}{owner}</h3>{_paragraphs(text_of(worked))}"
            paper.append(f"<section>{problem}</section>")
            solution.append(
                f"<section>{problem}<h4>Solution</h4>{_paragraphs(solution_of(worked))}</section>"
            )
        files[f"papers/{name}.html"] = printing.page(student, paper, formulas="beside")
        papers.append(f"<article>{''.join(paper)}</article>")
        solutions.append(f"<article>{''.join(solution)}</article>")

    record = (
        f"<p>Keep this page to yourself. The seed is {escape(seed)}, in varlearn {__version__}.</p>"
    )
    files["all-papers.html"] = printing.page(title, papers, formulas="within")
    files[SOLUTIONS] = printing.page(f"{title}: solutions", [record, *solutions], formulas="within")
    return files


def _problems_for(student: str, kinds: list[str], seed: str) -> list[Worked]:
    """A kind that is named twice gives two problems."""
    count: Counter[str] = Counter()
    problems = []
    for kind in kinds:
        count[kind] += 1
        own_seed = hashlib.sha256(repr((seed, student, kind, count[kind])).encode()).hexdigest()
        problems.append(drawn(KINDS[kind].draw, own_seed))
    return problems


def _paragraphs(text: str) -> str:
    """A formula in a sentence keeps its punctuation on its line."""
    tags = []
    for paragraph in escape(text).split("\n\n"):
        if not paragraph.startswith("$$"):
            paragraph = re.sub(r"\$[^$]+\$[,.?]?", r"<span>\g<0></span>", paragraph)
        tags.append(f'<p class="tex">{paragraph}</p>')
    return "".join(tags)
