"""Write a file whole or not at all, and make the folder for it."""

import os
import re
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from varlearn.core.errors import InputError

DRAFT_NAME = re.compile(r"\.[0-9a-f]{32}\.part")


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    target = Path(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            with draft.open("wb") as file:
                with suppress(OSError):  # a private file stays private
                    shutil.copymode(target, draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())  # or a power cut could leave the name without the content
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}.") from None


def make_folder(folder: Path) -> None:
    """Make it and those above it, unless they are there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {folder}: {error.strerror}.") from None


def remove_drafts(folder: Path) -> None:
    """Remove what `write_whole` leaves in a folder when its process is killed."""
    with suppress(OSError):
        for path in folder.iterdir():
            if DRAFT_NAME.fullmatch(path.name):
                path.unlink()
