"""What a column's header says: its name, its unit, and whether it holds times."""

import re

from cicd.model.protocol import plain_unit
from cicd.model.text import to_ascii

_SYMBOL = (
    r"(?:[nu\u00b5\u03bcmckMG]?(?:Wh|W|V|Ah|A|J|Nms|Nm|N|T|Hz|Pa|bar|bps|bits?|bytes?|B|b|o|rad|m|g|s)"
    r"|(?:kilo|milli|mega)?(?:watt|volt|amp|ampere|meter|metre)s?|deg(?:ree)?s?|deg ?[CF]|radians?|\u00b0[CF]?|K|%"
    r"|dB[WmiK]?|min(?:ute)?s?|h|hours?|heures?|d|days?|jours?|sec(?:onde?)?s?|rpm|hp|ft|au|arcsec)"
)
_UNIT = re.compile(rf"{_SYMBOL}(?:(?:\^|\*\*)?-?[\d\u00b2\u00b3])?(?:[/*.\u00b7]{_SYMBOL}\S{{0,3}})*", re.IGNORECASE)
_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(([^()]*)\)")
_LAST_WORD = re.compile(r"(?P<joint>\s(?:in|en)\s+|\s/\s*|,\s*|_|\s|^)(?P<word>[^\s_,]+)$")
_JOINED_RATE = re.compile(r"_(k?m|deg|rad|w)_(s2?|m2)$", re.IGNORECASE)
_TIME = re.compile(
    r"(?<![a-z])(date\w*|datum|time\w*|temps|heure|zeit|epoch|m?jd|utc|days?|jours?|seconde?s?|elapsed)(?![a-z])"
    r"|^t(_s| *[\[(](s|min|h)[\])])?$",
    re.IGNORECASE,
)


def unit_of(header: str) -> str | None:
    """Return the unit that a header states, as in Power [kW], Power (kW), Power in kW or power_kw."""
    for square, rounded in reversed(_BRACKETED.findall(header)):
        stated = (square or rounded).strip().removeprefix("in ").removeprefix("en ")
        if stated.lower() in ("", "-", "n/a") or stated.isdecimal():
            continue
        if square or is_unit(stated) or "/" in stated:
            return str(stated)
    bare = _BRACKETED.sub("", header).strip()
    if rate := _JOINED_RATE.search(bare):
        return f"{rate[1]}/{rate[2]}"
    last = _LAST_WORD.search(bare)
    if last is None or not is_unit(last["word"]):
        return None
    # Panel A and FACE_N name things, and so does a short word such as T or no when it stands alone.
    is_label = len(last["word"]) == 1 and last["word"] not in "WwVvK%\u00b0" and last["joint"] in (" ", "_")
    if is_label and not (last["joint"] == "_" and last["word"] in "smha"):
        return None
    if re.fullmatch(r"[a-z]\d|no|co|go|cb", last["word"], re.IGNORECASE):
        return None
    return last["word"] if last["joint"] or len(last["word"]) > 1 or last["word"] in "W%" else None


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(text) is not None


def is_same_unit(first: str, second: str) -> bool:
    """Whether two spellings mean one unit. Letter case counts where it tells milli from mega."""
    initials = {first.strip("[] ")[:1], second.strip("[] ")[:1]}
    return plain_unit(first) == plain_unit(second) and initials != {"m", "M"}


def names_a_time(header: str) -> bool:
    return _TIME.search(header) is not None


def comparable(header: str) -> str:
    """Return a header without its accents, letter case and extra spaces."""
    text = " ".join(header.split())
    folded = to_ascii(text)
    return (text if "?" in folded else folded).casefold()


def without_brackets(header: str) -> str:
    return _BRACKETED.sub("", header).strip()
