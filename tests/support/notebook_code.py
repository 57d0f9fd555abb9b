"""Read a notebook's code, run it without a kernel, and find the names of varlearn that it uses."""

import ast
import json


def code_cells(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def shown_values(cells, name):
    """Run the cells, and give what Jupyter would show: last expressions, and what is displayed."""
    shown = []
    scope = {"display": shown.append}
    for number, cell in enumerate(cells, start=1):
        place = f"{name}, code cell {number}"
        statements = ast.parse(cell).body
        last = None
        if statements and isinstance(statements[-1], ast.Expr):
            last = statements.pop()
        exec(compile(ast.Module(statements, []), place, "exec"), scope)
        if last:
            shown.append(eval(compile(ast.Expression(last.value), place, "eval"), scope))
        yield from shown
        shown.clear()


def imports_of(tree):
    """For each import, the name that it binds, what that stands for, and what was imported."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                imported = f"{node.module}.{alias.name}"
                yield alias.asname or alias.name, imported, imported
        if isinstance(node, ast.Import):
            for alias in node.names:
                if alias.asname:
                    yield alias.asname, alias.name, alias.name
                else:
                    package = alias.name.split(".")[0]
                    yield package, package, alias.name


def names_used(cells):
    """The dotted names that are imported or reached: `vl.data.loans` is varlearn.data.loans."""
    tree = ast.parse("\n".join(cells))
    meanings = {}
    names = set()
    for bound, meaning, imported in imports_of(tree):
        meanings[bound] = meaning
        names.add(imported)
    for node in ast.walk(tree):
        attributes = []
        while isinstance(node, ast.Attribute):
            attributes.insert(0, node.attr)
            node = node.value
        if isinstance(node, ast.Name) and node.id in meanings:
            names.add(".".join([meanings[node.id], *attributes]))
    return {name for name in names if name.split(".")[0] == "varlearn"}
