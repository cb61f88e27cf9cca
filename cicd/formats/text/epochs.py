"""What rows' dates must be: real, in one form, and rising."""

from collections.abc import Callable

import numpy as np

from cicd.astro.iers import utc_day_length_s
from cicd.astro.time import DAY_S, PICO, DateForm, Epochs
from cicd.astro.vectors import Bools, Ints
from cicd.formats.text.dates import Dates, read_day_seconds, read_iso, why_not_a_date
from cicd.formats.text.fields import Fields
from cicd.model.findings import FindingLog

ELAPSED_CLOCKS = ("MET", "MRT", "SCLK")

_FORM_NAMES = {"iso": "an ISO date", "day-seconds": "a day and seconds"}


class EpochReader:
    """Reads the dates of one table, block after block."""

    def __init__(self, log: FindingLog, system: str, ccsds: bool, may_repeat: bool = False) -> None:
        self._log = log
        self._system = system
        self._ccsds = ccsds
        self._may_repeat = may_repeat
        self._previous = np.array([[-(10**9)], [0], [0]])  # Day, picosecond and line of the last good date.
        self._previous_row: list[bytes] = []
        self.form: DateForm | None = None

    def widths(self, fields: Fields, first: Ints, count: Ints) -> tuple[Ints, Bools]:
        """How many fields each row's date takes, and whether it is in the ISO form."""
        text = fields.window(fields.starts[first], 5)
        iso = ((text[:, 4] == ord("-")) | (text[:, 4] == ord("/"))) & (text[:, 3] - np.uint8(48) < 10)
        widths = np.full(len(first), 2)
        if iso.any():
            following = fields.window(fields.starts[first[iso] + (count[iso] > 1)], 3)
            split = ((following[:, 1] == ord(":")) | (following[:, 2] == ord(":"))) & (count[iso] > 1)
            # After a date that has its time of day, a word such as 12:30 is a value.
            split[split] = ~fields.contain(first[iso][split], ":", 14)
            widths[iso] = 1 + split
        return widths, iso

    def read(self, fields: Fields, first: Ints, widths: Ints, iso: Bools, line: Ints) -> Dates:
        def flag(code: str, bad: Bools, describe: Callable[[str], str]) -> None:
            if bad.any():
                row = int(bad.argmax())
                text = fields.shown(first[row], widths[row])
                self._log.add(code, f"{text} {describe(text)}", line[row], np.count_nonzero(bad))

        dates = Dates.blank(len(first))
        if iso.any():
            dates.put(iso, read_iso(fields, first[iso], widths[iso] == 2, self._system in ELAPSED_CLOCKS))
        paired = ~iso & (first + 1 < np.append(first[1:], len(fields)))  # A second field can hold the seconds.
        if paired.any():
            if np.isnan(fields.numbers(first[paired] + 1)).any():
                fields.retry_as_fortran(np.concatenate([first[paired], first[paired] + 1]))
            dates.put(paired, read_day_seconds(fields, first[paired]))
        flag("date-invalid", ~dates.valid & (iso | paired), why_not_a_date)
        if not dates.valid.any():
            return dates

        if self.form is None:
            self.form = "iso" if iso[dates.valid.argmax()] else "day-seconds"
        form = self.form
        other_form = dates.valid & (iso != (form == "iso"))
        flag("date-forms-mixed", other_form, lambda _: f"is not {_FORM_NAMES[form]}, as the first row's date is")
        unusual = dates.valid & (dates.unusual | (~iso if self._ccsds else dates.by_ordinal))
        flag("date-spelling", unusual, lambda _: "is not written in the standard's form")

        false_leap = dates.valid & dates.second_60
        if self._system == "UTC":
            leaps = utc_day_length_s(dates.day[false_leap]) > DAY_S
            false_leap[false_leap] = ~leaps | (dates.picosecond[false_leap] < DAY_S * PICO)
        flag("leap-second-invalid", false_leap, lambda _: f"is not a leap second of {self._system}")
        dates.valid &= ~false_leap
        if dates.valid.any():
            self._check_order(fields, first, widths, line, dates)
        return dates

    def may_go_on_with(self, epochs: Epochs) -> bool:
        """Whether rising dates that were read elsewhere have the form of those so far, and are later."""
        previous_day, previous_picosecond, _ = self._previous[:, 0].tolist()
        is_later = (int(epochs.day[0]), int(epochs.picosecond[0])) > (previous_day, previous_picosecond)
        return is_later and epochs.form == self.form

    def go_on_after(self, epochs: Epochs, last_line: int) -> None:
        self._previous = np.array([[epochs.day[-1]], [epochs.picosecond[-1]], [last_line]])
        self._previous_row = []

    def _check_order(self, fields: Fields, first: Ints, widths: Ints, line: Ints, dates: Dates) -> None:
        rows = np.flatnonzero(dates.valid)
        chain = np.hstack([self._previous, [dates.day[rows], dates.picosecond[rows], line[rows]]])
        days, picoseconds = np.diff(chain[:2])
        step = np.where(days == 0, picoseconds, days)
        ends = np.append(first[1:], len(fields))

        def words(index: int) -> list[bytes]:
            return fields.words(range(first[rows[index]], ends[rows[index]])) if index >= 0 else self._previous_row

        faults = {"epoch-order": step < 0, "epoch-repeated": step == 0, "row-duplicate": np.zeros(len(rows), bool)}
        faults["epoch-repeated"] &= not self._may_repeat
        for index in np.flatnonzero(step == 0).tolist() if self._ccsds else ():
            if words(index) != words(index - 1):
                break
            faults["epoch-repeated"][index] = False
            faults["row-duplicate"][index] = True
            dates.valid[rows[index]] = False
        for code, bad in faults.items():
            if bad.any():
                index = int(bad.argmax())
                relation = "is earlier than the date on" if code == "epoch-order" else "also stands on"
                message = f"{fields.shown(first[rows[index]], widths[rows[index]])} {relation} line {chain[2, index]}"
                self._log.add(code, message, line[rows[index]], np.count_nonzero(bad))
        self._previous = chain[:, -1:].copy()  # A view would keep the whole block's dates in memory.
        self._previous_row = words(len(rows) - 1)
