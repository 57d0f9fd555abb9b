"""Show the library's real source in a lesson."""

import inspect
import textwrap
from typing import Any


class source:
    """The source of functions or classes, highlighted in a notebook."""

    def __init__(self, *objects: Any) -> None:
        self.text = "\n\n".join(textwrap.dedent(inspect.getsource(each)) for each in objects)

    def _repr_markdown_(self) -> str:
        return f"```python\n{self.text}```"

    def __repr__(self) -> str:
        return self.text
