"""Write a table for a spreadsheet. Text stays text: it never becomes a formula."""

import io
import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from varlearn.core.errors import InputError
from varlearn.core.files import write_whole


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
    if path.suffix.lower() != ".xlsx":
        guarded = table.map(
            lambda c: f"'{c}" if isinstance(c, str) and re.match(r"\s*[-=+@]|[\t\r]", c) else c
        )
        text = guarded.to_csv(index=False, lineterminator="\n")
        # Excel needs the byte-order mark to take a file for UTF-8.
        return write_whole(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, buffer = Workbook(), io.BytesIO()
    for i, row in enumerate([list(table.columns), *table.itertuples(index=False)], 1):
        for j, value in enumerate(row, 1):
            cell = book.active.cell(
                i, j, ILLEGAL_CHARACTERS_RE.sub("?", value) if isinstance(value, str) else value
            )
            cell.data_type = "s" if isinstance(value, str) else cell.data_type
    book.save(buffer)
    return write_whole(path, buffer.getvalue())
