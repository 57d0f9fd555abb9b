"""The names of the months, from Babel's locale data, where each is one word of three letters or more."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache

from babel import Locale, core, localedata

from varlearn.data.reader.numbers import plain

WORD = re.compile(r"[^\W\d_]{3,}")


@cache
def _names_in(language: str) -> dict[str, int]:
    """Each month by its names and their beginnings, unless two months begin alike."""
    uses = Locale.parse(language).months.values()
    widths = [use.get(width, {}) for use in uses for width in ("wide", "abbreviated")]
    names = {
        (w, k) for each in widths for k, name in each.items() for w in WORD.findall(plain(name))
    }
    starts = {(word[:length], k) for word, k in names for length in range(3, len(word) + 1)}
    count = Counter(start for start, _ in starts)
    found = {start: k for start, k in starts if count[start] == 1 or (start, k) in names}
    return found | {"mrz": 3} if language == "de" else found  # as Windows shortens März


@cache
def _languages() -> list[str]:
    spoken = core.get_global("territory_languages").values()
    official = {name for land in spoken for name, use in land.items() if use["official_status"]}
    return sorted(filter(localedata.exists, official))


def meanings_of(words: Iterable[str]) -> dict[str, set[int]]:
    """Each word's month. The languages that know the most of the words decide, English first."""
    words = set(words)
    languages = ["en"] if words <= _names_in("en").keys() else _languages()
    known = [{w: names[w] for w in words & names.keys()} for names in map(_names_in, languages)]
    most = {w: max((len(each) for each in known if w in each), default=0) for w in words}
    return {w: {each[w] for each in known if w in each and len(each) == most[w]} for w in words}


def is_month(word: str) -> bool:
    return any(meanings_of([plain(word).rstrip(".")]).values())
