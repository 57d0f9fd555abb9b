"""Everything that was handed in, in folders and in archives. A notebook is known by its content."""

import json
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from varlearn.core.errors import InputError
from varlearn.course.editions import Json
from varlearn.data.archives import LITTER, members_of

LARGEST = 2**30  # bytes, of all that the archives hold
DEEPEST = 3  # archives within archives
LARGEST_NOTEBOOK = 2**28


class File(NamedTuple):
    """`name` is the way to it, through any archives. `trouble` says why it cannot be marked."""

    name: str
    path: Path
    notebook: Json | None
    trouble: str = ""


class Inbox:
    """The files of a folder or a zip. Archives are unpacked into `scratch`."""

    def __init__(self, source: Path, scratch: Path) -> None:
        if not source.is_dir() and not zipfile.is_zipfile(source):
            raise InputError(f"{source} is no folder and no zip. Name the one with the sheets.")
        self.scratch = scratch
        self.unpacked_bytes = 0
        self.archives = 0
        if source.is_dir():
            self.files = list(self._in_folder(source, prefix="", depth=0))
        else:
            self.files = list(self._in_archive(source, name="", depth=0))

    def beside(self, file: File) -> dict[Path, Path]:
        """What a notebook may import or read, by the way there: its neighbours, and modules below."""
        home = file.path.parent
        others = (each.path for each in self.files if each.notebook is None)
        return {
            path.relative_to(home): path
            for path in others
            if path.parent == home or (path.suffix == ".py" and path.is_relative_to(home))
        }

    def _in_folder(self, folder: Path, prefix: str, depth: int) -> Iterator[File]:
        for path in sorted(folder.rglob("*")):
            parts = path.relative_to(folder).parts
            if path.is_dir() or any(part.startswith(LITTER) for part in parts):
                continue
            name = prefix + "/".join(parts)
            if path.suffix.lower() == ".zip":
                yield from self._in_archive(path, name, depth)
            else:
                yield _read(name, path)

    def _in_archive(self, path: Path, name: str, depth: int) -> Iterator[File]:
        self.archives += 1
        folder = self.scratch / str(self.archives)
        trouble = ""
        try:
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
                if depth >= DEEPEST or self.unpacked_bytes + size > LARGEST:
                    raise ValueError("it is too large, or too deep in other archives")
                self.unpacked_bytes += size
                archive.extractall(folder, members_of(archive))  # none can leave the folder
        except Exception as error:  # damage, a password, an unknown way of packing
            trouble = f"not a readable archive: {error}"
        found = list(self._in_folder(folder, f"{name}/" if name else "", depth + 1))
        if trouble or not found:
            yield File(name or path.name, path, None, trouble or "an empty archive")
        yield from found


def _read(name: str, path: Path) -> File:
    try:
        if not path.is_file() or path.stat().st_size > LARGEST_NOTEBOOK:
            raise ValueError
        notebook = json.loads(path.read_bytes())
        for cell in notebook["cells"]:
            cell["source"] = "".join(cell["source"])
            cell["id"] = str(cell.get("metadata", {}).get("nbgrader", {}).get("grade_id", ""))
            cell["cell_type"] = str(cell["cell_type"])
        return File(name, path, notebook)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        meant_as_one = "ipynb" in PurePosixPath(name).name.lower()
        return File(name, path, None, "not a readable notebook" if meant_as_one else "")


def read_notebook(path: Path) -> Json:
    """A notebook whose cells have one text as their `source`, and their nbgrader id as `id`."""
    notebook = _read(path.name, path).notebook
    if notebook is None:
        raise InputError(f"{path} cannot be read as a notebook.")
    return notebook
