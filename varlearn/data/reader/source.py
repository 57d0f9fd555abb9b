"""From a file to UTF-8 text with plain line ends. A workbook's sheet becomes such text too."""

import csv
import io
import os
import warnings
import zipfile
from typing import Any

from varlearn.core.errors import InputError, listing, unknown
from varlearn.data.reader.notes import Reading
from varlearn.data.reader.numbers import votes

LARGEST = 2**30  # bytes of a file, and of a workbook when it is unpacked
MOST_CELLS = 200_000_000
MARKS = {
    b"\xff\xfe\0\0": "utf-32",
    b"\0\0\xfe\xff": "utf-32",
    b"\xff\xfe": "utf-16",
    b"\xfe\xff": "utf-16",
}


def load(source: Any, reading: Reading) -> bytes:
    """The content of a path or of an open file."""
    try:
        if hasattr(source, "read"):
            content = source.read(LARGEST + 1)
        else:
            with open(os.path.expanduser(source), "rb") as file:
                size = os.fstat(file.fileno()).st_size
                content = b"" if size > LARGEST else file.read(size or LARGEST + 1)
                if size > LARGEST:
                    raise _too_large(reading, "The file")
    except OSError as error:
        raise reading.refuse(f"Cannot read it: {error.strerror}.") from None
    if len(content) > LARGEST:
        raise _too_large(reading, "The file")
    if isinstance(content, str):
        content = content.encode()
    if content.startswith(b"PK\x03\x04"):
        return _sheet(content, reading)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"PAR1")):
        raise reading.refuse(
            "It is not text or an .xlsx workbook. Unpack it, or save it as one of those."
        )
    content = _as_utf8(content, reading).removeprefix(b"\xef\xbb\xbf").rstrip(b"\0\x1a")
    if b"\0" in content:
        raise reading.refuse(
            "It is not text. If it is, name its encoding with the option `encoding`."
        )
    return (
        content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\r" in content
        else content
    )


def _too_large(reading: Reading, what: str) -> InputError:
    return reading.refuse(f"{what} is larger than the limit of {LARGEST / 2**30:g} GiB. Split it.")


def _as_utf8(content: bytes, reading: Reading) -> bytes:
    head, encoding = content[:2000], reading.encoding
    encoding = encoding or next(
        (name for mark, name in MARKS.items() if head.startswith(mark)), None
    )
    if not encoding and head.count(0) > len(head) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not encoding and content.isascii():
        return content
    try:
        return content.decode(encoding or "utf-8").encode()
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise reading.refuse(
                f"It cannot be read as {encoding} ({error}). Change `encoding`."
            ) from None
    reading.left_out(
        "It is not UTF-8, and is read as Windows-1252. If names look wrong, set `encoding`."
    )
    text = content.decode(errors="surrogateescape")  # the parts that are UTF-8 stay so
    return text.translate(
        {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
    ).encode()


def _sheet(content: bytes, reading: Reading) -> bytes:
    from openpyxl import load_workbook

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > LARGEST
        ):
            raise _too_large(reading, "Unpacked, the workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions
            rows = _rows(
                load_workbook(io.BytesIO(content), read_only=True, data_only=True), reading
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds
        raise reading.refuse(
            f"It is not a readable .xlsx workbook ({error}). Unpack or save it again."
        ) from None
    # Numbers that were typed as text keep their decimal mark, so true numbers get the same one.
    texts = [cell for row in rows[:1000] for cell in row if isinstance(cell, str)]
    mark = reading.decimal or ("," if "," in votes(texts) else ".")
    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(
        [f"{c:.17e}".replace(".", mark) if isinstance(c, float) and c % 1 else c for c in row]
        for row in rows
    )
    return b"sep=\t\n" + out.getvalue().encode()


def _rows(book: Any, reading: Reading) -> list[tuple[Any, ...]]:
    """The chosen sheet, or else the first visible one that holds a table of numbers."""
    sheets, chosen = {sheet.title: sheet for sheet in book.worksheets}, reading.sheet
    names = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    if chosen is not None:
        known = {str(k): name for k, name in enumerate(sheets)} | {name: name for name in sheets}
        if str(chosen) not in known:
            raise unknown("sheet", chosen, sheets)
        names = [known[str(chosen)]]
    for name in names:
        sheets[name].reset_dimensions()  # some programs store a wrong size
        rows, cells = [], 0
        for row in sheets[name].iter_rows(values_only=True):
            rows.append(row)
            if (cells := cells + len(row) + 1) > MOST_CELLS / 4:
                raise reading.refuse(
                    f"Sheet {name!r} has over {MOST_CELLS // 4:,} cells. Save it as CSV."
                )
        numbers = (
            isinstance(c, int | float) or str(c)[-1:].isdigit() for row in rows[:300] for c in row
        )
        if chosen is not None or sum(numbers) > 3:
            if chosen is None and len(sheets) > 1:
                others = listing(repr(other) for other in sheets if other != name)
                reading.hint = f"Sheet {name!r} is read, and not {others}. `sheet` chooses another."
                reading.left_out(reading.hint)
            return rows
    raise reading.refuse(
        "No sheet holds numbers. If its cells are formulas, open the workbook and save it."
    )
