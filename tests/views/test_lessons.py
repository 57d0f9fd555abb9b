"""nbval never moves a slider. Here every control of every lesson's widgets is moved."""

import ast
import json

import pytest

from varlearn.course.folder import material
from varlearn.views.viewer import Viewer

LESSONS = sorted((material() / "notebooks").glob("*.ipynb"))


def shown_values(path):
    scope = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            body = ast.parse("".join(cell["source"])).body
            last = body.pop() if isinstance(body[-1], ast.Expr) else None
            exec(compile(ast.Module(body, []), path.name, "exec"), scope)
            if last:
                yield eval(compile(ast.Expression(last.value), path.name, "eval"), scope)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_control_changes_its_picture(path):
    views = [value for value in shown_values(path) if isinstance(value, Viewer)]
    assert any(view.controls for view in views)
    for view in views:
        for ax in view.canvas.figure.axes:
            assert not ax.axison or ax.get_xlabel() or ax.get_ylabel(), view
        for name, control in view.controls.items():
            values = getattr(control, "options", None) or (control.min, control.value, control.max)
            start = control.value
            assert len({bytes(view.set(**{name: v}).image.value) for v in values}) > 1, (view, name)
            view.set(**{name: start})
