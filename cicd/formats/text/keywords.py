"""What all the standards require of keywords: which may stand in a section, in what order, how often."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from fastnumbers import try_float

from cicd.formats.text.dates import STRICT_ISO, parse_iso
from cicd.formats.text.day_first import with_year_first
from cicd.formats.text.kvn import Entry
from cicd.formats.text.units import check_unit
from cicd.model.findings import FindingLog
from cicd.model.text import did_you_mean, listed, nearest


@dataclass(frozen=True)
class Keyword:
    """`needed` keywords decide how values are read, `informative` ones are required but do not."""

    name: str
    presence: Literal["needed", "informative", "optional", "ignored", "extra"] = "optional"
    default: str | None = None  # What tools assume without it, where that changes the values.


def keywords(text: str) -> tuple[Keyword, ...]:
    """A section's keywords in order, marked ! needed, * informative, ~ ignored or + extra, with any =default."""
    presences: dict[str, Literal["needed", "informative", "ignored", "extra"]]
    presences = {"!": "needed", "*": "informative", "~": "ignored", "+": "extra"}
    parts = re.findall(r"([!*~+]?)(\w+)(?:=(\w+))?", text)
    return tuple(Keyword(name, presences.get(mark, "optional"), default or None) for mark, name, default in parts)


class Section:
    """Entries checked against the keywords that may stand among them."""

    def __init__(
        self, entries: Iterable[Entry], allowed: Sequence[Keyword], log: FindingLog, clause: str | None = None
    ) -> None:
        self._log = log
        self._clause = clause
        self._allowed = {keyword.name: keyword for keyword in allowed}
        self._entries: dict[str, Entry] = {}
        self._misspelt: dict[str, Entry] = {}  # By the keyword that was meant.
        unknown = [entry for entry in entries if not self._admit(entry)]
        for entry in unknown[:50]:
            self._report_unknown(entry)
        if unknown[50:]:
            log.add("keyword-unknown", f"{unknown[50].key} is not a keyword here", unknown[50].line, len(unknown) - 50)

    def _admit(self, entry: Entry) -> bool:
        if entry.key not in self._allowed:
            return False
        if (earlier := self._entries.get(entry.key)) and self._allowed[entry.key].presence != "ignored":
            same = earlier.value.upper().split() == entry.value.upper().split()
            message = f"{entry.key} is also given on line {earlier.line}" + ("" if same else f", as {earlier.value}")
            self._log.add("keyword-repeated" if same else "keyword-conflict", message, entry.line)
            return True
        self._entries[entry.key] = entry
        if self._allowed[entry.key].presence == "extra":
            self.report("keyword-extra", entry.key, "does not belong in this kind of file")
        return True

    def _report_unknown(self, entry: Entry) -> None:
        meant = nearest(entry.key, self._allowed, cutoff=0.8)
        code = "keyword-unknown"
        if meant and meant not in self._entries:
            self._misspelt[meant] = entry
            keyword = self._allowed[meant]
            if keyword.presence == "needed" or keyword.default not in (None, entry.value.upper()):
                code = "keyword-misspelt"
        advice = did_you_mean(entry.key, self._allowed)
        self._log.add(code, f"{entry.key} is not a keyword here{advice}", entry.line, clause=self._clause)

    def check_order(self) -> None:
        order = [name for name, keyword in self._allowed.items() if keyword.presence not in ("ignored", "extra")]
        present = [name for name in self._entries if name in order]
        for earlier, later in pairwise(present):
            if order.index(later) < order.index(earlier):
                self._log.add("keyword-order", f"{later} should come before {earlier}", self._entries[later].line)

    def check_presence(self, line: int | None) -> None:
        """Report the required keywords that are missing, at the line where the section ends."""
        for presence in ("needed", "informative"):
            names = [name for name, keyword in self._allowed.items() if keyword.presence == presence]
            self.require(names, line, informative=presence == "informative")

    def require(self, names: Iterable[str], line: int | None, informative: bool = False, because: str = "") -> None:
        if missing := [name for name in names if not self.text(name) and name not in self._misspelt]:
            code = "information-missing" if informative else "keyword-missing"
            message = f"{listed(missing)} {'is' if len(missing) == 1 else 'are'} missing{because}"
            self._log.add(code, message, self.line(missing[0]) or line, len(missing), self._clause)

    def need(self, names: Sequence[str], line: int | None, because: str) -> None:
        """Require keywords that other values make needed. A misspelling of one is then an error too."""
        self.require(names, line, because=because)
        for name in names:
            if entry := self._misspelt.get(name):
                message = f"{name} is needed{because}, and is misspelt as {entry.key}"
                self._log.add("keyword-misspelt", message, entry.line, clause=self._clause)

    def forbid(self, names: Iterable[str], because: str) -> None:
        for name in names:
            if name in self._entries:
                self.report("keyword-forbidden", name, f"is not allowed {because}")

    def entry(self, name: str) -> Entry | None:
        return self._entries.get(name)

    def line(self, name: str) -> int | None:
        return self._entries[name].line if name in self._entries else None

    def text(self, name: str) -> str:
        return self._entries[name].value.strip() if name in self._entries else ""

    def report(self, code: str, name: str, problem: str, clause: str | None = None) -> None:
        self._log.add(code, f"{name} = {self.text(name)} {problem}", self.line(name), clause=clause or self._clause)

    def word(self, name: str, any_case: bool = False) -> str:
        """A value from a fixed vocabulary, in capitals."""
        text = self.text(name)
        word = text.strip("\"'").upper()
        if word != text.upper():
            self.report("value-spelling", name, "should not be quoted")
        elif word != text and not any_case and " " not in word:
            self.report("letter-case", name, f"should be written {word}", "CIC 3.3.2")
        return word

    def choice(self, name: str, options: Sequence[str], code: str = "value-invalid", any_case: bool = False) -> str:
        """One of `options`; the keyword's default if it is absent; "" if it is wrong or there is no default."""
        word = self.word(name, any_case)
        word = re.sub(" +", "_", word) if any_case else word  # CCSDS counts a blank as an underscore.
        if word and word not in options:
            self.report(code, name, f"is not {listed(options, 'or')}", "CIC 3.3.3.2" if "time" in code else None)
            return ""
        return word or self._allowed[name].default or ""

    def number(self, name: str, unit: str | None = None) -> float:
        """A value that may be followed by its `unit` in brackets. NaN if it is absent or no number."""
        text, _, stated = self.text(name).partition("[")
        if unit:
            check_unit(self._log, name, stated.rstrip("]"), unit, self.line(name))
        value = try_float(text.lower().replace("d", "e"), on_fail=math.nan, inf=math.nan)
        if name in self._entries and not math.isfinite(value):  # 1e999 overflows to infinity.
            self.report("number-invalid", name, "is not a number")
            return math.nan
        return value

    def check_date(self, name: str, strict_form: re.Pattern[str] = STRICT_ISO) -> None:
        if text := self.text(name):
            # A time zone does no harm in a date that only informs.
            bare = re.sub(r"(?<=\d)[+-]\d\d:\d\d$", "", text).encode()
            if parse_iso((with_year_first(bare) or bare).decode()) is None:
                self.report("header-date-invalid", name, "is not a real date in the ISO form", "CIC 3.3.3.1")
            elif not strict_form.fullmatch(text):
                self.report("date-spelling", name, "is not written in the standard's form", "CIC 3.3.3.1")

    def euler_sequence(self, letters_allowed: bool = False, name: str = "EULER_ROT_SEQ") -> str:
        """The sequence as three digits, or "" if it is wrong."""
        text = self.text(name) or "313"
        digits = text.upper().translate(str.maketrans("XYZ", "123", "-, ")).removesuffix(".0")
        if len(digits) != 3 or set(digits) - set("123") or digits[1] in digits[::2]:
            self.report("value-invalid", name, "is not one of the 12 sequences, such as 313 or 321")
            return ""
        if digits != text and not letters_allowed:
            self.report("value-spelling", name, f"should be written {digits}", "CIC 4.2.3.2")
        return digits
