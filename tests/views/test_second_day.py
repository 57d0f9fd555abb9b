"""Widgets after a save, a restart of the kernel and a reload, in real JupyterLab."""

import json
import re

import pytest
from playwright.sync_api import expect
from support.browsing import (
    SESSION,
    open_notebook,
    run_all,
    shut_down,
    start_all_cells,
    wait_for_the_last_cell,
    write_notebook,
)

SETUP = """
import gc, weakref
import ipywidgets
import varlearn as vl
from varlearn.course.lab import TheoremLab
from varlearn.papers import toys
from varlearn.pictures import branching, own_data
"""
EXPLORER = "vl.explore(toys.discs())"
TREE = "branching.GrowByHand([24, 18, 15, 8], [6, 5, 5, 8], 10)"
POINTER = "application/vnd.jupyter.widget-view+json"


def command(page, name):
    page.evaluate(f"window.jupyterapp.commands.execute({name!r})")


def started(page, lab, name, *cells):
    write_notebook(lab, name, SETUP, *cells)
    run_all(page, lab, name)
    wait_for_the_last_cell(page)
    return page.locator(".varlearn-view")


def test_a_saved_lesson_reopens_with_its_stills(page, lab):
    cells = EXPLORER, TREE, "own_data.Upload()", "TheoremLab()", "ipywidgets.IntSlider()"
    expect(started(page, lab, "saved.ipynb", *cells)).to_have_count(2)
    for _ in range(2):  # the second save must not keep the reminders
        command(page, "docmanager:save")
        shut_down(page)
        open_notebook(page, lab, "saved.ipynb")
        expect(page.locator(".jp-RenderedImage img")).to_have_count(2)
        expect(page.get_by_text("To get the controls back")).to_have_count(4)
        saved = (lab.folder / "notebooks/saved.ipynb").read_text()
        assert (
            saved.count(POINTER) == 1 and "controls back" not in saved
        )  # the learner's own slider
    for output in page.locator(".jp-OutputArea").all()[:-1]:
        expect(output).not_to_contain_text("Error displaying widget")
    start_all_cells(page)
    expect(page.locator(".varlearn-view")).to_have_count(2)
    expect(page.get_by_text("To get the controls back")).to_have_count(0)
    shut_down(page)


def test_a_lesson_that_an_earlier_release_saved_opens_too(page, lab):
    write_notebook(lab, "old.ipynb", "view")
    path = lab.folder / "notebooks/old.ipynb"
    book = json.loads(path.read_text())
    data = {"text/plain": "[The valley]", POINTER: {"model_id": "gone", "version_major": 2}}
    book["cells"][0]["outputs"] = [{"output_type": "display_data", "data": data, "metadata": {}}]
    path.write_text(json.dumps(book))
    open_notebook(page, lab, "old.ipynb")
    expect(page.locator(".jp-OutputArea")).to_contain_text(re.compile("The valley.*still", re.S))
    assert json.loads(path.read_text()) == book
    shut_down(page)


def test_after_a_restart_the_counter_stays_with_the_picture(page, lab):
    view = started(page, lab, "restart.ipynb", EXPLORER)
    expect(view.locator("output")).to_have_text("step 0 of 6")
    page.evaluate(f"{SESSION}.kernel.restart()")
    expect(view.get_by_role("alert")).to_contain_text("Run this cell again")
    view.locator(".picture").first.press("End")
    expect(view.locator("output")).to_have_text("step 0 of 6")
    expect(view.locator(".sentence")).to_contain_text("Step 0.")
    shut_down(page)


def test_a_busy_kernel_is_reported_until_it_answers(page, lab):
    view = started(page, lab, "busy.ipynb", EXPLORER)
    expect(view.locator("output")).to_have_text("step 0 of 6")
    hold = "import time\nfrom varlearn.views.canvas import DRAWING\nwith DRAWING: time.sleep(4)"
    page.evaluate(f"code => void {SESSION}.kernel.requestExecute({{ code }})", hold)
    page.wait_for_timeout(500)
    view.locator(".picture").first.press("End")
    expect(view.get_by_role("alert")).to_contain_text("the picture has not moved")
    expect(view.locator(".sentence")).to_contain_text("Step 6.")
    expect(view.get_by_role("alert")).to_have_count(0)
    shut_down(page)


def test_a_second_view_shows_the_tree_as_the_kernel_has_it(page, lab):
    """That is what a reload makes, where a front end keeps the widget. Ours then shows the still."""
    view = started(page, lab, "reload.ipynb", TREE)
    view.get_by_role("button", name="examine").click()
    expect(view.locator(".sentence")).to_contain_text("Node 1")
    page.locator(".jp-CodeCell .cm-content").last.click()
    command(page, "notebook:create-output-view")
    expect(view.locator(".sentence")).to_contain_text(["Node 1", "Node 1"])
    view.first.get_by_role("button", name="undo").click()
    expect(view.locator(".sentence")).to_contain_text(["Node 0", "Node 0"])

    command(page, "docmanager:save")
    open_notebook(page, lab, "reload.ipynb")
    expect(page.get_by_text("To get the controls back")).to_have_count(1)
    expect(view).to_have_count(0)
    shut_down(page)


@pytest.mark.parametrize("code", [EXPLORER, "own_data.Upload()"])
def test_running_a_cell_again_frees_what_it_showed(page, lab, code):
    watch = "seen = globals().get('seen', []) + [weakref.ref(_)]\ngc.collect()\n"
    watch += "print('alive:', [each() is not None for each in seen])"
    started(page, lab, "again.ipynb", code, watch, "1", "2", "3")
    expect(page.get_by_text("alive: [True]")).to_be_visible()
    start_all_cells(page)
    expect(page.get_by_text("alive: [False, True]")).to_be_visible()
    shut_down(page)
