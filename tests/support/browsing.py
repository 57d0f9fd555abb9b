"""Real Jupyter in Chromium, for the browser tests and the explorer's benchmark."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import expect, sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
HAS_BROWSER = bool(CHROMIUM or os.environ.get("VARLEARN_NEED_BROWSER"))  # then a missing one fails
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
LAPTOP = {"width": 1366, "height": 768}
SESSION = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session"


class Lab(NamedTuple):
    """What `varlearn lab` printed, and the learner's folder."""

    address: str
    path: str
    token: str
    folder: Path


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def running_lab(home):
    settings = {"expose_app_in_browser": True, "news_url": None}
    (home / "jupyter_lab_config.json").write_text(json.dumps({"LabApp": settings}))
    preferences = {
        "notebook-extension/tracker": {"windowingMode": "none"},
        "apputils-extension/notification": {"fetchNews": "false"},
    }
    for name, values in preferences.items():
        path = home / f"lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "varlearn", "lab", home / "course", "--no-browser"]
    env = os.environ | {"VARLEARN_STATIC": "", "JUPYTER_CONFIG_DIR": str(home)}
    env["JUPYTER_RUNTIME_DIR"] = str(home / "runtime")
    with (home / "log").open("w") as log:
        server = subprocess.Popen([*command, f"--port={port}"], env=env, stdout=log, stderr=log)
    try:
        for _ in range(600):
            printed = (home / "log").read_text()
            found = re.search(r"(http://127.0.0.1:\d+)(\S*)\?token=(\w+)", printed)
            with socket.socket() as probe:
                if found and probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        assert found, printed
        yield Lab(*found.groups(), home / "course")
    finally:
        server.terminate()
        server.wait()


def write_notebook(lab, name, *sources):
    cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    book = {
        "cells": [cell | {"id": f"c{k}", "source": source} for k, source in enumerate(sources)],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    (lab.folder / "notebooks" / name).write_text(json.dumps(book))


def open_notebook(page, lab, name):
    page.goto(f"{lab.address}/lab/tree/notebooks/{name}?token={lab.token}&reset")
    page.wait_for_function(f"{SESSION}?.kernel?.status === 'idle'", timeout=90_000)


def start_all_cells(page):
    page.evaluate("window.jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")


def run_all(page, lab, name):
    open_notebook(page, lab, name)
    start_all_cells(page)


def connection_file(page, lab):
    return lab.folder.parent / f"runtime/kernel-{page.evaluate(f'{SESSION}.kernel.id')}.json"


def cells_of(page):
    """The open notebook's cells, as they would be saved."""
    return page.evaluate("window.jupyterapp.shell.currentWidget.model.toJSON().cells")


def wait_for_the_last_cell(page):
    prompt = page.locator(".jp-CodeCell .jp-InputPrompt").last
    expect(prompt).to_have_text(re.compile(r"\d"), timeout=240_000)


def shut_down(page):
    page.evaluate(f"{SESSION}.shutdown()")
