"""Sphinx's settings for the book. The conf.py of a build imports them all."""

from pathlib import Path
from typing import Any

from varlearn.course.book.pages import EXTRA

extensions = [
    "myst_nb",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
]
exclude_patterns = [EXTRA]
default_role = "literal"
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_use_rtype = False
napoleon_use_ivar = True
napoleon_use_param = False

myst_enable_extensions = ["amsmath", "dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
# Without its menu, MathJax is 0.4 MB lighter and makes no formula a Tab stop.
mathjax3_config = {"loader": {"load": ["input/tex", "output/chtml", "a11y/assistive-mml"]}}
nb_execution_mode = "off"  # execution.py has run them
nb_merge_streams = True
suppress_warnings = ["myst.header"]

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": True,
    "use_fullscreen_button": False,
    "navbar_persistent": [],  # else the parent theme adds a hidden bar, which takes the menu's clicks
    "show_toc_level": 1,
    "navigation_with_keys": False,  # the arrows belong to the replays
    "footer_content_items": [],
}
html_context = {"default_mode": "auto"}  # light or dark, as the reader's system is
html_static_path = [str(Path(__file__).parent / "static")]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_extra_path = [EXTRA]
html_use_index = False  # the glossary is the index
html_show_search_summary = False  # it would show raw TeX, and cannot be fetched from a disk
html_show_copyright = False
html_sourcelink_suffix = ""  # so that the download is a notebook
copybutton_selector = "div:not(.output) > div.highlight pre"
copybutton_exclude = ".linenos, .gp, .go"

NEEDS_A_KERNEL = (
    "Your answers are checked only in a running notebook. The first page of this book says "
    "how to get one."
)


def _note_on_a_sheet(app: Any, tree: Any) -> None:
    from docutils import nodes

    section = tree.next_node(nodes.section)
    if app.env.docname.startswith("exercises/") and section is not None:
        section.insert(1, nodes.note("", nodes.paragraph(text=NEEDS_A_KERNEL)))


def setup(app: Any) -> None:
    app.config.mathjax_path = "mathjax/startup.js"  # in place of the extension's whole bundle
    app.connect("doctree-read", _note_on_a_sheet)
