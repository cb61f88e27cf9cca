"""A message that `dataclasses.replace` has changed can be written."""

import pickle
from dataclasses import replace

import pytest

import cicd
from tests import samples as s

EPOCHS = cicd.Epochs.from_seconds(60379, [0, 60])
ALTITUDE = cicd.Series("SATELLITE_ALTITUDE", EPOCHS, [700.0, 701.0], "km")
CENTRE = cicd.Parameter("CENTER_OF_GRAVITY", [1.0, 2.0, 3.0])


def written(message, share):
    cicd.write(message, share / "out.txt")
    assert cicd.check(share / "out.txt", strict=True)[0].findings == ()
    return cicd.read(share / "out.txt")


@pytest.mark.parametrize(
    ("message", "changes"),
    [
        (ALTITUDE, {"unit": "m"}),
        (ALTITUDE, {"content": "HEIGHT"}),
        (ALTITUDE, {"values": [[1.0, 2.0], [3.0, 4.0]]}),
        (ALTITUDE, {"values": ["low", "high"]}),
        (CENTRE, {"unit": "ft"}),
        (CENTRE, {"values": [1.0, 2.0]}),
    ],
)
def test_the_default_protocol_is_chosen_anew(message, changes, share):
    assert message.protocol == "CIC"
    changed = replace(pickle.loads(pickle.dumps(message)), **changes)
    copy = written(changed, share)
    assert (copy.protocol, copy.content, copy.unit) == ("NONE", changed.content, changed.unit)
    assert copy.values.tolist() == changed.values.tolist()


def test_a_series_that_was_read_or_derived_can_change_its_unit(read, share):
    for series in (
        read(s.mem("SATELLITE_ALTITUDE", "60379 0 700\n")),
        cicd.derive(read(s.oem()))["SATELLITE_ALTITUDE"],
    ):
        assert replace(series, object_name="Other").protocol == "CIC"
        copy = written(replace(series, unit="m", values=series.values * 1000), share)
        assert (copy.protocol, copy.unit) == ("NONE", "m")


def test_a_protocol_that_was_named_stays(share):
    assert replace(replace(ALTITUDE, protocol="NONE"), object_name="Other").protocol == "NONE"
    with pytest.raises(ValueError, match=r"not \[m\]"):
        cicd.write(replace(ALTITUDE, protocol="CIC", unit="m"), share / "out.txt")
