"""The theorem lab: pick a theorem and a toy, and read the check."""

import os

import ipywidgets as widgets

from varlearn.core.progress import static
from varlearn.core.result import as_html
from varlearn.course.catalogue import CATALOGUE
from varlearn.theorems.statements import find_theorem

CASES = ["where it holds", "with an assumption broken"]
SHOWN_ROWS = 8  # of a toy's table
NEEDS_A_KERNEL = "\n\nThe lists that choose another theorem or toy need a running notebook."


def describe(name: str, broken: bool = False) -> str:
    """A theorem, one of its toys with its data and its lines, and the check on that."""
    key = find_theorem(name)
    entry = CATALOGUE[key]
    theorem = entry.theorem
    head = f"{theorem.statement} ({key})\nIt assumes: {theorem.assumptions}."
    toy = entry.breaks if broken else entry.holds
    if toy is None:
        return f"{head}\n\nWe have no toy on which it fails."

    made = toy.run()
    parts = [head, f"The toy: {toy.story}."]
    if "returns" in made:
        parts[-1] += f" Its returns:\n{made['returns'].round(4).to_string(max_rows=SHOWN_ROWS)}"
    parts.append(str(theorem.check(made["result"], **toy.options)))
    parts.append(f"To change the toy, copy these lines into a cell:\n\n{entry.lines_for(toy)}")
    return "\n\n".join(parts)


class TheoremLab:
    """Two lists and a report: pick a theorem and a toy, and read the check.

    Parameters
    ----------
    name : str
        The theorem to show first: some words of what it says, or its number in a paper.
    broken : bool
        Whether to begin with the toy that breaks an assumption.

    Raises
    ------
    InputError
        If the name fits no theorem, or several.
    """

    def __init__(self, name: str = "Coherence", broken: bool = False) -> None:
        self.text = ""
        options = [(f"{each.theorem.statement} ({key})", key) for key, each in CATALOGUE.items()]
        wide = {"width": "auto", "max_width": "100%"}
        self.theorem = widgets.Dropdown(
            options=options, value=find_theorem(name), description="theorem", layout=wide
        )
        self.case = widgets.Dropdown(options=CASES, value=CASES[bool(broken)], description="toy")
        self.report = widgets.HTML()
        self.widget = widgets.VBox([self.theorem, self.case, self.report])
        for control in self.theorem, self.case:
            control.observe(self.refresh, "value")
        self.refresh()

    def refresh(self, change: object = None) -> None:
        """Run the check. ipywidgets would swallow an exception, so it is shown as the report."""
        try:
            self.text = describe(self.theorem.value, self.case.value == CASES[1])
        except Exception as error:
            self.text = f"This check could not be run. {type(error).__name__}: {error}"
        self.report.value = (
            f"<pre style='line-height:1.4;white-space:pre-wrap'>{as_html(self.text)}</pre>"
        )

    def _repr_mimebundle_(self, **kwargs: object) -> dict[str, object]:
        data: dict[str, object] = {"text/plain": self.text}
        if os.environ.get("VARLEARN_REPLAY") == "1":  # for the static site
            data["text/plain"] = self.text + NEEDS_A_KERNEL
        if not static():  # by hand, since ipywidgets 7 has no method that gives this
            view = {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}
            data["application/vnd.jupyter.widget-view+json"] = view
        return data
