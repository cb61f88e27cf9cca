"""A typed date, time or number has one meaning, or is refused."""

from datetime import datetime

import pytest

from cicd.model.definitions import Definition
from cicd.model.validated import Document, SettingsError


def definition(text):
    return Document(text.encode(), "").build(Definition)


@pytest.mark.parametrize(
    "start",
    ["2029-03-21 10:30", "2029/03/21 10:30:00 UTC", "20290321T1030Z", "2029-03-21T12:30:00.0+02:00"],
)
def test_a_date_with_one_meaning(start):
    assert definition(f"start: {start}").start == datetime(2029, 3, 21, 10, 30)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"start: 2029-03-21{rest}"
            for rest in (" 10.30", " 10,5", " 10:30.5", " 10-11", "+02:00", ".10", " 10.30.00")
        ),
        "reference: {local_time: 24:30}",
        "reference: {altitude_km: 70_0}",
        "reference: {altitude_km: nan}",
    ],
)
def test_what_would_need_a_guess_is_refused(text):
    with pytest.raises(SettingsError, match="should be"):
        definition(text)


@pytest.mark.parametrize(
    ("text", "line", "advice"),
    [
        ("stations:\n  - name: A\n  latitude_deg: 3\n", 3, "does not line up with the list"),
        ("stations: [A, B\nowner: C\n", 1, "a ] at its end"),
        ("owner: 'Ann\n\ndays: 1\n", 1, "quotation mark is not closed"),
        ("days: 1\nstart 2029\nap: 3\n", 2, "needs a colon"),
    ],
)
def test_a_slip_in_the_layout_is_told_in_plain_words_on_its_line(text, line, advice):
    with pytest.raises(SettingsError, match=advice) as raised:
        Document(text.encode(), "")
    assert raised.value.line == line
