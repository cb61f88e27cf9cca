"""The box in a report, in which the file's owner can put an x to say that the file still holds."""

import re
from collections.abc import Sequence
from typing import BinaryIO

from cicd.model import limits
from cicd.model.text import clean, decode, marked_encoding
from cicd.study.records import Tick

DIGEST_LENGTH = 16

_REPORT_TITLE = "cicd's report on"
_TICKED = re.compile(r"^\s*\[\s*[xX\u00d7\u2713\u2714\u0445\u0425]+\s*\]", re.MULTILINE)
_WHY = re.compile(r"^[ \t]*Why:(.*?)^[ \t]*Code:", re.MULTILINE | re.DOTALL)
_CODE = re.compile(rf"^[ \t]*Code: *([0-9a-f]{{{DIGEST_LENGTH}}})((?: +[0-9a-f]{{8}})+) *$", re.MULTILINE)


def box_lines(digest: str, change_keys: Sequence[str]) -> list[str]:
    """Return the report's lines. The code says which content and which changes an x would be about."""
    return [
        "IF IT STILL HOLDS",
        "    If the change does not matter to this file, put an x in the box and save this report.",
        "",
        "[ ] I accept: this file still holds.",
        "    Why: ",
        f"    Code: {digest[:DIGEST_LENGTH]} {' '.join(change_keys)}",
    ]


def read_tick(stream: BinaryIO) -> Tick | None:
    """Return None for an edited report with no x, which is the participant's own file."""
    data, text = _read(stream)
    if len(data) > limits.EDITED_REPORT_BYTES and _REPORT_TITLE in text[:100]:
        return Tick(problem=f"it is larger than the limit of {limits.EDITED_REPORT_BYTES >> 10} kB")
    if not _TICKED.search(text):
        return None
    return _tick_in(text)


def offered_tick(stream: BinaryIO) -> Tick | None:
    """Return what an x in this report would say, or None if it has no box."""
    tick = _tick_in(_read(stream)[1])
    return None if tick.problem else tick


def _read(stream: BinaryIO) -> tuple[bytes, str]:
    stream.seek(0)
    data = stream.read(limits.EDITED_REPORT_BYTES + 1)
    encoding = marked_encoding(data)
    text = data.decode(encoding, "replace") if encoding else decode(data)
    return data, "\n".join(filter(str.strip, text.splitlines()))


def _tick_in(text: str) -> Tick:
    code = _CODE.search(text)
    if code is None:
        return Tick(problem="its line Code is missing or was changed")
    why = _WHY.search(text[: code.end()][-4 * limits.REASON_LENGTH - len(code[0]) :])
    reason = " ".join(why[1].split()) if why else ""
    return Tick(code[1], tuple(code[2].split()), clean(reason, limits.REASON_LENGTH))
