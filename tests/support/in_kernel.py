"""Runs inside a lesson's kernel, where the lesson's widgets are."""

from varlearn.views.explorer import Explorer
from varlearn.views.viewer import View

SHOWN = {}  # each view that a cell has shown, with the state that it had then


def watch():
    show = View._repr_mimebundle_

    def show_and_note(view, **options):
        SHOWN.setdefault(view, view.state)
        return show(view, **options)

    View._repr_mimebundle_ = show_and_note


def caption(title, controls):
    view = next(view for view in SHOWN if view.title == title)
    moved = {name: view.controls[name].accept(name, value) for name, value in controls.items()}
    return view.page(SHOWN[view] | moved).caption


def move_every_control():
    assert any(view.controls for view in SHOWN)
    for view, first in SHOWN.items():
        for name, control in view.controls.items():
            pages = [view.page(first | {name: end}) for end in (first[name], *control.extremes())]
            assert len({page.shots()[-1].pixels.tobytes() for page in pages}) > 1, (view, name)


def read_every_picture():
    for view, first in SHOWN.items():
        offered = view.page(first).views if isinstance(view, Explorer) else [None]
        for name in offered:
            for shot in view.page(view.still() | ({"view": name} if name else {})).shots():
                assert shot.canvas.description()
                for ax in shot.canvas.figure.axes:
                    assert not ax.axison or ax.get_xlabel() or ax.get_ylabel(), view
