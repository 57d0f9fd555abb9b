"""One execution of a lesson, which all its checks share. It is in JupyterLab, given a browser."""

import ast
import configparser
import re
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import nbformat
from jupyter_client import BlockingKernelClient
from nbclient import NotebookClient

from support import browsing

TESTS = Path(__file__).parents[1]
IMPORT = f"__import__('sys').path.append({str(TESTS)!r}); from support import in_kernel as _checks"


@dataclass
class Run:
    kernel: BlockingKernelClient
    page: object = None  # the browser's
    cells: list = None  # with the outputs of this run

    def evaluate(self, expression):
        """The value of an expression in the lesson's kernel, where `_checks` is in_kernel.py."""
        asked = {"user_expressions": {"it": expression}, "reply": True, "timeout": 600}
        reply = self.kernel.execute(IMPORT, silent=True, **asked)["content"]
        answer = reply.get("user_expressions", {}).get("it", reply)
        assert answer["status"] == "ok", "\n".join(answer["traceback"])
        return ast.literal_eval(answer["data"]["text/plain"])

    def caption(self, title, **controls):
        """What the lesson's widget of this title says when its controls are moved so."""
        return self.evaluate(f"_checks.caption({title!r}, {controls!r})")


@contextmanager
def connected(connection_file):
    kernel = BlockingKernelClient(connection_file=str(connection_file))
    kernel.load_connection_file()
    kernel.start_channels(iopub=False, stdin=False, hb=False)
    try:
        run = Run(kernel)
        run.evaluate("_checks.watch()")
        yield run
    finally:
        kernel.stop_channels()


@contextmanager
def in_jupyterlab(path, browser, lab):
    with browser.new_context(viewport=browsing.LAPTOP) as context:
        page = context.new_page()
        browsing.open_notebook(page, lab, path.name)
        with connected(browsing.connection_file(page, lab)) as run:
            browsing.start_all_cells(page)
            browsing.wait_for_the_last_cell(page)
            run.page, run.cells = page, browsing.cells_of(page)
            yield run
        browsing.shut_down(page)


@contextmanager
def in_a_kernel(path):
    client = NotebookClient(book := nbformat.read(path, 4), timeout=600)
    with client.setup_kernel(), connected(client.km.connection_file) as run:
        for index, cell in enumerate(book.cells):
            client.execute_cell(cell, index)
        run.cells = book.cells
        yield run


def printed(cell):
    """A code cell's output as text, without what nbval.cfg says may differ between machines."""
    parts = [
        output.get("text") or output.get("data", {}).get("text/plain") or output.get("evalue", "")
        for output in cell["outputs"]
    ]
    text = "\n".join("".join(part) for part in parts)
    rules = configparser.RawConfigParser()
    rules.read(TESTS / "nbval.cfg")
    for section in rules.sections():
        text = re.sub(rules[section]["regex"], rules[section]["replace"], text)
    return text.split()
