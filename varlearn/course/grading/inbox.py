"""Everything that was handed in, in folders and in archives. A notebook is known by its content."""

import json
import os
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from varlearn.core.errors import InputError
from varlearn.course.editions import Json
from varlearn.course.grading.platforms import Student, origins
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
    student: Student = Student("")
    own_name: str = ""  # before a platform renamed it


class Inbox:
    """The files of a folder or a zip. Archives are unpacked into `scratch`."""

    def __init__(self, source: Path, scratch: Path, is_ignored: Callable[[Path], bool]) -> None:
        if not source.is_dir() and not zipfile.is_zipfile(source):
            raise InputError(f"{source} is no folder and no zip. Name the one with the sheets.")
        self.scratch = scratch
        self.is_ignored = is_ignored
        self.unpacked_bytes = 0
        self.archives = 0
        if source.is_dir():
            files = list(self._in_folder(source, prefix="", depth=0))
        else:
            files = list(self._in_archive(source, name="", depth=0))
        self.files = list(_with_students(files))

    def beside(self, file: File) -> dict[Path, Path]:
        """What a notebook may import or read, by the way there: its neighbours, and modules below."""
        home = file.path.parent
        found = {}
        for each in self.files:
            is_theirs = each.student == file.student or not (
                each.student.platform or file.student.platform
            )
            is_near = each.path.parent == home or (
                each.path.suffix == ".py" and home in each.path.parents
            )
            if each.notebook is None and each.own_name and is_theirs and is_near:
                found[each.path.parent.relative_to(home) / each.own_name] = each.path
        return found

    def _in_folder(self, folder: Path, prefix: str, depth: int) -> Iterator[File]:
        for path in sorted(folder.rglob("*")):
            parts = path.relative_to(folder).parts
            if (
                path.is_dir()
                or self.is_ignored(path)
                or any(part.startswith(LITTER) for part in parts)
            ):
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


def _with_students(files: list[File]) -> Iterator[File]:
    """Outside a platform, a student goes by the first folder or file that not all notebooks share."""
    known = origins({file.name: file.path for file in files})
    ways = [file.name.split("/") for file in files if file.notebook]
    shared = len(os.path.commonprefix(ways)) if len(ways) > 1 else 0
    for file in files:
        way = file.name.split("/")
        first = way[min(shared, len(way) - 1)]
        student, own_name = known.get(file.name) or (
            Student(first.removesuffix(".zip").removesuffix(".ipynb")),
            way[-1],
        )
        yield file._replace(student=student, own_name=own_name)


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
