"""Run a student's code, one statement at a time, and judge the answers. It is a process of its own:

    python -m varlearn.course.grading.marking JOB LOG

JOB is JSON. LOG gets a line of JSON as each step begins, and for each error and verdict.
"""

import ast
import json
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Unpack

from varlearn.course.checking import checks_of
from varlearn.course.exercise import Exercise, Verdict
from varlearn.course.grading.supervisor import ONLY_ON_THE_SHEET, Entry, Job
from varlearn.course.grading.unseen import unseen

BEGINS_A_STATEMENT = re.compile(r"^(?=def |class |import |from |\w+ *=)", re.M)
ONLY_FOR_SHOW = {"check", "hint", "solution", "explore", "display"}
VERDICT = re.compile(r"verdict(_[^_]+_\d+)?")  # a sheet's name for the outcome of a check
SETS_UP = re.compile(r"get_ipython\(\)\.(system|run_line_magic\('(pip|conda|mamba|matplotlib)')")


class Marker:
    """It does one job, and writes the log."""

    def __init__(self, job: Job, log: Path) -> None:
        from IPython.core.interactiveshell import InteractiveShell

        self.job = job
        self.log = log
        self.checks = checks_of(Path(job["course"]))
        self.shell = InteractiveShell.instance()
        self.shell.enable_gui = lambda gui=None: None  # for %pylab
        self.open = dict(job["functions"])  # the exercises that are not yet right
        self.latest: dict[str, object] = {}  # for each, the last function under its usual name
        self.lethal: list[object] = []  # answers that hung or crashed
        sys.path.insert(0, str(Path.cwd()))

    def mark(self) -> None:
        """An answer is judged where the sheet checks it, and under its usual name at the end."""
        for number, source in self.job["cells"]:
            for place, statement in enumerate(self.statements(number, source)):
                step = f"cell {number}, statement {place + 1}"
                if _is_needed(statement) and step not in self.job["skipped"]:
                    with self.watched(step, f"cell {number}"):
                        module = ast.Module(body=[statement], type_ignores=[])
                        code = self.shell.compile(
                            module, f"cell {number}", "exec"
                        )  # it remembers __future__
                        exec(code, self.shell.user_ns)
                self.note_the_functions()
                for exercise, expression in _checks_in(statement):
                    if exercise in self.open:
                        answer = self.value_of(expression, exercise, f"{step}, {exercise}")
                        self.judge(exercise, answer, f"{step}, {exercise}")
        for exercise, function in self.latest.items():
            if exercise in self.open:
                self.judge(exercise, function, f"the end, {exercise}")
        self.write(done=True)

    def note_the_functions(self) -> None:
        """A later cell may give a function's name to a number."""
        for exercise, name in self.open.items():
            if callable(self.shell.user_ns.get(name)):
                self.latest[exercise] = self.shell.user_ns[name]

    def statements(self, number: int, source: str) -> list[ast.stmt]:
        """Those of a cell. With a syntax error, those before and after the faulty one."""
        try:
            return ast.parse(self.shell.transform_cell(source)).body
        except (SyntaxError, ValueError) as error:
            pieces = [piece for piece in BEGINS_A_STATEMENT.split(source) if piece.strip()]
            if len(pieces) > 1:
                return [each for piece in pieces for each in self.statements(number, piece)]
            text = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
            self.write(error=f"cell {number}: {text}", defines=re.findall(r"def (\w+)", source))
            return []

    def value_of(self, expression: str, number: str, step: str) -> object:
        """What the student passed to `check`. None if it cannot be had."""
        if expression.isidentifier():
            return self.shell.user_ns.get(expression)
        if step not in self.job["skipped"]:
            with self.watched(step, number):
                return eval(expression, self.shell.user_ns)
        return None

    def judge(self, number: str, answer: object, step: str) -> None:
        if step in self.job["skipped"]:
            self.lethal.append(answer)
        if any(answer is each for each in self.lethal):
            return
        exercise = self.checks.problems[number]
        assert isinstance(exercise, Exercise)
        is_builtin = number in self.checks.builtin  # a lecturer's own cases may be secret
        with self.watched(step, number):
            verdict = exercise.judge(answer, show_cases=is_builtin)
            drawn = self.drawn(number, exercise) if verdict.passed else None
            if drawn is not None:
                self.write(step=step, place=number)
                verdict = _of_both(verdict, drawn.judge(answer, show_cases=is_builtin))
            if verdict.status != "not attempted" or answer is not None:
                self.write(exercise=number, status=verdict.status, message=verdict.message)
            if verdict.passed:
                del self.open[number]

    def drawn(self, number: str, exercise: Exercise) -> Exercise | None:
        """A step of its own, so that the student does not pay if it hangs or fails."""
        step = f"drawing new cases for {number}"
        if step not in self.job["skipped"]:
            with self.watched(step, step):
                return unseen(number, exercise, self.job["seed"], number in self.checks.builtin)
        return None

    @contextmanager
    def watched(self, step: str, place: str) -> Iterator[None]:
        """Say that a step begins. Whatever it raises, even SystemExit, is only noted."""
        self.write(step=step, place=place)
        try:
            yield
        except BaseException as error:
            self.write(error=f"{place}: {type(error).__name__}: {error}")

    def write(self, **entry: Unpack[Entry]) -> None:
        with self.log.open("a", encoding="utf-8") as file:
            file.write(json.dumps(entry) + "\n")


def _of_both(on_the_sheet: Verdict, on_new_cases: Verdict) -> Verdict:
    if on_new_cases.passed:
        return Verdict("correct", f"{on_the_sheet.message} So do some new ones.")
    return Verdict("wrong", f"{ONLY_ON_THE_SHEET} {on_new_cases.message}")


def _is_needed(statement: ast.stmt) -> bool:
    """False for what only shows or checks something, and for what would set up the machine."""
    nodes = list(ast.walk(statement))
    if any(isinstance(node, ast.FunctionDef | ast.ClassDef | ast.alias) for node in nodes):
        return True
    called = {ast.unparse(node.func).split(".")[-1] for node in nodes if isinstance(node, ast.Call)}
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    if called & ONLY_FOR_SHOW or any(VERDICT.fullmatch(name) for name in names):
        return False
    return not SETS_UP.search(ast.unparse(statement))


def _checks_in(statement: ast.stmt) -> Iterator[tuple[str, str]]:
    """For each call of `check`: the exercise, and the expression that gives the answer."""
    for node in ast.walk(statement):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("check"):
            arguments = [*node.args, *(keyword.value for keyword in node.keywords)]
            if len(arguments) == 2 and isinstance(arguments[0], ast.Constant):
                yield str(arguments[0].value), ast.unparse(arguments[1])


def _end_with(parent: int) -> None:
    """If the supervisor is killed outright, nobody else would stop this process and its children."""
    while os.getppid() == parent:
        time.sleep(1)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    Marker(json.loads(Path(sys.argv[1]).read_text(encoding="utf-8")), Path(sys.argv[2])).mark()
