"""A participant's series at other dates."""

import numpy as np
from numpy.testing import assert_allclose

import cicd
from cicd.quantities.resampling import resampled
from tests import samples as s


def test_two_like_long_steps_are_a_slower_rate_and_a_lone_one_is_a_gap(read):
    time_s = np.array([0, 5, 10, 15, 20, 25, 30, 75, 120, 125, 130, 200, 205])
    series = read(s.mem("T", s.rows(time_s, time_s), (1, "REAL", "[K]")))
    (column,) = resampled(series, cicd.Epochs.from_seconds(s.DAY, [60, 90, 160]).instants())
    assert_allclose(column.values, [60, 90, np.nan])
