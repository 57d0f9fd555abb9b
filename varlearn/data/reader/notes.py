"""What the reader was told, and what it has to tell."""

from dataclasses import dataclass, field
from numbers import Integral

from varlearn.core.errors import InputError


@dataclass
class Reading:
    """The caller's options, and the notes so far. `name` is the file that is being read."""

    columns: list[str] | None = None
    sheet: str | int | None = None
    date_order: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    name: str = ""
    hint: str = ""  # for any error in this file, such as the sheets that were not read
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    offered: list[str] = field(default_factory=list)  # the names that could have been chosen
    found: set[str] = field(default_factory=set)  # those of `columns` that some file had

    def begin(self, name: str) -> None:
        self.name = name
        self.hint = ""

    def doubt(self, text: str) -> None:
        """Record a guess that may be the cause of any later error in this file."""
        self.left_out(text)
        self.hint = text

    def decided(self, text: str) -> None:
        """Record a decision."""
        self.notes.append(f"{self.name}: {text}" if self.name else text)

    def left_out(self, text: str) -> None:
        """Record a loss of data, or a doubt. The caller also gets a DataWarning."""
        self.decided(text)
        self.warnings.append(self.notes[-1])

    def refuse(self, text: str) -> InputError:
        """The error for this file."""
        return InputError(f"{self.name}: {text} {self.hint}".rstrip() if self.name else text)


def row_name(label: object) -> str:
    """A date or a label as it is, and a row's number from 1."""
    return str(label + 1 if isinstance(label, Integral) else label).removesuffix(" 00:00:00")


LAYOUTS = (
    "These layouts are read: a row for each date and a column for each asset; a row for each date "
    "and asset; one ticker's open, high, low and close; and yfinance's header rows."
)
