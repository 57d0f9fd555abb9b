"""Files that exist only in memory, and what the reader makes of them."""

import io
import warnings
import zipfile

import pandas as pd
import pytest

import varlearn as vl


def file(content, name="file"):
    opened = io.BytesIO(content.encode() if isinstance(content, str) else content)
    opened.name = name
    return opened


def read(content, **options):
    """The returns by asset, or None, and all that was said in an error or in warnings."""
    files = content.items() if isinstance(content, dict) else [("file", content)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            table = vl.read_returns([file(text, name) for name, text in files], **options)
        except vl.InputError as error:
            return None, str(error)
    return table.to_dict("list"), " ".join(str(each.message) for each in caught)


def near(expected):
    return {name: pytest.approx(values) for name, values in expected.items()}


def zipped(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return out.getvalue()


def workbook(**sheets):
    with pd.ExcelWriter(out := io.BytesIO()) as book:
        for name, text in sheets.items():
            pd.read_csv(io.StringIO(text)).to_excel(book, sheet_name=name, index=False)
    return out.getvalue()


def short_name(value):
    """An archive's bytes hold the time, and a test's name must not change."""
    return "bytes" if isinstance(value, bytes) else str(value)[:20]
