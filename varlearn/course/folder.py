"""The learner's folder: lessons and exercises are copied there, and never overwritten."""

import os
from pathlib import Path
from typing import NamedTuple

from varlearn.core.errors import InputError
from varlearn.core.files import write_whole


class Copied(NamedTuple):
    """The files that were added, and the learner's files that differ from the course's."""

    added: list[Path]
    kept: list[Path]


def material() -> Path:
    """Where the notebooks are: in the installed package, or beside it in a checkout."""
    packaged = Path(__file__).parent / "material"
    return packaged if packaged.is_dir() else Path(__file__).parents[2]


def fill(folder: Path) -> Copied:
    """Add the lessons and exercises that the folder lacks."""
    copied = Copied([], [])
    for part in "notebooks", "exercises":
        try:
            (folder / part).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make {folder / part}: {error.strerror}.") from None
        for source in sorted((material() / part).glob("*.ipynb")):
            target, content = folder / part / source.name, source.read_bytes()
            if not os.path.lexists(target):
                write_whole(target, content)
                copied.added.append(target)
            elif not target.is_file() or target.read_bytes() != content:
                copied.kept.append(target)
    return copied
