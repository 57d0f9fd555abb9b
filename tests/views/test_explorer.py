import base64
import json
import re
from functools import partial

import numpy as np
import pytest
from PIL import Image
from support.optional import HAS_SCIP

import varlearn as vl
from varlearn.registry import METHODS
from varlearn.views.canvas import panels
from varlearn.views.controls import Slider
from varlearn.views.viewer import Viewer

NAMES = ["$a_b^$", "</script><b>x</b>", "_hidden"]
THREE = vl.data.factor_model(300, 3).set_axis(NAMES, axis=1)
MANY = vl.data.factor_model(300, 40).rename(columns={"share 1": NAMES[0]})
RUNS = {
    "triangle": lambda: vl.minimize_cvar(THREE),
    "one asset": lambda: vl.minimize_cvar(THREE[NAMES[:1]]),
    "short": lambda: vl.minimize_cvar(THREE, constraints=vl.Constraints(lower=-1)),
    "many": lambda: vl.minimize_cvar(MANY, constraints=vl.Constraints(lower=0.01)),
    "lp": lambda: vl.minimize_cvar(THREE, method="lp"),
    "limit": lambda: vl.maximize_return(THREE, max_cvar=0.035),
    "compared": lambda: {
        n: vl.minimize_cvar(THREE, method=m) for n, m in zip(NAMES, ["auto", "lp"], strict=False)
    },
    "compared bars": lambda: {m: vl.minimize_cvar(MANY, method=m) for m in ["auto", "lp"]},
}


def pixels(view, **state):
    return b"".join(shot.pixels.tobytes() for shot in view.page(view.state | state).shots())


@pytest.mark.parametrize("name", RUNS)
def test_every_step_has_its_own_picture_and_nothing_piles_up(name):
    view = vl.explore(RUNS[name]())
    first = pixels(view, step=0)
    figure = view.page(view.state).shots()[0].canvas.figure
    artists = len(figure.findobj())
    assert len({pixels(view, step=k) for k in range(view.count)}) == view.count
    assert pixels(view, step=0) == first and len(figure.findobj()) == artists


class Browser:
    """Asks a view's widget for pages, as view.js does."""

    def __init__(self, view):
        self.widget, self.answers = view.widget, []
        self.widget.send = self.answers.append

    def ask(self, state, known=(), **more):
        request = {"ticket": 1, "state": state, "ask": state, "known": list(known)} | more
        self.widget._handle_custom_msg(request, [])
        return self.answers.pop()


def test_the_browser_moves_one_explorer_only_and_gets_a_background_once():
    result = vl.minimize_cvar(THREE)
    view, other = vl.explore(result), vl.explore(result)
    browser = Browser(view)
    first = browser.ask({"step": 1})
    assert result.trace[1].explain() in first["caption"] == view.text
    assert len(first["backgrounds"]) == 2
    assert not browser.ask({"step": 2}, first["backgrounds"])["backgrounds"]
    assert view.state == {"step": 2} and other.state == {"step": 0}
    browser.ask({"step": 2}, ask={"step": 3})  # fetched ahead
    assert view.state == {"step": 2}
    browser.ask(None, ask={"step": 1})  # by a second view, which nobody has touched
    assert view.state == {"step": 2}
    assert view.set(step=1).widget.pushed["caption"] == first["caption"]


def test_a_live_widget_also_emits_a_still(monkeypatch):
    monkeypatch.delenv("VARLEARN_STATIC")
    bundle, metadata = vl.explore(vl.minimize_cvar(THREE))._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert base64.b64decode(bundle["image/png"]).startswith(b"\x89PNG")
    assert "The iterates" in metadata["image/png"]["alt"]


def test_a_failure_shows_in_the_widget():
    figure, (ax,) = panels(1)
    view = Viewer("test", figure, lambda k: f"{ax.plot(k) and 1 / (k - 1)}", k=Slider("k", 0, 0, 2))
    assert "ZeroDivisionError" in Browser(view).ask({"k": 1})["error"] and not ax.lines
    assert view.set(k=2).text == "1.0"
    with pytest.raises(ZeroDivisionError):
        view.set(k=1)


def test_the_gif_has_a_frame_a_step(tmp_path):
    view = vl.explore(vl.minimize_cvar(THREE))
    view.save(tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames == view.count
        sentence, side = np.asarray(gif.convert("L"))[:20], np.asarray(gif.convert("L"))[:, 560:]
        assert np.ptp(sentence) > 100 and np.ptp(side) > 100


def test_a_long_replay_is_small_and_has_the_numbers_of_every_step(tmp_path):
    returns = vl.data.currencies(["USD", "JPY", "GBP", "CHF", "SEK", "NOK"])
    result = vl.minimize_cvar(returns, method="two_phase")
    vl.explore(result).save(tmp_path / "run.html")
    text = (tmp_path / "run.html").read_text(encoding="utf-8")
    film = json.loads(re.search(r'id="film">(.*?)</script>', text)[1])
    assert len(text.encode()) < 2e6
    assert len(film["pages"]) == len(result.trace) > 1000
    assert all(page["details"][0]["values"] for page in film["pages"])
    assert sum("pictures" in page for page in film["pages"]) == 150


def test_mistakes(tmp_path):
    result = vl.minimize_cvar(THREE)
    view = vl.explore(result)
    for call, message in [
        (lambda: view.save(tmp_path / "run.jpg"), "html or .gif"),
        (lambda: view.save(tmp_path / "no" / "run.html"), "Cannot write"),
        (lambda: view.set(step=999), "runs from 0"),
        (lambda: view.set(view="loses"), "Did you mean 'losses'"),
        (lambda: view.set(step=1, inner=0), "no inner steps"),
        (lambda: vl.explore([1, 2]), "must yield a dataclass"),
        (lambda: vl.explore([]), "before its first step"),
        (lambda: vl.explore(result, listing=[1]), "lines of text"),
        (lambda: vl.explore(THREE), "result of an optimization"),
        (lambda: vl.explore({"a": result, "b": vl.minimize_cvar(MANY)}), "same assets"),
    ]:
        with pytest.raises(vl.InputError, match=message):
            call()


CALLS = {
    "minimize_cvar": partial(vl.minimize_cvar, THREE[:30], 0.9),
    "minimize_var": partial(vl.minimize_var, THREE[:20], 0.9),
    "max_var": partial(vl.maximize_return, THREE[:40], 0.9, max_var=0.015),
    "sparse_risk": partial(vl.minimize_sparse_risk, THREE.mean(), THREE.cov(), 2),
}


@pytest.mark.parametrize("task, method", [(task, name) for task in CALLS for name in METHODS[task]])
def test_every_method_can_be_explored(task, method):
    if method == "scip" and not HAS_SCIP:
        pytest.skip("method 'scip' needs cvxpy 1.8")
    result = CALLS[task](method=method)
    view = vl.explore(result)
    assert result.trace[-1].explain() in view.set(step=view.count - 1).text
    for name in view.page(view.state).views:
        assert view.set(view=name).page(view.state).details[0].rows
    view.set(step=0)
    assert all(step.explain().endswith(".") for step in result.trace)


def test_an_interrupted_drawing_is_still_answered():
    def draw(k):
        if k == 1:
            raise KeyboardInterrupt
        return ""

    view = Viewer("test", panels(1)[0], draw, k=Slider("k", 0, 0, 2))
    assert "KeyboardInterrupt" in Browser(view).ask({"k": 1})["error"]


def test_own_steps_have_a_value_only_within_their_constraints():
    steps = [{"x": [2.0, 0.5]}, {"x": [0.5, 0.5]}]
    square = vl.Constraints(budget=None)
    explorer = vl.explore(steps, objective=sum, constraints=square)
    assert "objective is" not in explorer.text and "objective is 1" in explorer.set(step=1).text
    assert "feasible set" in explorer.page(explorer.state).shots()[0].canvas.description()
    with pytest.raises(vl.InputError, match="no step has one"):
        vl.explore([{"y": 1}], constraints=square)
