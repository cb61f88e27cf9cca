"""The audit: does a participant's file still match its orbit?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cicd.astro.geodesy import WGS84
from cicd.astro.rounding import Rounding
from cicd.astro.time import Epochs, Instants
from cicd.astro.vectors import Bools, Floats, Ints
from cicd.checks import expectations
from cicd.checks.expectations import AUDITED, EVENTS, SHADOWS, Expectation, Moments, distance
from cicd.checks.missing_events import missing_spans_s
from cicd.model.messages import Series
from cicd.model.protocol import has_penumbra_flag, split_number
from cicd.model.summary import Chart
from cicd.model.text import counted, duration
from cicd.quantities.orbital import NO_POINT
from cicd.quantities.subject import Subject
from cicd.quantities.summary import curve, extremes

MOST_ROWS = 30_000  # An out-of-date file differs at far more rows than this thinning passes over.
_MOST_PRECESSION_EXCESS = 100  # Precession since 2000 moves no quantity by more than so many tolerances.
_EVENT_LABELS = ["PENUMBRA_ENTRY", "UMBRA_ENTRY", "UMBRA_EXIT", "PENUMBRA_EXIT", "AOS", "LOS"]
_UNIT_FACTORS = {
    "its unit is 1000 times too small": 1e-3,
    "its unit is 1000 times too large": 1e3,
    "it is in radians": 180 / np.pi,
    "it is in degrees": np.pi / 180,
    "it is in degrees rather than hours": 1 / 15,
}


@dataclass(frozen=True)
class Mismatch:
    """`excess` is the worst difference over its tolerance, for choosing among several orbits."""

    message: str
    first_row: int
    count: int
    excess: float
    chart: Chart | None


def is_audited(protocol: str, content: str, version: str) -> bool:
    name = split_number(content.upper())[0]
    if name.startswith("SATELLITE_ANGULAR") and version.startswith("3"):  # Simu-CIC writes these in deg/s.
        return False
    return name in AUDITED and protocol == ("NONE" if name in EVENTS or name.startswith("ASCENDING") else "CIC")


def audit(
    subject: Subject, series: Series, orbit_name: str, about_moon: bool = False
) -> Mismatch | Literal["agrees", "not-comparable"]:
    """A file is `not-comparable` if the subject lacks its dates, its station or an attitude, or it has another shape.

    An eclipse file that says that it is `about_moon` may also give an eclipse of the Moon, or by it.
    """
    content, number = split_number(series.content.upper())
    rows = np.arange(0, len(series.epochs), 1 + len(series.epochs) // MOST_ROWS)
    if (content in EVENTS) != (series.values.dtype.kind not in "fi"):
        return "not-comparable"
    if content in EVENTS:
        rows = rows[np.isin(series.table[rows, 0].astype(object), _EVENT_LABELS)]
    theirs = np.zeros((1, len(rows))) if content in EVENTS else series.table[rows].T.astype(np.float64)
    if not len(rows):
        return "not-comparable"
    if has_penumbra_flag(content, theirs):  # Those rows give no fraction to compare.
        theirs[theirs == 2] = np.nan

    with np.errstate(all="ignore"):
        epochs = series.epochs[rows]
        moments = Moments.at(subject, epochs.instants(subject.origin_day).tai_s)
        if np.isnan(moments.state.position_km[0]).all():
            return "not-comparable"
        if content in EVENTS:
            models = list(expectations.for_events(moments, number))
        elif content in SHADOWS:
            models = list(expectations.for_shadow(moments, content, theirs, about_moon))
        else:
            models = _value_models(moments, content, number, theirs)
        exact = content in (*SHADOWS, *EVENTS) or series.values.dtype.kind == "i"
        rounding = 0 if exact else Rounding.of(theirs.T).step(theirs).max(axis=0)
        comparison = _Comparison(theirs, models, rounding)
        if not comparison.compared:
            return "not-comparable"
        if comparison.agrees(theirs):
            lacking = _lacking_events(subject, series, number, orbit_name) if content in EVENTS else None
            return lacking or "agrees"
        mismatch = _describe(comparison, series, epochs, rows, orbit_name, content)
        may_be_precession = (
            subject.body.is_earth and content not in (*SHADOWS, *EVENTS) and mismatch.excess < _MOST_PRECESSION_EXCESS
        )
        if may_be_precession and _Comparison(
            theirs, _value_models(moments.without_precession, content, number, theirs), rounding
        ).agrees(theirs):
            cause = "it is from this orbit with precession left out: EME2000 was taken for the axes of date"
        else:
            cause = comparison.cause(content)
        return replace(mismatch, message=f"{mismatch.message}; {cause}")


def _value_models(moments: Moments, content: str, number: int, theirs: Floats) -> list[Expectation]:
    models = expectations.for_values(moments, content, number)
    return [model for model in models if len(model.values) == len(theirs)]


def _lacking_events(subject: Subject, series: Series, number: int, orbit_name: str) -> Mismatch | None:
    origin_day = subject.origin_day
    listed_s = series.epochs.instants(origin_day).tai_s
    missing_s, expected = missing_spans_s(subject, number, listed_s)
    if not len(missing_s):
        return None
    first = Instants(origin_day, missing_s[0, :1]).epochs("UTC").label(0)
    what = f"{len(missing_s):,} of the {expected:,} {'passes' if number else 'eclipses'}"
    message = f"it lacks {what} that {orbit_name} has between its first and last events, the first at {first} UTC"
    next_row = min(int(np.searchsorted(listed_s, missing_s[0, 0])), len(listed_s) - 1)
    return Mismatch(message, next_row, len(missing_s), len(missing_s), None)


class _Comparison:
    def __init__(self, theirs: Floats, models: list[Expectation], rounding: Floats | float) -> None:
        self.theirs = theirs
        self._rounding = rounding
        self._models = [model for model in models if np.isfinite(model.values + theirs).all(axis=0).any()]
        self.model = self._models[0] if self._models else None
        self.compared = int(np.isfinite(self.model.values + theirs).all(axis=0).sum()) if self.model else 0

    def aligned(self, model: Expectation, theirs: Floats) -> Floats:
        return theirs - np.rint(np.nanmedian(theirs - model.values)) if model.tolerance.any_origin else theirs

    def wrong(self, model: Expectation, theirs: Floats) -> Bools:
        apart = distance(model.tolerance, self.aligned(model, theirs), model.centre)
        return apart > model.slack + model.tolerance.limit + self._rounding

    def agrees(self, theirs: Floats) -> bool:
        return any(self.wrong(model, theirs).sum() <= model.tolerance.spared * self.compared for model in self._models)

    def cause(self, content: str) -> str:
        """The simplest slip that accounts for every row, or else the usual one."""
        unrounded = _Comparison(self.theirs, self._models, rounding=0)  # Rounding would be scaled with the unit.
        for cause, mended in self._slips(content):
            if unrounded.agrees(mended):
                return cause
        usual = "it was probably computed from another orbit"
        if "STATION" in content:
            return f"{usual} or another station"
        if "SATELLITE_FRAME" in content:
            return f"{usual} or attitude"
        return usual

    def _slips(self, content: str) -> Iterator[tuple[str, Floats]]:
        theirs = self.theirs
        if content in SHADOWS:
            yield "light and shadow are the wrong way round", max(np.nanmax(theirs), 1) - theirs
        if content.startswith("GEOMETRICAL"):
            yield "seen and not seen are the wrong way round", 1 - theirs
        if content in (*SHADOWS, *EVENTS) or content.startswith(("GEOMETRICAL", "ORBIT_NUMBER")):  # They have no unit.
            return
        if content == "SATELLITE_ALTITUDE":
            yield "it is the distance from the Earth's centre", theirs - WGS84.radius_km
        if len(theirs) > 1:
            yield "its columns are swapped", theirs[::-1]
        yield "its sign is wrong", -theirs
        if len(theirs) > 1:
            for column in range(len(theirs)):
                mended = theirs.copy()
                mended[column] *= -1
                yield f"the sign of column {column + 1} is wrong", mended
        for cause, factor in _UNIT_FACTORS.items():
            yield cause, theirs * factor


def _describe(
    comparison: _Comparison, series: Series, epochs: Epochs, rows: Ints, orbit_name: str, content: str
) -> Mismatch:
    model = comparison.model
    assert model is not None
    theirs = comparison.aligned(model, comparison.theirs)
    wrong = comparison.wrong(model, comparison.theirs)
    apart = np.where(wrong, distance(model.tolerance, theirs, model.values), -1)
    worst = int(np.nan_to_num(apart, posinf=0).argmax())
    share = f"{wrong.sum():,} of {counted(comparison.compared, 'row')} compared"
    if content in EVENTS:
        typical_s = float(np.median(apart[wrong]))
        amount = f"its events are at least {duration(typical_s)} off those of {orbit_name}, on {share}"
        chart = None
    else:
        unit = "" if series.unit in ("n/a", "%") else f" {series.unit}"
        found, expected = (" ".join(f"{value:.7g}" for value in side[:, worst]) for side in (theirs, model.values))
        by = f"by up to {apart[worst]:.4g}{unit}" if np.isfinite(apart[worst]) else "in where it has a value"
        if content.startswith((*SHADOWS, "GEOMETRICAL")):
            by += f" and for up to {duration(_longest_stretch_s(epochs, wrong))} at a time"
        amount = (
            f"it differs from {orbit_name} {by}, on {share}: at {epochs.label(worst)} it has {found}, not {expected}"
        )
        chart = _chart(series, epochs, theirs, model.values)
    count = round(wrong.sum() * len(series.epochs) / len(rows))
    excess = float(np.nan_to_num(apart[worst], posinf=1e9) / model.tolerance.limit)
    return Mismatch(amount, int(rows[wrong.argmax()]), count, excess, chart)


def _longest_stretch_s(epochs: Epochs, wrong: Bools) -> float:
    starts, stops = np.flatnonzero(np.diff(wrong, prepend=False, append=False)).reshape(-1, 2).T
    time_s = epochs.instants().tai_s
    return float((time_s[np.minimum(stops, len(time_s) - 1)] - time_s[starts]).max())


def _chart(series: Series, epochs: Epochs, theirs: Floats, ours: Floats) -> Chart:
    theirs, ours = (np.where(values == NO_POINT, np.nan, values) for values in (theirs, ours))
    column = int(np.nansum(np.abs(theirs - ours), axis=1).argmax())
    time_s = epochs.instants().tai_s
    hours = (time_s - time_s[0]) / 3600
    # A hundred-thousandth of the range is finer than any plot, and short numbers are quick to store.
    decimals = 5 - int(np.log10(np.ptp(np.nan_to_num([theirs[column], ours[column]], posinf=0, neginf=0)) or 1))
    curves = tuple(
        curve(label, *extremes(hours, values[column].round(decimals), 0, hours[-1]))
        for label, values in (("cicd", ours), ("this file", theirs))
    )
    title = series.content + (f", column {column + 1}" if len(theirs) > 1 else "")
    return Chart(
        title, "" if series.unit in ("n/a", "%") else series.unit, f"{epochs.label(0)} {epochs.system}", curves
    )
