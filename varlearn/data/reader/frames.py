"""Parquet, Stata and JSON files. pandas reads them, and they go on as text, like any other table."""

import io
import json
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from varlearn.data.reader.dates import is_date
from varlearn.data.reader.notes import Reading

LEAST_TIMESTAMP = 10**8  # a whole number from here on is Unix time, and no share's code


def from_frame(name: str, content: bytes, reading: Reading) -> bytes:
    """The table in a file of one of the formats in READERS, as CSV."""
    try:
        frame = READERS[name](io.BytesIO(content))
    except ImportError:
        raise reading.refuse(f"To read {name}, install the package pyarrow.") from None
    except Exception as error:  # each format has errors of its own
        raise reading.refuse(f"It is not a readable table in {name} format ({error}).") from None
    has_labels = not isinstance(frame.index, pd.RangeIndex)
    frame = frame.convert_dtypes()  # so that the code 10001.0 is 10001
    text = frame.to_csv(index=has_labels, decimal=reading.decimal or ".", lineterminator="\n")
    return b"sep=,\n" + text.encode(errors="replace")


def _read_json(file: io.BytesIO) -> pd.DataFrame:
    """Any of the forms that DataFrame.to_json writes. The content says which."""
    text = file.read().decode()
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        content = [json.loads(line) for line in text.split("\n") if line.strip()]

    if isinstance(content, list):
        frame = pd.DataFrame(content)
    elif {"columns", "data"} <= content.keys():
        frame = pd.DataFrame(content["data"], content.get("index"), content["columns"])
    elif {"name", "data"} <= content.keys():
        frame = pd.Series(content["data"], content.get("index")).to_frame(
            content["name"] or "series"
        )
    elif {"schema", "data"} <= content.keys():
        frame = pd.DataFrame(content["data"]).rename(columns={"index": ""})
    elif any(isinstance(each, dict | list) for each in content.values()):
        if {"weights", "objective", "status"} <= content.keys():  # what `varlearn solve` printed
            content.pop("shadow_prices", None)  # they are by rule, and not by asset
        frame = pd.DataFrame(content)
        if _are_row_labels(frame.columns) > _are_row_labels(frame.index):
            frame = frame.T
    else:
        frame = pd.Series(content).to_frame("series")
    objects = frame.loc[:, frame.dtypes == np.dtype(object)]
    if objects.map(lambda cell: isinstance(cell, dict | list)).any(axis=None):
        raise ValueError("its cells hold lists or objects")
    if any(re.match(r"\(.*, .*\)$", str(label)) for label in [*frame.index[:1], *frame.columns]):
        raise ValueError("its labels have several levels, which orient='table' or Parquet keeps")
    return frame


def _are_row_labels(keys: pd.Index) -> int:
    """2 for dates, 1 for whole numbers, and 0 for names."""
    texts = [str(key) for key in keys[:20]]
    if all(is_date(text) or (text.isdecimal() and int(text) >= LEAST_TIMESTAMP) for text in texts):
        return 2
    return int(all(map(str.isdecimal, texts)))


READERS: dict[str, Callable[[io.BytesIO], pd.DataFrame]] = {
    "Parquet": pd.read_parquet,
    "Stata": pd.read_stata,
    "JSON": _read_json,
}
