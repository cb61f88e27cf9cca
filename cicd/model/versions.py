"""The marks by which people tell the versions of one file apart, as in `battery_v2` and `orbit - Copy`."""

import re
from functools import lru_cache
from typing import NamedTuple

_MONTHS = (
    "jan|january|janv|janvier",
    "feb|february|f[eé]vr?|f[eé]vrier",
    "mar|march",  # Not "mars", which is also a planet.
    "apr|april|avr|avril",
    "may|mai",
    "jun|june|juin",
    "jul|july|juil|juillet",
    "aug|august|ao[uû]t",
    "sep|sept|september|septembre",
    "oct|october|octobre",
    "nov|november|novembre",
    "dec|december|d[eé]cembre|déc",
)
_COPY = "copy|copie|kopie|copia"
_YEAR = r"(?:19|20)\d\d"
_MONTH = r"(?:0[1-9]|1[0-2])"
_DAY = r"(?:0[1-9]|[12]\d|3[01])"
_TIME = r"T\d{4}(?:\d\d)?Z?|[-_ T]?\d\d?h(?:\d\d)?|[-_ T]\d\d[-.:]\d\d(?:[-.:]\d\d)?|[-_ ]?\d{6}|[-_ ][012]\d[0-5]\d"

_WORD_MARKS = rf"""
      (?:v|version[-_ .]?|ver[-_ .]?|rev(?:ision)?[-_ .]?) (?P<number>\d{{1,6}}(?:\.\d{{1,3}})*) (?P<letter>[a-z])?
    | (?:rev(?:ision)?|version) (?:[-_ .]|(?!s)) (?P<only_letter>[a-z])
    | (?P<final>finale?) \d{{0,2}}
    | (?P<new>new) \d{{0,2}}
    | (?: (?P<year_first>{_YEAR}[-_. ]?{_MONTH}[-_. ]?{_DAY})
        | (?P<year_last>{_DAY}[-_. ]?{_DAY}[-_. ]?{_YEAR})
        | (?P<day>\d\d?) (?:[-_ ](?=\w+?[-_ ]?{_YEAR}))?     # With no year, sensor_1_dec is no date.
          (?P<month>{"|".join(_MONTHS)})(?:[-_ ]?(?P<year>{_YEAR}))?
      ) (?P<time>{_TIME})?
    | (?P<old>
          (?:{_COPY})\ (?:\(\d+\)\ )?(?:of|de|von|di)          # Copy of orbit
        | (?:{_COPY}|old|bak|orig)(?:[-_ ]?\d\d?)?      # orbit - Copy 2, orbit_old
        | (?:sync-)?conflict-\d[-a-z\d]+                       # Syncthing, ownCloud
        | (?:DESKTOP|LAPTOP)-[a-z\d]{{7,8}}(?:-\d+)?           # OneDrive
      )
"""
_MARK = re.compile(
    rf"""[-_ .]{{0,4}} (?:
          (?P<in_brackets>
              \(\d\d?\)                                              # orbit (1)
            | [(\[][^()]*(?:conflict|conflit|konflikt)[^()]*[)\]]    # Dropbox, Nextcloud, Google Drive
          )
        | (?P<bracket>[(\[])?
          (?: (?<![^\W_]) | (?-i:(?<=[a-z])(?=V\d)) )               # A word starts here, or batteryV2 has a capital.
          (?:{_WORD_MARKS}) (?![^\W_])
          (?(bracket)[)\]])
    )""",
    re.IGNORECASE | re.VERBOSE,
)


class Rank(NamedTuple):
    """Of two versions, the one with the greater rank is the higher."""

    is_final: bool = False
    number: tuple[int, ...] = ()
    date: tuple[int, ...] = ()
    is_new: bool = False


class Marks(NamedTuple):
    plain: str  # The name without them.
    rank: Rank = Rank()
    is_old: bool = False


@lru_cache(maxsize=1 << 16)
def marks_in(name: str) -> Marks:
    found = list(_MARK.finditer(name))
    if not found:
        return Marks(name)
    plain = _MARK.sub("", name)
    if found[0].start() == 0:
        plain = plain.lstrip("-_ ")
    rank = Rank(
        is_final=any(mark["final"] for mark in found),
        number=tuple(part for mark in found for part in _number(mark)),
        date=max(map(_date, found)),
        is_new=any(mark["new"] for mark in found),
    )
    return Marks(plain, rank, any(mark["old"] or mark["in_brackets"] for mark in found))


def _number(mark: re.Match[str]) -> list[int]:
    parts = [int(part) for part in (mark["number"] or "").split(".") if part]
    if letter := mark["letter"] or mark["only_letter"]:
        parts.append(ord(letter.lower()[0]) - ord("a") + 1)
    return parts


def _date(mark: re.Match[str]) -> tuple[int, ...]:
    """Return the year, month, day and time of day. A date with the year last has the day first if it can."""
    time = int(_digits(re.sub(r"(?i)(?<!\d)(\dh)", r"0\1", mark["time"] or "")).ljust(6, "0"))  # 9h is 090000.
    if digits := _digits(mark["year_first"]):
        return int(digits[:4]), int(digits[4:6]), int(digits[6:]), time
    if digits := _digits(mark["year_last"]):
        day, month = int(digits[:2]), int(digits[2:4])
        return (int(digits[4:]), month, day, time) if month <= 12 else (int(digits[4:]), day, month, time)
    for month, spellings in enumerate(_MONTHS, 1):
        if re.fullmatch(spellings, mark["month"] or "", re.IGNORECASE):
            return int(mark["year"] or 0), month, int(mark["day"]), time
    return ()


def _digits(text: str | None) -> str:
    return re.sub(r"\D", "", text or "")


def without_marks(path: str) -> str:
    """Return the path with its file's name made plain. A folder's name keeps its marks."""
    folder, slash, name = path.rpartition("/")
    return folder + slash + marks_in(name).plain


def family_of(path: str) -> str:
    """Return a key that is the same for the paths of all versions of one file."""
    folder, slash, name = without_marks(path).rpartition("/")
    return folder + slash + name.casefold().replace(" ", "_")


def as_object_name(stem: str) -> str:
    """Return the object that a file of this name is about. New Horizons keeps its first word."""
    first_word, rest = re.split(r"(?=[-_ .]|\Z)", stem, maxsplit=1)
    if first_word.casefold() in ("new", "final"):
        return marks_in(f"x{rest}").plain.replace("x", first_word, 1)
    return marks_in(stem).plain or stem
