"""Exam papers and the page of written answers, in a real browser."""

import pytest
from playwright.sync_api import expect

from varlearn.cli import main
from varlearn.course.grading import pages
from varlearn.course.grading.marks import Marks
from varlearn.course.grading.platforms import Student
from varlearn.course.grading.submission import Written
from varlearn.course.pencil.problems import KINDS

NAMES = ["Student A", "Student/a", "../<b>B</b> $x$ É"]


def exam(folder, names, *words):
    students = folder.with_suffix(".txt")
    students.write_text("\n".join(names), encoding="utf-8-sig")
    return main(["exam", "--students", str(students), "--output", str(folder), *words])


def test_an_exam_is_typeset_and_fits_the_paper(page, tmp_path):
    assert exam(tmp_path / "exam", NAMES, "--kinds", *KINDS, "--seed", "hush") == 0
    papers = sorted((tmp_path / "exam/papers").glob("*.html"))
    assert len({path.name.lower() for path in papers}) == 3
    page.set_viewport_size({"width": 658, "height": 900})  # A4 without its margins
    page.emulate_media(media="print")
    for path in papers[0], tmp_path / "exam/all-papers.html", tmp_path / "exam/solutions.html":
        page.goto(path.as_uri())
        page.evaluate("MathJax.startup.promise")
        text = page.inner_text("body")
        assert "$" not in text.replace(NAMES[2], "") and (path == papers[0] or NAMES[2] in text)
        assert ("hush" in text) == ("Solution" in text) == (path.name == "solutions.html")
        expect(page.locator("[data-mjx-error], [fill=red], b")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 658


def test_a_paper_depends_on_the_seed_and_the_name_alone(tmp_path):
    def paper(folder, names, *words):
        assert exam(tmp_path / folder, names, *words) == 0
        return (tmp_path / folder / "papers/A.html").read_text(encoding="utf-8")

    first = paper("one", "AB", "--seed", "s")
    assert first == paper("one", "ABD", "--seed", "s") == paper("two", "CA", "--seed", "s")
    assert first != paper("three", "A", "--seed", "t") and paper("four", "A") != paper("five", "A")
    other = (tmp_path / "one/papers/B.html").read_text(encoding="utf-8")
    assert first.partition("<section>")[2] != other.partition("<section>")[2]
    assert (
        exam(tmp_path / "one", "ABD", "--seed", "t")
        == exam(tmp_path / "one", "A", "--seed", "s")
        == 2
    )
    assert first == (tmp_path / "one/papers/A.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("names", "words", "said"),
    [("AA", [], "repeats A"), (" ", [], "no names"), ("A", ["--kinds", "kkd"], "mean 'kkt'")],
)
def test_a_faulty_exam_writes_nothing(names, words, said, tmp_path, capsys):
    assert exam(tmp_path / "exam", names, *words) == 2
    assert said in capsys.readouterr().err and not (tmp_path / "exam").exists()


def test_written_answers_are_typeset_and_stay_text(page, tmp_path):
    texts = [
        r"<i>So</i> $a<b$ $\href{other.html}{x}$ $\require{html}$ $\def\sum{0}$",
        "$$\\begin{aligned} z &= \\sum_j p_j \\\\\n &= \\boldsymbol{1} \\end{aligned}$$",
    ]
    marks = Marks("a", Student("a"), "1", written=[Written("1.2", text, {}) for text in texts])
    (tmp_path / "answers.html").write_text(pages.written_answers([marks]), encoding="utf-8")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "answers.html").as_uri())
    expect(page.locator("mjx-container")).to_have_count(5)
    expect(page.locator("body")).to_contain_text("<i>So</i>")
    expect(page.locator("a, i, mjx-container[display] [fill=red], [data-mjx-error]")).to_have_count(
        0
    )
    assert page.locator("[data-c='2211']").count() and len(requests) == 1
