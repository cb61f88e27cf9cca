"""A few rows of what Orekit and IRBEM gave, so that any clone can check the manual's accuracy figures."""

from pathlib import Path

import numpy as np
import pytest
import yaml

import cicd

CASES = yaml.safe_load((Path(__file__).parent / "fixtures/reference-figures.yaml").read_text("utf-8"))


def seconds(epochs):
    return (epochs.day - 60000) * 86400 + epochs.seconds


def difference(content, found, expected):
    if content.startswith(("MAGNETIC", "L_SHELL", "POSITION_GSM")):
        return np.linalg.norm(found - expected) / np.linalg.norm(expected)
    if content.startswith(("GEOGRAPHICAL", "HOT_SPOT", "LINE_OF_SIGHT", "TARGET_SENSOR")):
        return np.hypot((found[0] - expected[0]) * np.cos(np.radians(expected[1])), found[1] - expected[1])
    return np.abs(found - expected).max()


def worst_differences(case, share):
    for content, quantity in case["expected"].items():
        series, worst = cicd.read(share / f"CIC_{content}.txt"), 0
        for row in quantity["rows"]:
            day, second, *values = row.split()
            apart_s = np.abs(seconds(series.epochs) - (int(day) - 60000) * 86400 - float(second))
            found = series.table[apart_s.argmin()]
            if content.endswith("EVENTS") or "_EVENTS_" in content:
                assert list(found) == values
                worst = max(worst, apart_s.min())
            else:
                assert apart_s.min() < 1e-3
                worst = max(worst, difference(content, found, np.array(values, dtype=float)))
        yield content, worst, quantity["within"]


def message_of(name, table, case):
    if table.shape[1] == 3:
        return cicd.Parameter(name, table[0])
    epochs = cicd.Epochs(table[:, 0].astype(int), np.rint(table[:, 1] * 1e6).astype(int) * 10**6, case["clock"])
    if name == "ATTITUDE":
        return cicd.Attitude(epochs, table[:, 2:])
    return cicd.Orbit(epochs, table[:, 2:5], table[:, 5:] if table.shape[1] > 5 else None, case["center"])


def save_inputs(case, share):
    (share / "cicd.yaml").write_text(yaml.safe_dump(case["settings"]))
    for name, rows in case["inputs"].items():
        cicd.write(
            message_of(name, np.array([row.split() for row in rows], dtype=float), case), share / f"CIC_{name}.txt"
        )


@pytest.mark.parametrize("name", CASES["derived"])
def test_derived_values_are_as_near_as_the_manual_says(name, share, enrich):
    save_inputs(case := CASES["derived"][name], share)
    enrich()
    assert [each for each in worst_differences(case, share) if not each[1] <= each[2]] == []


@pytest.mark.parametrize("name", CASES["propagated"])
def test_a_propagated_orbit_is_as_near_as_the_manual_says(name, save):
    case = CASES["propagated"][name]
    orbit = cicd.propagate(save(case["text"], case["file"]), **case["propagate"])
    for row, position_km in case["position_km"].items():
        assert np.linalg.norm(orbit.position_km[row] - position_km) < case["within_km"]
