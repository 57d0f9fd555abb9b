"""The files in a zip archive, under the names that they had before they were packed."""

import zipfile
from contextlib import suppress

LITTER = ".", "__MACOSX", "__pycache__"  # how the names begin that programs leave behind
NAME_IS_UTF8 = 0x800  # a flag of each member. macOS writes UTF-8 without setting it.


def members_of(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Without folders, and without hidden files or anything in a hidden folder."""
    found = []
    for member in archive.infolist():
        if not member.flag_bits & NAME_IS_UTF8:
            with suppress(UnicodeError):
                member.filename = member.filename.encode("cp437").decode()
        member.filename = member.filename.replace("\\", "/")  # as Windows PowerShell writes them
        parts = [part for part in member.filename.split("/") if part not in (".", "..")]
        if not member.is_dir() and not any(part.startswith(LITTER) for part in parts):
            found.append(member)
    return found
