"""From a file to UTF-8 text with plain line ends. Archives are unpacked, and tables become text."""

import gzip
import io
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from varlearn.core.errors import InputError, listing
from varlearn.data.archives import members_of
from varlearn.data.reader.frames import READERS, from_frame
from varlearn.data.reader.notes import Reading
from varlearn.data.reader.workbooks import from_workbook

LARGEST = 2**30  # bytes of a file, and of all that it holds when it is unpacked
MOST_CELLS = 200_000_000
ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"  # how such files begin
OF_A_WORKBOOK = {"[Content_Types].xml", "content.xml"}  # .xlsx and .ods files are archives too
TABLES = {".csv", ".tsv", ".xlsx", ".xls", ".ods"}
MARKS = {"utf-32": (b"\xff\xfe\0\0", b"\0\0\xfe\xff"), "utf-16": (b"\xff\xfe", b"\xfe\xff")}
BEGINNINGS = {  # of each format that is not a plain table
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1\x15",
    "Stata": rb"<stata_dta>|[f-s][\x01\x02]\x01\0",
    "JSON": rb'\s*(\{\s*["}]|\[\s*([][{]|-?\d[\d.eE-]*\s*,))',
    "PDF": rb"%PDF",
    "HTML or XML": rb"(?i:\s*<(\?xml|!doctype|html|head|meta|style|div|table)\b)",
    "RTF": rb"\{\\rtf",
    "Feather": rb"ARROW1|FEA1",
    "HDF5": rb"\x89HDF",
    "pickle": rb"\x80[\x02-\x05]",
    "NumPy": rb"\x93NUMPY",
    "MATLAB": rb"MATLAB \d",
    "R": rb"RD[XA]\d\n|X\n\0",
    "SAS": rb"\0{12}\xc2\xea|HEADER RECORD\*",
    "SPSS": rb"\$FL[23]",
    "SQLite": rb"SQLite format",
    "image": rb"\x89PNG|\xff\xd8\xff|GIF8",
    "packed": rb"\x1f\x8b|7z\xbc|Rar!|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar",
}
NO_TABLES = {".yaml", ".yml", ".toml", ".tex", ".docx", ".pptx", ".odt", ".numbers", ".ipynb"}
FORMATS = "Save it as CSV, or as a workbook, Parquet, JSON or Stata file."


def load(source: Any, reading: Reading) -> Iterator[bytes]:
    """The text of a path or of an open file, or of each file in it. `reading` gets its name."""
    is_open = hasattr(source, "read")
    reading.begin(PurePath(str(getattr(source, "name", "file")) if is_open else source).name)
    try:
        if is_open:
            content = source.read(LARGEST + 1)
        else:
            with open(os.path.expanduser(source), "rb") as file:
                size = os.fstat(file.fileno()).st_size
                _within_the_limit(size, reading)
                content = file.read(size or LARGEST + 1)
        _within_the_limit(len(content), reading)
        _refuse_by_its_ending(reading)
        files = _unpacked(content.encode() if isinstance(content, str) else content, reading)
    except InputError:
        raise
    except Exception as error:  # each way of packing has errors of its own
        why = getattr(error, "strerror", None) or error
        raise reading.refuse(f"It is not a readable file or archive: {why}.") from None
    while files:
        name, content = files.pop(0)
        reading.begin(name)
        _refuse_by_its_ending(reading)
        yield _as_text(content, reading)


def _refuse_by_its_ending(reading: Reading) -> None:
    """These formats begin like text or like a workbook."""
    if (ending := PurePath(reading.name).suffix.lower()) in NO_TABLES:
        raise reading.refuse(f"{ending} files are not read. {FORMATS}")


def _within_the_limit(size: int, reading: Reading) -> None:
    if size > LARGEST:
        limit = f"{LARGEST / 2**30:g} GiB"
        raise reading.refuse(f"It is larger than the limit of {limit}, when unpacked. Split it.")


def _opened(content: bytes, reading: Reading) -> zipfile.ZipFile:
    """A zip archive. No member is ever read beyond the size that it declares."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    _within_the_limit(sum(member.file_size for member in archive.infolist()), reading)
    return archive


def _unpacked(content: bytes, reading: Reading) -> list[tuple[str, bytes]]:
    if content.startswith(GZIP):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST + 1)
        _within_the_limit(len(content), reading)
        return [(reading.name.removesuffix(".gz"), content)]
    if not content.startswith(ZIP):
        return [(reading.name, content)]
    archive = _opened(content, reading)
    members = {member.filename: member for member in members_of(archive)}
    if OF_A_WORKBOOK.intersection(members):
        return [(reading.name, content)]
    data = [name for name in members if "readme" not in name.lower()] or list(members)
    tables = [name for name in data if PurePath(name).suffix.lower() in TABLES] or data
    if not tables:
        raise reading.refuse("The archive holds only hidden files.")
    if len(tables) < len(members):
        reading.left_out(f"Not read: {listing(name for name in members if name not in tables)}.")
    return [(PurePath(name).name, archive.read(members[name])) for name in tables]


def _format_of(content: bytes) -> str | None:
    return next(
        (name for name, start in BEGINNINGS.items() if re.match(start, content, re.S)), None
    )


def _as_text(content: bytes, reading: Reading) -> bytes:
    name = _format_of(content)
    if name in (None, "JSON"):
        content = _as_utf8(content, reading).removeprefix(b"\xef\xbb\xbf").rstrip(b"\0\x1a")
        name = _format_of(content)
    if name == "workbook":
        with suppress(zipfile.BadZipFile):  # one that came out of an archive is not yet measured
            _opened(content, reading)
        return from_workbook(content, reading)
    if name in READERS:
        return from_frame(name, content, reading)
    if name == "packed":
        raise reading.refuse("It is packed as tar, 7z, rar, bz2, xz or zstd, or twice. Unpack it.")
    if name:
        raise reading.refuse(f"{name} files are not read. {FORMATS}")
    if b"\0" in content:
        reading.hint = "If it is text, name its encoding with `encoding`."
        raise reading.refuse(f"It is not text, and its format is unknown. {FORMATS}")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _as_utf8(content: bytes, reading: Reading) -> bytes:
    head = content[:2000]
    marked = next((name for name, marks in MARKS.items() if head.startswith(marks)), None)
    encoding = reading.encoding or marked
    if not encoding and head.count(0) > len(head) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not encoding and content.isascii():
        return content
    try:
        return content.decode(encoding or "utf-8").encode()
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise reading.refuse(f"It is not {encoding} ({error}). Change `encoding`.") from None
    reading.doubt(
        "It is not UTF-8, so is read as Windows-1252. If names look wrong, set `encoding`."
    )
    western = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
    return content.decode(errors="surrogateescape").translate(western).encode()  # UTF-8 stays so
