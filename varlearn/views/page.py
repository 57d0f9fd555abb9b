"""Everything that a view shows for one state of its controls."""

from dataclasses import dataclass, field
from typing import NamedTuple

from varlearn.core.listing import Listing
from varlearn.views.canvas import Json, Shot
from varlearn.views.table import Row


class Details(NamedTuple):
    """Where one run is in its listing, and its table of quantities."""

    name: str
    listing: Listing | None
    ran: list[int]
    rows: list[Row]

    def as_data(self) -> Json:
        listing = None if self.listing is None else [self.listing.title, *self.listing.lines]
        return {"name": self.name, "listing": listing, "ran": self.ran, "rows": self.rows}


@dataclass
class Page:
    """A lesson's widget has a caption and one picture. The other parts are the explorer's."""

    caption: str
    pictures: dict[str, Shot] = field(default_factory=dict)
    strip: Shot | None = None  # the convergence plot, under the picture
    details: list[Details] = field(default_factory=list)
    views: list[str] = field(default_factory=list)  # the names of all pictures on offer
    inside: str = ""  # what the step is made of, if it can be entered
    inner_count: int = 0  # once it is entered

    def shots(self) -> list[Shot]:
        shots = list(self.pictures.values())
        if self.strip is not None:
            shots.append(self.strip)
        return shots

    def words(self) -> Json:
        """All but the pictures, for the browser."""
        return {
            "caption": self.caption,
            "details": [each.as_data() for each in self.details],
            "views": self.views,
            "inside": self.inside,
            "innerCount": self.inner_count,
        }
