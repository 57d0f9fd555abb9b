"""Answers that are nearly identical, whatever their comments, layout and names of variables."""

import ast
import re
from collections import defaultdict
from contextlib import suppress
from itertools import combinations

from varlearn.core.errors import listing
from varlearn.course.editions import Json

Shape = frozenset[tuple[str, ...]]  # all runs of RUN words in a function's syntax tree
Answers = dict[str, Shape]  # by exercise

RUN = 5
ALIKE = 0.85  # the share of their runs that two nearly identical functions have in common
ENOUGH = 50  # runs in all. In less, honest answers often coincide.
MAGIC = re.compile(r"^[%!].*", re.M)


def answers_in(cells: list[Json], functions: dict[str, str]) -> Answers:
    """The last function of each usual name."""
    shapes = {}
    for cell in cells:
        with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
            code = MAGIC.sub("", cell["source"]) if cell["cell_type"] == "code" else ""
            for node in ast.parse(code).body:
                if isinstance(node, ast.FunctionDef):
                    words = _words(node)
                    shapes[node.name] = frozenset(
                        zip(*(words[k:] for k in range(RUN)), strict=False)
                    )
    return {n: shapes[name] for n, name in functions.items() if shapes.get(name)}


def _words(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):  # a docstring
        return []
    if isinstance(node, ast.expr_context | ast.arguments):
        return []
    word = getattr(node, "attr", None) or type(node).__name__
    return [word, *(each for child in ast.iter_child_nodes(node) for each in _words(child))]


def notes(everyone: dict[str, Answers], solution: Answers) -> dict[str, list[str]]:
    """By student. Two who both took the solution are not also held against each other."""
    found = defaultdict(list)
    own = {}
    for student, answers in everyone.items():
        alike = _alike(answers, solution)
        if alike:
            found[student].append(f"nearly identical to the solution in {', '.join(alike)}")
        own[student] = {n: shape for n, shape in answers.items() if n not in alike}

    partners = defaultdict(list)
    for first, second in combinations(own, 2):
        if _alike(own[first], own[second]):
            partners[first].append(second)
            partners[second].append(first)
    for student, others in partners.items():
        found[student].append(f"nearly identical to {listing(others, most=3)}")
    return found


def _alike(first: Answers, second: Answers) -> list[str]:
    """The exercises that are alike, if they make up at least half of the shorter work."""
    alike = [
        n
        for n, a in first.items()
        if n in second and len(a & second[n]) >= ALIKE * len(a | second[n])
    ]
    shorter = min(sum(map(len, answers.values())) for answers in (first, second))
    return alike if sum(len(first[n]) for n in alike) >= max(ENOUGH, shorter / 2) else []
