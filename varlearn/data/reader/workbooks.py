"""One sheet of an .xlsx, .xls or .ods workbook, as text."""

import csv
import io
import re
import zipfile
from collections.abc import Sequence
from xml.etree import ElementTree

from varlearn.core.errors import InputError, listing, unknown
from varlearn.data.reader.notes import Reading
from varlearn.data.reader.numbers import votes

ROOMY = 200_000  # cells; a sheet may span this many more than it has bytes
XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')  # not empty
ODS_ROW_OR_CELL = re.compile(rb"<table:table(|-row|-cell)(\s[^>]*)?>")


def from_workbook(content: bytes, reading: Reading) -> bytes:
    """The chosen sheet, with tabs between its cells."""
    try:
        rows = _chosen_sheet(content, reading)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the library's panic is no Exception
        why = f"It is not a readable .xlsx, .xls or .ods workbook ({error}). Save it again."
        raise reading.refuse(why) from None

    # Numbers that were typed as text keep their decimal mark, so true numbers get the same one.
    texts = [cell for row in rows[:1000] for cell in row if isinstance(cell, str)]
    mark = reading.decimal or ("," if "," in votes(texts) else ".")

    def as_text(cell: object) -> object:
        if not isinstance(cell, float):
            return " ".join(cell.splitlines()) if isinstance(cell, str) else cell
        return f"{cell:.17e}".replace(".", mark) if cell % 1 else int(cell)

    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(map(as_text, r) for r in rows)
    return b"sep=\t\n" + out.getvalue().encode()


def _chosen_sheet(content: bytes, reading: Reading) -> Sequence[Sequence[object]]:
    """The one that was asked for, or else the first visible one that holds a table of numbers."""
    from python_calamine import CalamineWorkbook

    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    parts = archive.namelist() if archive else []
    if archive and "content.xml" in parts:  # all sheets of an .ods file are loaded at once
        xml = archive.read("content.xml")
        _refuse_a_stray_cell(*_extent_of_ods(xml), len(xml), reading)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows_of(name: str) -> Sequence[Sequence[object]]:
        if archive and "xl/workbook.xml" in parts:
            xml = _xml_of_sheet(archive, name)
            _refuse_a_stray_cell(*_extent_of_xlsx(xml), len(xml), reading)
        sheet = book.get_sheet_by_name(name)
        if not archive:
            _refuse_a_stray_cell(sheet.total_height, sheet.total_width, len(content), reading)
        return sheet.to_python(skip_empty_area=False)

    sheets = [sheet for sheet in book.sheets_metadata if str(sheet.typ).endswith("WorkSheet")]
    names = [sheet.name for sheet in sheets]
    if reading.sheet is not None:
        known = {str(k): name for k, name in enumerate(names)} | {name: name for name in names}
        if str(reading.sheet) not in known:
            raise unknown("sheet", reading.sheet, names)
        return rows_of(known[str(reading.sheet)])
    visible = [sheet.name for sheet in sheets if str(sheet.visible).endswith(".Visible")]
    for name in visible:
        rows = rows_of(name)
        numbers = sum(str(cell)[-1:].isdigit() for row in rows[:300] for cell in row)
        if numbers > 3 or (numbers and len(visible) == 1):
            if len(names) > 1:
                others = listing(repr(other) for other in names if other != name)
                reading.doubt(f"Sheet {name!r} is read, and not {others}. `sheet` chooses another.")
            return rows
    raise reading.refuse("No sheet holds numbers. If its cells are formulas, open it and save it.")


def _refuse_a_stray_cell(rows: int, columns: int, size: int, reading: Reading) -> None:
    """The library gives every cell up to the last one its room, however few are in use."""
    if rows * columns > ROOMY + size:
        raise reading.refuse(
            f"A sheet reaches to row {rows:,} and column {columns:,}, but is nearly empty. Delete "
            "the stray cells outside its table. Ctrl+End leads to them."
        )


def _xml_of_sheet(archive: zipfile.ZipFile, name: str) -> bytes:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    sheet = next(each for each in sheets if each.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.get("Target", "") for each in links if each.get("Id") == link)
    path = "xl/" + target.removeprefix("/").removeprefix("xl/")
    return archive.read(next(part for part in archive.namelist() if part.lower() == path.lower()))


def _extent_of_xlsx(xml: bytes) -> tuple[int, int]:
    from openpyxl.utils import column_index_from_string

    last_rows = {cell[1]: cell[2] for cell in XLSX_CELL.finditer(xml)}  # by the column's letters
    columns = [column_index_from_string(letters.decode()) for letters in last_rows]
    return max(map(int, last_rows.values()), default=0), max(columns, default=0)


def _extent_of_ods(xml: bytes) -> tuple[int, int]:
    """Of the largest sheet. Its rows and cells have no addresses, but may be repeated."""
    row = column = last_column = 0
    largest = 0, 0
    for tag in ODS_ROW_OR_CELL.finditer(xml):
        repeated = re.search(rb'-repeated="(\d+)', tag[0])
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"-cell":
            column += count
        elif tag[1] == b"-row":
            row, column = row + count, 0
        else:
            row = last_column = 0
        if b"value-type" in tag[0]:
            last_column = max(last_column, column)
            largest = max(largest, (row, last_column), key=lambda extent: extent[0] * extent[1])
    return largest
