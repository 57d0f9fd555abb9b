"""A page as one picture: the still that GitHub shows, and the frames of a GIF."""

import io
from collections.abc import Sequence
from functools import cache

from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

from varlearn.views.page import Details, Page

SIDE = 420  # pixels for the listing and the table
LINE = 18  # pixels from one line of text to the next
LONGEST_TABLE = 300  # pixels by which it may be longer than the pictures
MARGIN = 8
MARKED = "#FFE9A8"
FAINT = "#666666"


def of(page: Page, caption_lines: int = 0) -> Image.Image:
    """The caption, the pictures under it, and the explorer's listing and table beside them."""
    pictures = [shot.image for shot in page.shots()]
    width = pictures[0].width + (SIDE if page.details else 0)
    caption = wrapped(page.caption, width - 2 * MARGIN)
    top = LINE * max(len(caption), caption_lines) + (MARGIN if caption else 0)
    height = top + sum(each.height for each in pictures)
    poster = Image.new("RGB", (width, height + LONGEST_TABLE), "white")
    pen = ImageDraw.Draw(poster)
    for row, line in enumerate(caption):
        pen.text((MARGIN, 4 + LINE * row), line, "black", _font())
    if page.details:
        end = _draw_details(pen, page.details[0], left=pictures[0].width + MARGIN, top=top)
        if not caption_lines:  # the frames of a GIF must all have one size
            height = min(max(height, end), poster.height)
    for picture in pictures:
        poster.paste(picture, (0, top))
        top += picture.height
    return poster.crop((0, 0, width, height))


def gif(pages: Sequence[Page]) -> bytes:
    """A frame for each page, slower if they are few, and with a rest on the last."""
    width = of(pages[0]).width
    lines = max(len(wrapped(page.caption, width - 2 * MARGIN)) for page in pages)
    slides = [
        of(page, lines).quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        for page in pages
    ]
    milliseconds = 1200 if len(slides) < 30 else 250
    pace = [milliseconds] * (len(slides) - 1) + [3500]
    buffer = io.BytesIO()
    slides[0].save(buffer, "gif", save_all=True, append_images=slides[1:], duration=pace, loop=0)
    return buffer.getvalue()


def _draw_details(pen: ImageDraw.ImageDraw, details: Details, left: int, top: int) -> int:
    """The listing and the table. It returns where they end."""
    right = left + SIDE - 2 * MARGIN
    if details.name:
        pen.text((left, top), details.name, FAINT, _font())
        top += LINE
    for number, line in enumerate(details.listing.lines if details.listing else (), start=1):
        parts = wrapped(line, right - left - 34)
        if number in details.ran:
            pen.rectangle((left, top, right, top + LINE * len(parts)), MARKED)
            pen.text((left, top), "▸", "black", _font())
        pen.text((left + 26, top), str(number), FAINT, _font(), anchor="ra")
        for part in parts:
            pen.text((left + 34, top), part, "black", _font())
            top += LINE
    top += MARGIN

    for kind, symbol, meaning, before, after in details.rows:
        if kind == "folded":
            continue
        name = f"{symbol}  {meaning}" if symbol else f"     {meaning}"
        pen.text((left, top), name, "black", _font())
        value = f"{before} → {after}" if before and kind != "matrix" else after
        for part in wrapped(value, right - left - _font().getlength(name) - 20) or [""]:
            pen.text((right, top), part, "black", _font(), anchor="ra")
            top += LINE
    return top


def wrapped(text: str, width: float) -> list[str]:
    """The lines of a text, broken so that they fit a width in pixels."""
    lines = []
    for paragraph in text.splitlines():
        line, *words = paragraph.split(" ")
        for word in words:
            if line.strip() and _font().getlength(f"{line} {word}") > width:
                lines.append(line)
                line = word
            else:
                line = f"{line} {word}"
        lines.append(line)
    return lines


@cache
def _font() -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 13)
