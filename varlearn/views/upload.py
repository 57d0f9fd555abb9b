"""A button that uploads the learner's files, piece by piece.

Jupyter's server drops the connection on a message of over 10 MiB, so no file travels in one. The
browser (upload.js) offers the files, and the kernel asks for each piece when it has the one before.
"""

import io
import math
import weakref
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from varlearn.core.errors import InputError, listing
from varlearn.core.progress import static
from varlearn.data.reader.source import LARGEST
from varlearn.views import on_screen
from varlearn.views.canvas import Json

MB = 10**6
PIECE = MB  # a tenth of what one message may hold
LIMIT = 250 * MB  # for one upload, which stays in memory beside the table that is read from it
STYLE = """
.varlearn-upload { color: var(--jp-ui-font-color1, inherit); padding: 4px; }
.varlearn-upload button {
  color: inherit; background: var(--jp-layout-color2, transparent); font: inherit; cursor: pointer;
  border: 1px solid var(--jp-border-color1, currentColor); border-radius: 3px; padding: 4px 12px;
}
.varlearn-upload button:focus-visible {
  outline: 2px solid var(--jp-brand-color1, currentColor); outline-offset: 1px;
}
.varlearn-upload button + button { margin-left: 8px; }
.varlearn-upload progress { margin-left: 12px; width: 16em; vertical-align: middle; }
.varlearn-upload [role=status] { margin-top: 6px; white-space: pre-line; overflow-wrap: anywhere; }
.varlearn-upload[data-state=failed] [role=status] {
  border-left: 4px solid var(--jp-error-color1, red); padding-left: 8px;
}
"""


class Upload:
    """A button. `files` can be passed to `read_returns`. If its cell is run again, it keeps them."""

    def __init__(self) -> None:
        self.button = UploadButton()
        weakref.finalize(self, self.button.discard).atexit = False
        for earlier in on_screen.hold(self):
            if isinstance(earlier, Upload):
                self.button.take_over(earlier.button)

    @property
    def files(self) -> list[io.BytesIO]:
        """The files of the latest upload, open and named. Before any upload, there are none.

        Raises
        ------
        InputError
            If the latest upload is still under way, was refused, or broke off.
        """
        transfer = self.button.transfer
        if transfer.failure:
            raise InputError(
                f"{transfer.failure} To go on without an upload, run the button's cell again."
            )
        if transfer.next_file() is not None:
            raise InputError(
                f"The upload of {transfer.names()} is still under way ({transfer.share():.0%}). "
                "Run this cell again when it has arrived. If it is stuck, choose the files again."
            )
        return [file.opened() for file in transfer.files]

    def _repr_mimebundle_(self, **kwargs: Any) -> Json | tuple[dict, dict]:
        still = {"text/plain": "[Run this cell to get a button that uploads your files]"}
        live = self.button._repr_mimebundle_(**kwargs)
        if static() or live is None:
            return still
        data, metadata = live
        return data | still, metadata


@dataclass
class File:
    """A file that the browser has offered, and as much of it as has arrived."""

    name: str
    size: int
    content: io.BytesIO = field(default_factory=io.BytesIO)

    @property
    def arrived(self) -> int:
        return self.content.tell()

    def opened(self) -> io.BytesIO:
        opened = io.BytesIO(self.content.getvalue())
        opened.name = self.name
        return opened


@dataclass
class Transfer:
    """The files that were chosen together."""

    id: str = ""  # tells its pieces from late ones of an upload that it replaced
    files: list[File] = field(default_factory=list)
    failure: str = ""

    def next_file(self) -> int | None:
        """The position of the first file that is not whole yet."""
        for position, file in enumerate(self.files):
            if file.arrived < file.size:
                return position
        return None

    def size(self) -> int:
        return sum(file.size for file in self.files)

    def share(self) -> float:
        return sum(file.arrived for file in self.files) / self.size()

    def names(self) -> str:
        return listing(file.name for file in self.files)


class UploadButton(anywidget.AnyWidget):
    """The kernel's side of the exchange. It decides everything, and the browser shows `status`."""

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _css = STYLE
    status = traitlets.Dict().tag(sync=True)
    transfer: Transfer

    def __init__(self) -> None:
        super().__init__()
        self._forget()
        self.on_msg(self._receive)

    def take_over(self, earlier: "UploadButton") -> None:
        """Keep the files of the button that this one replaces, if they have all arrived."""
        transfer = earlier.transfer
        earlier.discard()
        if transfer.files and transfer.next_file() is None:
            self.transfer = transfer
            self._show("arrived", f"Still using your upload: {transfer.names()}")

    def discard(self) -> None:
        """Free the files, and the widget."""
        self.transfer = Transfer()
        self.close()

    def _forget(self) -> None:
        self.transfer = Transfer()
        self._show("empty", f"Text files, workbooks or zips, up to {LIMIT // MB} MB in all.")

    def _receive(self, _: object, message: Json, buffers: list[memoryview]) -> None:
        if message["kind"] == "forget":
            return self._forget()
        if message["kind"] == "offer":
            self.transfer = _offered(message)
        elif message["id"] != self.transfer.id or self.transfer.failure:
            return
        elif message["kind"] == "piece":
            self._take(message, b"".join(buffers))
        else:
            self._break_off("the browser cannot read it. Was it moved or changed?")
        self._answer()

    def _take(self, message: Json, piece: bytes) -> None:
        wanted = self._wanted()
        if wanted is None or message["file"] != wanted["file"]:
            return  # a piece that came twice
        if message["start"] != wanted["start"]:
            return
        if len(piece) == wanted["end"] - wanted["start"]:
            self.transfer.files[wanted["file"]].content.write(piece)
        else:
            self._break_off("a piece of it is missing.")

    def _wanted(self) -> Json | None:
        """The request for the next piece, which also acknowledges the last one."""
        position = self.transfer.next_file()
        if position is None:
            return None
        file = self.transfer.files[position]
        end = min(file.arrived + PIECE, file.size)
        return {"id": self.transfer.id, "file": position, "start": file.arrived, "end": end}

    def _break_off(self, cause: str) -> None:
        failure = f"The upload of {self.transfer.names()} broke off: {cause} Choose it again."
        self.transfer = Transfer(id=self.transfer.id, failure=failure)

    def _answer(self) -> None:
        transfer = self.transfer
        wanted = self._wanted()
        if transfer.failure:
            self._show("failed", transfer.failure)
        elif wanted is None:
            lines = [f"Arrived: {file.name} ({_amount(file.size)})" for file in transfer.files]
            self._show("arrived", "\n".join([*lines, "Now run the cells below again."]))
        else:
            text = f"Uploading {transfer.names()} ({_amount(transfer.size())})"
            self._show("uploading", text, transfer.share())
            self.send(wanted)

    def _show(self, state: str, text: str, share: float = 0) -> None:
        # With the id, even the same words about a second upload are a change, and are sent.
        self.status = {"id": self.transfer.id, "state": state, "text": text, "share": share}


def _offered(message: Json) -> Transfer:
    """The transfer that an offer starts. One that is too large has failed from the start."""
    files = [File(name=each["name"], size=each["size"]) for each in message["files"]]
    transfer = Transfer(id=message["id"], files=files)
    if transfer.size() <= LIMIT:
        return transfer
    failure = (
        f"The upload of {transfer.names()} was refused: {_amount(transfer.size())} is more than "
        f"the limit of {LIMIT // MB} MB. Upload less, or put the data beside this notebook and use "
        f'vl.read_returns("NAME.csv"), which reads files of up to {LARGEST / 2**30:g} GiB.'
    )
    return Transfer(id=message["id"], failure=failure)


def _amount(size: int) -> str:
    """Rounded up, so that an upload above the limit never seems to be at it."""
    if size < MB:
        return f"{size:,} bytes"
    return f"{math.ceil(10 * size / MB) / 10:,.1f} MB"
