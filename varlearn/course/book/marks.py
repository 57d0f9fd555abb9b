"""Read a lesson's slides from its marks, which are comments that Jupyter does not show."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from varlearn.core.errors import InputError

MARK = re.compile(r"<!-- (slide|vote): (.+?) -->\s*", re.DOTALL)
SUMMARY = "## What to remember"
MOST_WORDS = 50  # on a slide of the summary


class Slide(NamedTuple):
    """Its title and text are Markdown. `code` counts the code cells before the one that it shows."""

    title: str
    text: str = ""
    code: int | None = None


def slides_of(cells: Sequence[Any]) -> Iterator[Slide]:
    """The opening question, a slide for each mark, and the summary."""
    texts = [cell.source for cell in cells if cell.cell_type == "markdown"]
    heading, _, rest = "".join(texts[:1]).strip().partition("\n")
    question = re.match(r"\s*\*\*(.+?)\*\*", rest)
    yield Slide(heading.lstrip("# "), question[1] if question else "")

    code = 0
    for cell in cells:
        code += cell.cell_type == "code"
        if cell.cell_type != "markdown":
            continue
        for mark in MARK.finditer(cell.source):
            following = cell.source[mark.end() :].partition("\n\n")[0]
            if mark[1] == "vote":
                yield _vote(mark[2], following)
            else:
                following = re.sub(r"[,.](?=\s*\$\$$)", "", following)  # its sentence is not shown
                yield Slide(mark[2], following, None if following else code)
        yield from _summary(cell.source.partition(SUMMARY)[2].strip().partition("\n\n")[0])


def words_in(text: str) -> int:
    """A formula counts as one word."""
    return len(re.findall(r"\w\S*", re.sub(r"(?s)\$+.+?\$+|<[^>]*>", " x ", text)))


def _vote(mark: str, paragraph: str) -> Slide:
    choices = mark.split(" | ")
    question = (
        choices.pop(0) if choices[0].endswith("?") else paragraph.removeprefix("**Predict.**")
    )
    right = [k for k, choice in enumerate(choices) if choice.startswith("*")]
    if not 2 <= len(choices) <= 4 or len(right) != 1:
        raise InputError(f"A vote needs two to four choices, and a * before the right one: {mark}")
    lines = [f"- **{'ABCD'[k]}**&ensp;{each.removeprefix('*')}" for k, each in enumerate(choices)]
    answer = f'<p class="fragment answer">The answer is {"ABCD"[right[0]]}.</p>'
    return Slide("Predict", "\n\n".join([question.strip(), "\n".join(lines), answer]))


def _summary(points: str) -> Iterator[Slide]:
    groups: list[str] = []
    for point in filter(None, re.split(r"\n(?=- )", points)):
        if groups and words_in(groups[-1] + point) <= MOST_WORDS:
            groups[-1] += f"\n{point}"
        else:
            groups.append(point)
    return (Slide(SUMMARY.lstrip("# "), group) for group in groups)
