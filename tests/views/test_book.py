"""The book in a real browser, without a network, and a lecturer's own course from end to end."""

import json
import re
import shutil
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import expect

from varlearn.cli import main
from varlearn.course import release
from varlearn.course.book import contents, terms
from varlearn.course.checking import checks_of
from varlearn.course.folder import label, material
from varlearn.pictures import branching, multipliers
from varlearn.views import by_hand
from varlearn.views.canvas import panels
from varlearn.views.controls import FILMED, Choice, Point, Slider, filmed_states

EXAMPLE = Path(__file__).parents[2] / "example-course"
LESSON = "notebooks/A_linear_programs"


@pytest.fixture(scope="module", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="module")
def book(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    assert main(["site", str(folder), "--lessons", "A"]) == 0
    return folder


def open_replay(page):
    page.get_by_role("link", name="Use the controls").first.click()
    return page.frame_locator("iframe").first


def test_the_book_works_without_a_network(page, book):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((book / "index.html").as_uri())
    expect(page.locator("article")).to_contain_text("varlearn lab my-course")
    assert page.locator("article img").evaluate("picture => picture.naturalWidth") > 0
    page.locator(".right-next").click()
    expect(page.locator("mjx-container").first).to_be_visible()
    expect(page.locator(".bd-sidebar-secondary")).to_contain_text("The simplex method by hand")
    expect(page.locator(".copybtn").first).to_be_attached()

    replay = open_replay(page)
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
    picture = open_replay(page).locator(".picture").first
    expect(picture).to_be_visible()
    assert picture.bounding_box()["width"] >= 0.75 * 640
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize("width", [390, 900])
def test_the_menus_open(page, book, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((book / f"{LESSON}.html").as_uri())
    for side, entry in ("primary", "Glossary"), ("secondary", "The simplex method by hand"):
        page.locator(f".{side}-toggle").click()
        expect(page.locator("dialog[open]").get_by_role("link", name=entry)).to_be_visible()
        page.keyboard.press("Escape")


def test_a_lesson_and_its_sheet_download_whole_under_two_names(page, book):
    for part, prefix in ("notebooks", ""), ("exercises", "sheet_"):
        page.goto((book / part / "A_linear_programs.html").as_uri())
        page.locator(".dropdown-download-buttons > button").click()
        with page.expect_download() as started:
            page.locator("a.btn-download-source-button").click()
        assert started.value.suggested_filename == f"{prefix}A_linear_programs.ipynb"
        original = material() / part / "A_linear_programs.ipynb"
        assert json.loads(started.value.path().read_bytes()) == json.loads(original.read_bytes())


def test_a_search_finds_every_term_of_the_glossary(page, book):
    page.goto((book / "search.html").as_uri() + "?q=shadow+price")
    page.locator(".search li a", has_text="Primer A").first.click()
    expect(page.locator("section:has(> :target) > h2")).to_be_in_viewport()

    glossary = (material() / "docs/glossary.md").read_text(encoding="utf-8")
    entries = list(terms.ENTRY.finditer(glossary))
    assert len(entries) == glossary.count("\n**")
    page.goto((book / "docs/glossary.html").as_uri())
    place = "id => (e => e.closest('p') ?? e.nextElementSibling)(document.getElementById(id))"
    defined = page.evaluate(
        f"""() => Object.fromEntries([...document.querySelectorAll('[id^=index-]')].map(
            e => ['#' + e.id, ({place})(e.id).querySelector('strong')?.textContent]))"""
    )
    page.goto((book / "search.html").as_uri())
    page.wait_for_function("Search.hasIndex()")
    for entry in entries:
        for name in terms.names_of(entry):
            hits = page.evaluate("q => Search._performSearch(...Search._parseQuery(q))", name)
            found = [defined.get(hit[2]) for hit in hits[-3:] if hit[0] == "docs/glossary"]
            assert entry["term"].replace("'", "’") in found, name


def test_a_page_is_whole_and_loads_no_replay_unasked(page, book):
    page.set_viewport_size({"width": 1280, "height": 800})
    loaded = set()
    page.on("request", lambda request: loaded.add(url2pathname(urlparse(request.url).path)))
    page.goto((book / f"{LESSON}.html").as_uri())
    expect(page.locator("mjx-assistive-mml").first).to_be_attached()
    assert sum(Path(file).stat().st_size for file in loaded if Path(file).is_absolute()) < 2e6
    expect(page.locator("script[src*=fontawesome], script[src*=searchindex]")).to_have_count(0)
    expect(page.locator("iframe, mjx-container[tabindex='0'], .still img[alt='']")).to_have_count(0)
    too_wide = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.textContent)"
    assert not page.locator("article pre, .cell_output").evaluate_all(too_wide)


def test_a_handout_has_its_stills_and_then_its_answers(page, book):
    page.goto((book / f"{LESSON}.html").as_uri())
    open_replay(page)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator(".answers")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.locator(".playing img")).to_be_visible()
    expect(page.locator("iframe:visible, article details:visible")).to_have_count(0)
    assert (
        page.locator(".answers > ol > li:visible").count()
        == page.locator("article details").count()
        > 0
    )


def test_an_arrow_key_moves_a_recorded_point(page, tmp_path):
    view = multipliers.fence()
    (tmp_path / "replay.html").write_text(view.film().as_html(), encoding="utf-8")
    page.goto((tmp_path / "replay.html").as_uri())
    before = page.locator(".sentence").inner_text()
    page.locator(".picture").first.press("ArrowLeft")
    expect(page.locator(".sentence")).not_to_have_text(before)


def test_a_slider_leaves_a_recorded_point_where_the_lesson_put_it():
    _, (ax,) = panels(1)
    controls = {"x": Point("x", ax, (0.0, 0.0), tour=[(0.1, 1.0)]), "e": Slider("e", 0, 0, 50)}
    assert all({"x": (0.1, 1.0), "e": e} in filmed_states(controls)[0] for e in range(51))


def test_a_swipe_leaves_a_point_alone_and_a_tap_on_a_dot_moves_it(browser, tmp_path):
    (tmp_path / "replay.html").write_text(multipliers.fence().film().as_html(), encoding="utf-8")
    with browser.new_context(has_touch=True, viewport={"width": 800, "height": 300}) as context:
        page = context.new_page()
        page.goto((tmp_path / "replay.html").as_uri())
        before = page.locator(".sentence").inner_text()
        screen = context.new_cdp_session(page)
        for kind, y in ("Start", 280), ("Move", 240), ("Move", 180), ("Move", 130), ("End", 130):
            touch = {"type": f"touch{kind}", "touchPoints": [{"x": 300, "y": y}]}
            screen.send("Input.dispatchTouchEvent", touch)
            page.wait_for_timeout(100)
        assert page.evaluate("scrollY") > 50 and page.locator(".sentence").inner_text() == before
        page.locator(".dot").nth(3).tap(force=True)
        expect(page.locator(".sentence")).not_to_have_text(before)


def test_a_recorded_tree_grows_as_the_live_one_does(page, tmp_path, monkeypatch):
    monkeypatch.setattr(by_hand, "RECORDED", 15)
    view = branching.GrowByHand([24, 18, 15, 8], [6, 5, 5, 8], 10)
    first = view.text
    (tmp_path / "replay.html").write_text(view.film().as_html(), encoding="utf-8")
    page.goto((tmp_path / "replay.html").as_uri())
    sentence = page.locator(".sentence")
    while view.waiting:
        page.get_by_role("button", name="examine").click()
        expect(sentence).to_have_text(view.set(place=len(view.waiting)).press("examine").text)
    expect(sentence).to_contain_text("33 is optimal")
    for _ in view.choices:
        page.get_by_role("button", name="undo").click()
    expect(sentence).to_have_text(first)

    def click_the_first_open_node():
        picture = page.locator(".picture").first
        picture.press("ArrowDown")
        while "open" not in picture.locator(".tip").inner_text():
            picture.press("ArrowDown")
        picture.press("Enter")

    click_the_first_open_node()
    expect(sentence).to_contain_text("Node 1")
    click_the_first_open_node()
    expect(page.locator(".help")).to_contain_text("needs a running notebook")
    expect(sentence).to_contain_text("Node 1")


def test_a_replay_is_legible_in_the_dark(page, book):
    page.emulate_media(color_scheme="dark")
    page.goto((book / f"{LESSON}.html").as_uri())
    ground = page.locator(".text_html:has(.still)").first
    expect(ground).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    sentence = open_replay(page).locator(".sentence")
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


def test_any_notebook_is_a_lesson_and_runs_only_when_its_code_changes(course, tmp_path, capfd):
    dot = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="

    def built(words, code):
        text = (
            f"# {words}\n\n![a dot](attachment:a.png) [ours](01_var_and_cvar.ipynb)\n\n"
            "\\begin{align}\na &= b\n\\end{align}\n\n"
            r"$$\begin{aligned} a \\ b \end{aligned} \tag{1}$$"
        )
        pasted = nbformat.v4.new_markdown_cell(text, attachments={"a.png": {"image/png": dot}})
        cells = [pasted, nbformat.v4.new_code_cell(code)]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), course / "notebooks/02_mine.ipynb")
        ended = main(["site", str(tmp_path / "book"), "--course", str(course), "--lessons", "2"])
        page = (tmp_path / "book/notebooks/02_mine.html").read_text(encoding="utf-8")
        return ended, page, "".join(capfd.readouterr())

    ended, page, said = built("First", "print(111 * 111)")
    assert ended == 0 and "Running 02" in said and "amsmath math" in page and "_images/" in page
    assert r"\tag{1}" in page and "{split}" not in page
    ended, page, said = built("Second", "print(111 * 111)")
    assert ended == 0 and "Running 02" not in said and "Second" in page and "12321" in page
    ended, page, said = built("Third", "1 / 0")
    assert ended == 2 and "ZeroDivisionError" in said and "Third" not in page
