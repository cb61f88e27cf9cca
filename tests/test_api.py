"""The public API, and the manual's account of it."""

import re

import numpy as np
import pytest

import cicd
from cicd.quantities.table import BY_CONVENTIONS
from tests import samples as s
from tests.harness import PROJECT


def test_the_manuals_example_runs(monkeypatch, share, capsys):
    monkeypatch.chdir(share)
    exec(re.search(r"```python\n(.*?)```", (PROJECT / "docs/api.md").read_text("utf-8"), re.DOTALL)[1], {})
    assert capsys.readouterr().out.endswith(" ok\n")


def test_every_public_name_and_every_quantity_is_in_the_manual():
    assert [
        name
        for name in cicd.__all__
        if f"`{getattr(cicd, name).__name__}" not in (PROJECT / "docs/api.md").read_text("utf-8")
    ] == []
    contents = {quantity.content.format(n="n") for table in BY_CONVENTIONS.values() for quantity in table}
    manual = "".join((PROJECT / "docs" / name).read_text("utf-8") for name in ("quantities.md", "pointing.md"))
    assert [content for content in contents if f"`{content}`" not in manual] == []


def test_derive_gives_what_enrich_writes(save, enrich, share):
    derived = cicd.derive(cicd.read(save(s.oem(120), s.ORBIT)))
    written = {series.content: series for series in map(cicd.read, enrich()[s.ORBIT].derived)}
    assert written.keys() == derived.keys()
    assert np.allclose(written["BETA_ANGLE"].values, derived["BETA_ANGLE"].values, rtol=0, atol=1e-7)
    assert derived["BETA_ANGLE"].epochs.datetime64[1] == np.datetime64("2024-03-10T00:01")


def test_derive_says_what_it_takes(read):
    with pytest.raises(TypeError, match="takes an Orbit"):
        cicd.derive(read(s.aem()))
    with pytest.raises(ValueError, match="about VENUS"):
        cicd.derive(read(s.oem().replace("EARTH", "VENUS")))
    with pytest.raises(ValueError, match="latitude_deg"):
        cicd.derive(read(s.oem()), stations=[cicd.Station("Swapped", 67.9, 121)])
    assert list(cicd.derive(read(s.oem()), settings=cicd.DeriveSettings(quantities="BETA*"))) == ["BETA_ANGLE"]


@pytest.mark.parametrize(
    ("position_km", "quaternion", "problem"),
    [
        ([7e6, 0, 0], [1, 0, 0, 0], "in metres"),
        ([np.nan, 0, 0], [1, 0, 0, 0], "finite"),
        ([7e3, 0, 0], [0] * 4, "zero"),
    ],
)
def test_derive_refuses_values_that_a_file_could_not_have(position_km, quaternion, problem):
    epochs = cicd.Epochs.from_seconds(s.DAY, [0])
    with pytest.raises(ValueError, match=problem):
        cicd.derive(cicd.Orbit(epochs, [position_km]), cicd.Attitude(epochs, [quaternion]))


def test_a_fraction_of_a_day_is_kept():
    assert cicd.Epochs.from_seconds(s.DAY + 0.5, [60]).datetime64[0] == np.datetime64("2024-03-10T12:01")


@pytest.mark.parametrize(
    ("seconds", "values", "problem"), [([1, 0], [1.0, 2.0], "must rise"), ([0, 1], [1.0], "2 epochs for 1")]
)
def test_a_message_that_would_not_conform_is_not_written(seconds, values, problem, share):
    with pytest.raises(ValueError, match=problem):
        cicd.write(cicd.Series("MINE", cicd.Epochs.from_seconds(s.DAY, seconds), np.array(values)), share / "out.txt")
    assert list(share.iterdir()) == []
