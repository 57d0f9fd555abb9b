import pytest

from varlearn import papers
from varlearn.cli import main
from varlearn.papers import pang
from varlearn.papers.figures import number


@pytest.mark.parametrize("paper", papers.PAPERS)
def test_no_unexplained_difference(paper, capsys):
    assert main(["reproduce", paper]) == 0
    assert "matches" in capsys.readouterr().out


def test_an_unexplained_difference_fails(monkeypatch, capsys):
    returns, constraints = pang.example()
    monkeypatch.setattr(pang, "example", lambda: (1.01 * returns, constraints))
    assert main(["reproduce", "pang"]) == 1
    assert "DIFFERS" in capsys.readouterr().out


def test_a_reason_covers_only_the_difference_that_it_predicts():
    excuse = {"reason": "a misprint", "expected": (1.9, 2.1)}
    verdicts = [number("x", "1.00", value, **excuse).verdict for value in (1.004, 2.0, 3.0)]
    assert verdicts == ["matches", "explained", "DIFFERS"]


def test_an_unknown_paper(capsys):
    assert main(["reproduce", "peng"]) == 2
    assert "Did you mean 'pang'" in capsys.readouterr().err
