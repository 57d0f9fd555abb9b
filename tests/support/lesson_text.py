"""What a lesson says. A test takes its expected values from there, so that both cannot drift apart."""

import json
import re

import pytest

from varlearn.course.folder import material

LESSONS = {path.name.split("_")[0]: path for path in sorted(material().glob("notebooks/*.ipynb"))}
WORDS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
NUMBER = rf"([-−]?\d(?:[\d,]*\d)?(?:\.\d+)?|(?i:{'|'.join(WORDS)}))"


def prose(lesson):
    cells = json.loads(LESSONS[lesson].read_text(encoding="utf-8"))["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def _blanks(text, sentence):
    found = re.search(NUMBER.join(map(re.escape, sentence.split("#"))), " ".join(text.split()))
    assert found, f"It does not say {sentence!r}: {text[:200]}"
    numbers = [each.lower().replace("−", "-").replace(",", "") for each in found.groups()]
    return [str(WORDS.index(each)) if each in WORDS else each for each in numbers]


def numbers_in(text, sentence):
    """The numbers that stand in the text where the sentence has a #."""
    return [float(number) for number in _blanks(text, sentence)]


def says(lesson, sentence):
    """The same for a lesson, which must have the sentence. Each equals whatever rounds to it."""
    numbers = _blanks(prose(lesson), sentence)
    return [
        pytest.approx(float(number), abs=0.5000001 * 10.0 ** -len(number.partition(".")[2]))
        for number in numbers
    ]
