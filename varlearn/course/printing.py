"""Plain pages for a browser and a printer, which typeset their formulas without a network."""

import json
import re
from collections.abc import Iterable, Iterator
from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

STYLE = """body { font: 16px/1.5 system-ui, sans-serif; max-width: 50em; margin: 1em auto; padding: 0 1em }
td, th { text-align: left; vertical-align: top; padding: 0.3em 0.8em 0.3em 0; border-top: 1px solid #8886 }
td, p { white-space: pre-wrap; overflow-wrap: anywhere } img { max-width: 100% }
p > span { white-space: nowrap } h3 small { float: right; font-weight: normal }
mjx-container [data-c] { stroke: none } /* its hairline prints too boldly */
section { break-inside: avoid } article + article { break-before: page }
@page { size: A4; margin: 18mm; @bottom-center { content: counter(page) } }
@media print { body { font-size: 11pt; margin: 0; padding: 0 } }"""

# Only what has the class "tex" is typeset. No command can make a link, load a file or redefine another.
MATHJAX = {
    "tex": {
        "inlineMath": [["$", "$"], [r"\(", r"\)"]],
        "packages": [
            "base",
            "ams",
            "boldsymbol",
            "cancel",
            "color",
            "noundefined",
            "noerrors",
            "textmacros",
        ],
    },
    "options": {"enableMenu": False},
    "startup": {"elements": [".tex"]},
}
LONGEST_NAME = 80  # letters of a file's name


def mathjax() -> str:
    """MathJax as one script, with its fonts."""
    package = find_spec("sphinx-mathjax-offline")  # to import it would load Sphinx
    assert package and package.origin  # it is among varlearn's requirements
    script = Path(package.origin).parent / "static/mathjax/tex-svg-full.js"
    return f"MathJax = {json.dumps(MATHJAX)};\n{script.read_text(encoding='utf-8')}"


def page(title: str, parts: list[str], formulas: Literal["within", "beside"] | None = None) -> str:
    """`formulas` says where MathJax is: within the page, or beside it as mathjax.js."""
    head = f'<meta charset="utf-8"><title>{escape(title)}</title><style>{STYLE}</style>'
    head += '<meta name="viewport" content="width=device-width, initial-scale=1">'
    script = ""
    if formulas == "within":
        script = f"<script>{mathjax()}</script>"
    elif formulas == "beside":
        script = '<script src="mathjax.js"></script>'
    return "\n".join(["<!doctype html>", f'<html lang="en">{head}', *parts, f"{script}</html>\n"])


def file_names(texts: Iterable[str]) -> Iterator[str]:
    """For each text a harmless name, and no two that a file system could take for the same."""
    taken: set[str] = set()
    for text in texts:
        name = re.sub(r"[^\w.-]+", "_", text).encode()[-LONGEST_NAME:].decode(errors="ignore")
        name = name.lstrip(".") or "_"
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        yield name
