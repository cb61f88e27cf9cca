"""The bounds that the manual gives for the places of the Moon and Mars, over fifty years."""

import numpy as np
import pytest

from cicd.astro.bodies import EARTH, MARS, MOON
from cicd.astro.time import Epochs
from tests import oracle

FIRST_DAY, LAST_DAY = 51544, 69807  # 2000 and 2050.


@pytest.mark.parametrize(
    ("body", "name", "place_km", "range_km"), [(MOON, "moon", 26, 15), (MARS, "mars barycenter", 27_000, 18_400)]
)
def test_a_bodys_place_is_within_its_bound(body, name, place_km, range_km):
    days = np.arange(FIRST_DAY, LAST_DAY, 11)
    expected_km = oracle.body_km(name, np.zeros(len(days)), days)
    found_km = body.seen_from(EARTH, Epochs(days, np.zeros_like(days)).instants()).T
    assert np.linalg.norm(found_km - expected_km, axis=1).max() < place_km
    assert np.abs(np.linalg.norm(found_km, axis=1) - np.linalg.norm(expected_km, axis=1)).max() < range_km
