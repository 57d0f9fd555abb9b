"""The book in a real browser, without a network, and a lecturer's own course from end to end."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from varlearn.cli import main
from varlearn.course import release
from varlearn.course.book import contents
from varlearn.course.checking import checks_of
from varlearn.course.folder import label, material
from varlearn.views.controls import FILMED, Choice, Slider, filmed_states

EXAMPLE = Path(__file__).parents[2] / "example-course"
LESSON = "notebooks/A_linear_programs"


@pytest.fixture(scope="module")
def book(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    assert main(["site", str(folder), "--lessons", "A"]) == 0
    return folder


def test_the_book_works_without_a_network(page, book):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((book / "index.html").as_uri())
    page.locator(".right-next").click()
    expect(page.locator("mjx-container").first).to_be_visible()
    expect(page.locator(".bd-sidebar-secondary")).to_contain_text("The simplex method by hand")
    expect(page.locator(".copybtn").first).to_be_attached()
    download = page.locator("a.btn-download-source-button").get_attribute("href")
    assert json.loads((book / "notebooks" / download).read_bytes())["cells"]

    replay = page.frame_locator("iframe").first
    before = replay.locator(".sentence").inner_text()
    replay.locator("input[type=range]").first.press("End")
    expect(replay.locator(".sentence")).not_to_have_text(before)

    page.goto((book / "search.html").as_uri() + "?q=max_turnover")
    expect(page.locator("#search-results")).to_contain_text("Mandates")
    page.goto((book / "api/varlearn.html").as_uri())
    expect(page.locator("article")).to_contain_text("The relative gap that counts as optimal")
    assert not [url for url in requests if not url.startswith(("file:", "data:"))]
    assert main(["site", str(book / "notebooks")]) == 2


def test_the_book_fits_a_phone(page, book):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((book / f"{LESSON}.html").as_uri())
    expect(page.locator("mjx-container").first).to_be_visible()
    picture = page.frame_locator("iframe").first.locator(".picture").first
    expect(picture).to_be_visible()
    assert picture.bounding_box()["width"] >= 0.75 * 640
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_replay_is_legible_in_the_dark(page, book):
    page.emulate_media(color_scheme="dark")
    page.goto((book / f"{LESSON}.html").as_uri())
    ground = page.locator(".text_html:has(iframe)").first
    expect(ground).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    sentence = page.frame_locator("iframe").first.locator(".sentence")
    expect(sentence).to_have_css("color", "rgb(255, 255, 255)")


def test_the_parts_hold_every_lesson_and_follow_their_last_lines():
    lessons = {label(path): path for path in (material() / "notebooks").glob("*.ipynb")}
    assert sorted(contents.ORDER) == sorted(lessons)
    for this, following in zip(contents.ORDER, contents.ORDER[1:], strict=False):
        last = "".join(json.loads(lessons[this].read_bytes())["cells"][-1]["source"])
        assert lessons[following].name in last.partition("**Next")[2]


def test_a_replay_has_each_control_alone_and_a_grid_of_them_together():
    few = {"k": Slider("k", 1, 0, 9), "kind": Choice("kind", "ab")}
    assert len(filmed_states(few)[0]) == 20 and filmed_states(few)[1]
    states, is_complete = filmed_states({"a": Slider("a", 7, 0, 99), "b": Slider("b", 3, 0, 49)})
    assert not is_complete and len(states) <= FILMED + 150 and {"a": 99, "b": 49} in states
    assert all({"a": a, "b": 3} in states for a in range(100))


@pytest.fixture
def course(tmp_path):
    """As students get it."""
    hidden = shutil.ignore_patterns("solutions", "__pycache__")
    return Path(shutil.copytree(EXAMPLE, tmp_path / "course", ignore=hidden))


def test_the_guide_shows_the_example():
    guide = (material() / "docs" / "own-course.md").read_text(encoding="utf-8")
    worked = (EXAMPLE / "solutions/01_drawdown.ipynb").read_text(encoding="utf-8")
    cells = [c for c in json.loads(worked)["cells"] if c["cell_type"] == "code"]
    code = [(EXAMPLE / "exercises/checks.py").read_text(), *("".join(c["source"]) for c in cells)]
    assert re.findall(r"```python\n(.*?)\n```", guide, re.S) == [each.strip() for each in code]
    assert release.blank(worked) == (EXAMPLE / "exercises/01_drawdown.ipynb").read_text("utf-8")


def test_an_own_course_is_copied_upgraded_and_graded(course, tmp_path, capsys):
    copy = ["lab", str(tmp_path / "mine"), "--copy-only", "--course", str(course)]
    (course / "notebooks/data.csv").write_text("old")
    assert main(copy) == 0
    (tmp_path / "mine/notebooks/data.csv").write_text("my own numbers")
    with (course / "exercises/checks.py").open("a") as file:
        file.write("# second edition\n")
    assert main(copy) == main(copy) == 0
    files = {p.relative_to(tmp_path / "mine").as_posix(): p for p in tmp_path.glob("mine/**/*.*")}
    assert len(files) == 6 and "second edition" in files["exercises/checks.py"].read_text()
    assert files["notebooks/data.csv"].read_text() == "my own numbers"
    assert {"notebooks/data_new_edition.csv", "earlier-editions/exercises/checks.py"} < files.keys()

    checks_of(tmp_path / "mine").solution("1.1")
    assert "not published" in capsys.readouterr().out

    inbox = tmp_path / "inbox"
    inbox.mkdir()
    shutil.copy(EXAMPLE / "solutions/01_drawdown.ipynb", inbox / "good.ipynb")
    shutil.copy(files["exercises/01_drawdown.ipynb"], inbox / "blank.ipynb")
    (inbox / "checks.py").write_text("raise SystemExit")  # a student's copy is never used
    assert main(["grade", str(inbox), "--course", str(course)]) == 0
    marks = pd.read_csv(inbox / "marks.csv")
    assert marks[["points", "out of", "derivation"]].to_numpy().tolist() == [
        [0, 2, "blank"],
        [2, 2, "to be read"],
    ]


def test_an_own_course_becomes_a_book_unless_a_link_is_broken(course, tmp_path, capfd):
    assert main(["site", str(tmp_path / "book"), "--course", str(course)]) == 0
    sheet = (tmp_path / "book/exercises/01_drawdown.html").read_text(encoding="utf-8")
    assert "Risk in one week" in sheet and "running notebook" in sheet and "deepest" not in sheet

    (course / "notebooks/01_drawdown.ipynb").unlink()
    assert main(["site", str(tmp_path / "broken"), "--course", str(course)]) == 2
    assert "01_drawdown.ipynb" in capfd.readouterr().err and not (tmp_path / "broken").exists()
