"""Text as people save it, and making it safe to show."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

OR_ANSI = "cicd-ansi"  # Bytes that are not UTF-8 are taken as what Windows calls ANSI in western Europe.

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


_UPPER_HALF = re.escape(
    bytes(range(0xA1, 0x100)).decode("cp1252") + bytes(range(0x80, 0x90)).decode("cp1252", "ignore")
)
# Three letters with accents in a row, or a sign such as a cube or a pound inside a word.
_NO_WESTERN_WORD = re.compile(
    rf"[{_UPPER_HALF}]{{3}}|[a-z][\u201a\u0192\u2020\u2021\xa3-\xa9\xb1-\xb3\xb9\xbc-\xbf][a-z]"
)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes prove, if they do."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:64:2], start[1:64:2]
    if len(odd) >= 4 and (even.count(0) > len(even) / 2) != (odd.count(0) > len(odd) / 2):
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    return None


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(OR_ANSI, _as_windows_1252)


def decode(data: bytes) -> str:
    return data.decode("utf-8", OR_ANSI)


def is_from_another_code_page(name: str) -> bool:
    """Whether a name looks as Cyrillic, Greek, Polish or East Asian text does when it is read as Windows-1252."""
    if name.isascii():
        return False
    return "\ufffd" in name or _NO_WESTERN_WORD.search(name) is not None


def clean(text: str, limit: int = 200) -> str:
    """Participants' text as one printable line: controls, direction marks and undecodable bytes are spelled out."""
    if len(text) > limit:
        text = text[: limit - 3] + "..."
    if text.isprintable():
        return text
    return "".join(map(_spelled_out, text))


def _spelled_out(character: str) -> str:
    if character.isprintable():
        return character
    if character == "\t" or unicodedata.category(character) == "Zs":
        return " "
    if 0xDC80 <= ord(character) <= 0xDCFF:  # How Python carries a byte of a file name that is not UTF-8.
        return f"\\x{ord(character) - 0xDC00:02x}"
    return character.encode("unicode_escape").decode()


def to_ascii(text: str) -> str:
    """One line of ASCII, with accents dropped."""
    letters = (part for part in unicodedata.normalize("NFKD", clean(text, 1000)) if not unicodedata.combining(part))
    return "".join(letters).encode("ascii", "replace").decode()


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {option.casefold(): option for option in known}
    matches = get_close_matches(word[:200].casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    match = nearest(word, known)
    return f"; did you mean {match}?" if match else ""


def listed(words: Iterable[object], last: str = "and") -> str:
    *most, final = map(str, words)
    return f"{', '.join(most)} {last} {final}" if most else final


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    for limit_s, unit_s, name in ((120, 1, "s"), (10800, 60, "min"), (259200, 3600, "h")):
        if abs(seconds) < limit_s:
            return f"{seconds / unit_s:.1f} {name}"
    return f"{seconds / 86400:.1f} days"


def size_text(size_bytes: int) -> str:
    for unit, scale in (("GB", 1 << 30), ("MB", 1 << 20)):
        if size_bytes >= scale:
            return f"{size_bytes / scale:,.1f} {unit}"
    return f"{-(-size_bytes // 1024):,} kB"


def listed_briefly(names: Sequence[str], most: int = 5, rest_noun: str = "") -> str:
    """Return the first names and a count of the rest: "a, b and 3 more", or with a noun "a, b and 3 other inputs"."""
    left_out = len(names) - most
    if left_out <= 0:
        return listed(names)
    rest = counted(left_out, rest_noun) if rest_noun else f"{left_out} more"
    return listed([*names[:most], rest])
