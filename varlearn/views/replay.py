"""A view without a kernel: one HTML page that holds view.js and the pages that it may ask for."""

import html
import json
from importlib.resources import files

from varlearn.views.canvas import Json, Shot
from varlearn.views.page import Page

REPLAY_TYPE = "text/x-varlearn-replay"  # of the output that the book makes a file of
SCRIPTS = "view.js", "replay.js"


class Film:
    """Recorded pages. Each background, picture and listing is stored once."""

    def __init__(self, setup: Json, first: Json) -> None:
        self.setup = setup
        self.first = first
        self.pages: list[Json] = []
        self.backgrounds: dict[str, Json] = {}
        self._places: dict[str, int] = {}  # of each shared part, by its JSON

    def add(self, state: Json, page: Page) -> None:
        """A page without pictures borrows those of an earlier one."""
        data: Json = page.words() | {"state": state, "views": self._shared(page.views)}
        for details in data["details"]:
            details["listing"] = self._shared(details["listing"])
            rows = details.pop("rows")
            details["names"] = self._shared([row[:3] for row in rows])
            details["values"] = [value for row in rows for value in row[3:]]
        if page.pictures:
            data["pictures"] = {name: self._shot(shot) for name, shot in page.pictures.items()}
        if page.strip is not None:
            data["strip"] = self._shot(page.strip)
        self.pages.append({name: value for name, value in data.items() if value or name == "views"})

    def _shot(self, shot: Shot) -> int:
        self.backgrounds[shot.canvas.name] = shot.canvas.as_data
        return self._shared(shot.as_data(small=True))

    def _shared(self, part: object) -> int:
        return self._places.setdefault(_as_json(part), len(self._places))

    def as_html(self, heading: bool = True) -> str:
        """The page. Users' text is in its data, which the script never treats as markup."""
        folder = files("varlearn.views")
        data = {
            "setup": self.setup,
            "first": self.first,
            "pages": self.pages,
            "backgrounds": self.backgrounds,
            "shared": [json.loads(part) for part in self._places],
        }
        title = html.escape(self.setup["title"])
        template = (folder / "replay.html").read_text(encoding="utf-8")
        return template.format(
            title=title,
            heading=f"<h1>{title}</h1>" if heading else "",
            style=(folder / "view.css").read_text(encoding="utf-8"),
            script="".join((folder / name).read_text(encoding="utf-8") for name in SCRIPTS),
            data=_as_json(data).replace("<", r"\u003c"),
        )


def _as_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)
