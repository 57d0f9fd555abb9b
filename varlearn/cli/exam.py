"""Write an exam paper for each student, and the worked solutions.

This suits a supervised exam. At home, the library can solve any of these problems.
"""

import argparse
import codecs
import secrets
import unicodedata
from collections import Counter
from pathlib import Path

from varlearn.core.errors import InputError, listing, unknown
from varlearn.course.pencil.exam import SOLUTIONS, files_of
from varlearn.course.pencil.problems import KINDS
from varlearn.data.files import make_folder, write_whole

USUAL = ["cvar", "dual", "subgradient", "tree", "kkt", "multipliers"]


def add(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--students", type=Path, metavar="FILE", required=True, help="a name on each line")
    flag("--output", type=Path, metavar="DIR", required=True, help="where the pages are written")
    text = f"any of {', '.join(KINDS)} (default: {' '.join(USUAL)})"
    flag("--kinds", nargs="+", default=USUAL, metavar="KIND", help=text)
    flag(
        "--seed", metavar="SECRET", help="the same seed gives the same papers (default: a new one)"
    )
    flag("--title", default="Exam", metavar="TEXT", help="the heading of each paper")


def run(options: argparse.Namespace) -> int:
    kinds = " ".join(options.kinds).replace(",", " ").split()
    for kind in kinds or [""]:
        if kind not in KINDS:
            raise unknown("kind", kind, KINDS)
    students = _names_in(options.students)
    if options.seed == "":
        raise InputError("The seed is empty. Give a secret, or leave --seed out for a new one.")
    seed = options.seed or secrets.token_hex(8)
    folder: Path = options.output
    files = {
        folder / name: text.encode(errors="replace")
        for name, text in files_of(students, kinds, seed, options.title).items()
    }
    # More students may join an exam. Its papers must all come out as they are.
    earlier = list(folder.glob("papers/*.html")) or [path for path in files if path.is_file()]
    if any(files.get(path) != path.read_bytes() for path in earlier):
        raise InputError(
            f"{folder} holds another exam, whose solutions would be lost. Name a new folder."
        )

    for path, content in files.items():
        make_folder(path.parent)
        write_whole(path, content)
    print(
        f"Print {folder / 'all-papers.html'}. The papers are also one by one in {folder / 'papers'}."
    )
    print(f"Keep {folder / SOLUTIONS} to yourself. It has the solutions and the seed, {seed}.")
    print("Set this exam under supervision: the library can solve any take-home problem.")
    return 0


def _names_in(path: Path) -> list[str]:
    try:
        content = path.read_bytes()
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(
            f"{path} is not text in UTF-8. Save it so, with a name on each line."
        ) from None
    lines = unicodedata.normalize("NFC", text).splitlines()
    names = [" ".join(line.split()) for line in lines if line.strip()]
    if not names:
        raise InputError(f"{path} has no names. Write one on each line.")
    counts = Counter(name.casefold() for name in names)
    repeated = [name for name in dict.fromkeys(names) if counts[name.casefold()] > 1]
    if repeated:
        raise InputError(
            f"{path} repeats {listing(repeated)}. Add a number or an initial to tell them apart."
        )
    return names
