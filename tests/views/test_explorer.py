import base64
from functools import partial

import numpy as np
import pytest
from PIL import Image

import varlearn as vl
from varlearn.methods.registry import METHODS
from varlearn.views.canvas import panels
from varlearn.views.viewer import Viewer, slider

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


@pytest.mark.parametrize("name", RUNS)
def test_every_step_has_its_own_picture_and_nothing_piles_up(name):
    view = vl.explore(RUNS[name]())
    artists, first = len(view.canvas.figure.findobj()), view.image.value
    pictures = {bytes(view.set(step=k).image.value) for k in range(view.count)}
    assert len(pictures) == view.count
    assert view.set(step=0).image.value == first and len(view.canvas.figure.findobj()) == artists
    assert "<b>" not in view.caption.value


def test_the_controls_move_one_explorer_only():
    result = vl.minimize_cvar(THREE)
    view, other = vl.explore(result), vl.explore(result)
    before = other.image.value
    view.forward.click()
    assert result.trace[1].explain() in view.text
    view.play.value = 3
    view.back.click()
    assert view.state == {"step": 2} and view.play.value == 2
    assert other.image.value == before and other.state == {"step": 0}


def test_a_live_widget_also_emits_a_still(monkeypatch):
    monkeypatch.delenv("VARLEARN_STATIC")
    bundle = vl.explore(vl.minimize_cvar(THREE))._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert base64.b64decode(bundle["image/png"]).startswith(b"\x89PNG")


def test_a_failure_shows_in_the_widget():
    figure, (ax,) = panels(1)
    view = Viewer("test", figure, lambda k: f"{ax.plot(k) and 1 / (k - 1)}", k=slider("k", 0, 0, 2))
    view.controls["k"].value = 1
    assert "ZeroDivisionError" in view.caption.value and not ax.lines
    assert view.set(k=2).text == "1.0"


def test_the_gif_has_a_frame_a_step(tmp_path):
    view = vl.explore(vl.minimize_cvar(THREE))
    view.save(tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as gif:
        assert (
            gif.n_frames == view.count
            and np.ptp(np.asarray(gif.convert("L"))[view.canvas.frame(step=0)[0].height :]) > 100
        )


def test_mistakes(tmp_path):
    result = vl.minimize_cvar(THREE)
    view = vl.explore(result)
    for call, message in [
        (lambda: view.save(tmp_path / "run.pdf"), "html or .gif"),
        (lambda: view.save(tmp_path / "no" / "run.html"), "Cannot write"),
        (lambda: view.set(step=999), "runs from 0"),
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
    result = CALLS[task](method=method)
    view = vl.explore(result)
    assert result.trace[-1].explain() in view.set(step=view.count - 1).text
    assert all(step.explain().endswith(".") for step in result.trace)
