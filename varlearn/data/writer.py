"""Write a table for a spreadsheet. Text stays text: it never becomes a formula."""

import io
import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from varlearn.core.errors import InputError
from varlearn.data.files import write_whole

FORMULA_START = re.compile(r"\s*[-=+@]|[\t\r]")  # what a spreadsheet would evaluate


def check_target(path: Path, kinds: list[str], inputs: Iterable[Path] = ()) -> None:
    """Find a wrong name before the work is done."""
    if path.suffix.lower() not in kinds:
        raise InputError(f"The name {str(path)!r} must end in {' or '.join(kinds)}.")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(
            f"Cannot write {path}: its folder does not exist, or it is a folder itself."
        )
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path} is one of the files to read. Choose another name for the output.")


def write_table(path: Path, table: pd.DataFrame) -> None:
    """As .xlsx, or else as CSV, where text that could start a formula gets an apostrophe in front."""
    if path.suffix.lower() == ".xlsx":
        write_whole(path, _as_xlsx(table))
    else:
        write_whole(path, _as_csv(table))


def _as_csv(table: pd.DataFrame) -> bytes:
    def guarded(value: object) -> object:
        if isinstance(value, str) and FORMULA_START.match(value):
            return f"'{value}"
        return value

    text = table.map(guarded).to_csv(index=False, lineterminator="\n")
    # Excel needs the byte-order mark to take a file for UTF-8.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_xlsx(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    rows = [list(table.columns), *table.itertuples(index=False)]
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            if isinstance(value, str):
                cell = book.active.cell(i, j, ILLEGAL_CHARACTERS_RE.sub("?", value))
                cell.data_type = "s"  # text, even if it starts with =
            else:
                book.active.cell(i, j, value)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
