"""The marks of every main lesson, and one deck in a real browser."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect

from varlearn import InputError
from varlearn.cli import main
from varlearn.course.book.marks import Slide, slides_of, words_in
from varlearn.course.book.slides import _shown
from varlearn.course.syllabus import LESSONS

MAIN = [lesson.path for lesson in LESSONS if lesson.week]
SHOWN = "section.present:not(.stack)"


@pytest.mark.parametrize("path", MAIN, ids=lambda path: path.stem)
def test_a_main_lesson_has_short_slides_and_a_vote_for_each_prediction(path):
    cells = nbformat.read(path, as_version=4).cells
    code = [cell for cell in cells if cell.cell_type == "code"]
    slides = list(slides_of(cells))
    assert len(slides) >= 7
    for slide in slides:
        is_listing = slide.text.startswith("1. ")
        assert is_listing or words_in(f"{slide.title} {slide.text}") <= 60, slide.title
        assert slide.code is None or code[slide.code].outputs, slide.title
    predictions = sum(cell.source.count("**Predict.**") for cell in cells)
    assert [slide.title for slide in slides].count("Predict") == predictions


def test_a_mark_takes_the_next_block_or_the_next_output():
    cells = [
        new_markdown_cell(
            "# Title\n\n**Why?** Because.\n\n<!-- slide: One -->\n\n$$x$$\n\nNot this."
        ),
        new_code_cell("1"),
        new_markdown_cell("<!-- vote: no | *yes -->\n\n**Predict.** Is it?\n\n<!-- slide: Two -->"),
        new_code_cell("2"),
    ]
    title, one, vote, two = slides_of(cells)
    assert [title, one, two] == [Slide("Title", "Why?"), Slide("One", "$$x$$"), Slide("Two", "", 1)]
    assert vote.text.startswith("Is it?") and "answer is B" in vote.text and "*yes" not in vote.text
    with pytest.raises(InputError, match="before the right one"):
        list(slides_of([new_markdown_cell("<!-- vote: no | yes -->")]))


def test_a_slide_has_all_that_a_cell_printed(tmp_path):
    pieces = [{"name": "stdout", "text": text} for text in ("one\n", "<two>")]
    assert _shown(pieces, tmp_path) == "<pre>one\n&lt;two&gt;</pre>"


def test_a_lesson_without_marks_is_refused(tmp_path, capsys):
    assert main(["slides", "7b", "--output", str(tmp_path / "deck")]) == 2
    assert "no marks" in capsys.readouterr().err and not (tmp_path / "deck").exists()


def test_a_deck_fits_a_projector_and_needs_no_network(page, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert main(["slides", "5", "--output", str(tmp_path / "deck")]) == 0
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.goto((tmp_path / "deck/index.html").as_uri())
    expect(page.locator("mjx-container").first).to_be_attached()

    outside = """all => all.map(e => e.getBoundingClientRect())
        .filter(box => box.left < 0 || box.right > 1920 || box.bottom > 1080).length"""
    answers, replays = 0, []
    for k in range(page.evaluate("Reveal.getTotalSlides()")):
        page.evaluate(f"Reveal.slide({k})")
        assert page.locator(f"{SHOWN} > *, {SHOWN} mjx-math").evaluate_all(outside) == 0, k
        if (answer := page.locator(f"{SHOWN} .answer")).count():
            expect(answer).to_be_hidden()
            page.keyboard.press("ArrowRight")
            expect(answer).to_be_visible()
            answers += 1
        if page.locator(f"{SHOWN} iframe").count():
            expect(page.frame_locator(f"{SHOWN} iframe").locator(".sentence")).to_be_visible()
            replays.append(k)
    assert answers and replays
    assert not [url for url in requests if not url.startswith(("file:", "data:", "about:"))]

    page.evaluate(f"Reveal.slide({replays[0]})")
    page.frame_locator(f"{SHOWN} iframe").locator(".picture").first.click()
    page.keyboard.press("PageDown")
    page.wait_for_function(f"Reveal.getIndices().h === {replays[0] + 1}")
