"""Which edition of the course a notebook came from, and whether its cells were changed since.

An edition of a notebook is known by its fingerprint, a hash of the cells. Each copy that the course
makes has that fingerprint in its metadata: the mark. Running and saving leave the fingerprint as it
is, so a notebook is unchanged exactly if its cells still have the fingerprint in its mark.
"""

import hashlib
import json
import re
from dataclasses import dataclass
from typing import Any

from varlearn import __version__
from varlearn.course.first_edition import FIRST_EDITION

MARK = "varlearn"  # the key in a notebook's metadata
DIGITS = 16  # of the hash: 64 bits leave no room for an accident
Json = dict[str, Any]  # a notebook, or one of its cells


@dataclass(frozen=True)
class Notebook:
    """A file that could be read as a notebook."""

    content: bytes
    fingerprint: str  # of the cells as they are now
    origin: str | None  # the fingerprint of the edition that it came from, if that is known
    from_later_release: bool  # then this release's edition would be a step back

    @property
    def unchanged(self) -> bool:
        return self.fingerprint == self.origin

    def is_older_than(self, edition: str) -> bool:
        """Whether the edition with this fingerprint has anything new for the notebook's owner."""
        return edition not in (self.fingerprint, self.origin) and not self.from_later_release


def fingerprint(cells: list[Json]) -> str:
    """A hash of each cell's type, source and attachments. Empty cells do not count.

    Learners' notebooks hold these hashes, so the definition must never change.
    """
    essentials = []
    for cell in cells:
        source = _plain(cell["source"])
        attachments = _plain(cell.get("attachments") or {})
        if source.strip() or attachments:
            essentials.append([cell["cell_type"], source, attachments])
    text = json.dumps(essentials, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:DIGITS]


def marked(content: bytes) -> bytes:
    """One of the course's notebooks, with its mark."""
    book = json.loads(content)
    book["metadata"][MARK] = {"edition": fingerprint(book["cells"]), "version": __version__}
    return as_text(book).encode()


def as_text(book: Json) -> str:
    """A notebook's file, laid out as Jupyter saves it."""
    return json.dumps(book, indent=1, ensure_ascii=False) + "\n"


def identify(content: bytes, name: str) -> Notebook | None:
    """The notebook in a file, or None if there is none.

    `name`, as in "notebooks/00_tour.ipynb", is the course's notebook whose place the file is in.
    Without a mark, the file is taken to come from that notebook's first edition.
    """
    try:
        book = json.loads(content)
        cells = fingerprint(book["cells"])
        mark = book.get("metadata", {}).get(MARK)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
    if not isinstance(mark, dict):
        mark = {"edition": FIRST_EDITION.get(name)}
    return Notebook(
        content=content,
        fingerprint=cells,
        origin=mark.get("edition"),
        from_later_release=_release(str(mark.get("version"))) > _release(__version__),
    )


def _plain(value: object) -> Any:
    """Without the choices that the format leaves open: a text or a list of lines, and line ends."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        value = "".join(map(str, value))
    return str(value).replace("\r\n", "\n").replace("\r", "\n")


def _release(version: str) -> list[int]:
    """Major, minor and patch number, so that "1.10.0" comes after "1.9.0"."""
    return [int(number) for number in re.findall(r"[0-9]{1,9}", version)[:3]]
