"""Save the frames of an explorer as one HTML page, or as a GIF."""

import base64
import html
import io
import json
import os
import textwrap
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import numpy as np
from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

from varlearn.core.errors import InputError
from varlearn.core.files import write_whole
from varlearn.core.progress import progress
from varlearn.views.canvas import png

MOST_FRAMES = 150
Frames = list[tuple[Image.Image, str]]


def save(
    path: str | os.PathLike[str],
    title: str,
    count: int,
    frame: Callable[[int], tuple[Image.Image, str]],
) -> None:
    """Write frames 0 to count - 1, or an even sample of them if they are many."""
    kind = Path(path).suffix.lower()
    if kind not in {".html", ".gif"}:
        raise InputError(f"A replay's name must end in .html or .gif, unlike {Path(path).name!r}.")
    with progress(lambda: f"drawing {Path(path).name}"):
        frames = [frame(int(k)) for k in np.linspace(0, count - 1, min(count, MOST_FRAMES)).round()]
        if count > MOST_FRAMES:
            title += f" ({MOST_FRAMES} of {count:,} steps, evenly spaced)"
        write_whole(path, page(title, frames).encode() if kind == ".html" else _gif(frames))


def page(title: str, frames: Frames) -> str:
    """A page that holds its pictures, and sets its captions as text, never as markup."""
    data = [[base64.b64encode(png(image, small=True)).decode(), text] for image, text in frames]
    template = (files("varlearn.views") / "replay.html").read_text(encoding="utf-8")
    head, tail = template.split("FRAMES")
    return (
        head.replace("TITLE", html.escape(title)) + json.dumps(data).replace("<", r"\u003c") + tail
    )


def frame_tag(title: str, frames: Frames) -> str:
    """The page, for use within another."""
    height, inner = frames[0][0].height + 190, html.escape(page("", frames))
    style = f"width:100%;height:{height}px;border:0"
    attributes = f'title="{html.escape(title)}" sandbox="allow-scripts" style="{style}"'
    return f'<iframe {attributes} srcdoc="{inner}"></iframe>'


def _gif(frames: Frames) -> bytes:
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 14)
    width, height = frames[0][0].size
    captions = [
        "\n".join(textwrap.fill(line, width // 8) for line in text.split("\n"))
        for _, text in frames
    ]
    extra, slides = 19 * max(text.count("\n") + 2 for text in captions), []
    for (image, _), text in zip(frames, captions, strict=True):
        slide = Image.new("RGB", (width, height + extra), "white")
        slide.paste(image)
        ImageDraw.Draw(slide).multiline_text((12, height + 6), text, "black", font)
        slides.append(slide.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE))
    buffer = io.BytesIO()
    pace = [1200 if len(slides) < 30 else 250] * (len(slides) - 1) + [3500]
    slides[0].save(buffer, "gif", save_all=True, append_images=slides[1:], duration=pace, loop=0)
    return buffer.getvalue()
