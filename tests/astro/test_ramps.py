"""Expected values are closed forms, or come from a plain loop."""

import numpy as np
import pytest

from cicd.astro.ramps import Ramps, RunningTotal, Store


def level(time_s, rate):
    return Ramps.level(np.array(time_s, dtype=float), np.array(rate, dtype=float))


def total_of(*rates):
    return RunningTotal(lambda: iter(rates))


def test_the_area_is_exact_for_a_cubic():
    ramps = Ramps.fitted(np.array([0.0, 1, 4]), lambda time_s: time_s**3 - time_s)
    assert ramps.areas == pytest.approx([-0.25, 56.25], abs=1e-12)


def test_a_rate_may_jump_at_the_instants():
    ramps = Ramps.fitted(np.array([0.0, 2, 5]), lambda time_s: np.where(time_s <= 2, 1.0, 7.0))
    assert ramps.start.tolist() == ramps.end.tolist() == [1, 7]


def test_cutting_keeps_the_rate_and_ignores_instants_outside():
    cut = Ramps(np.array([0.0, 4, 6]), np.array([0.0, 9]), np.array([8.0, 9])).cut_at(np.array([7.0, 1, 4, -1, 1]))
    assert [each.tolist() for each in cut] == [[0, 1, 4, 6], [0, 2, 9], [2, 8, 9]]


def test_a_peak_inside_an_interval_is_found():
    falling = Ramps(np.array([0.0, 10]), np.array([3.0]), np.array([-7.0]))
    stretch = Store().add(falling.cut_at_zeros())
    assert stretch.rate.time_s == pytest.approx([0, 3, 10])
    assert stretch.totals == pytest.approx([0, 4.5, 0])
    assert stretch.at(np.array([1.0, 5, 6, 8])) == pytest.approx([2.5, 2.5, 0, 0])


@pytest.mark.parametrize("intervals_per_window", [1, 7, 60])
def test_the_store_follows_a_plain_loop_in_windows_of_any_size(intervals_per_window):
    rates = np.random.default_rng(1).normal(-0.1, 1, 60)
    expected = [0.0]
    for rate in np.repeat(rates, 4):
        expected.append(max(expected[-1] + rate / 4, 0))
    assert expected.count(0) > 10
    starts = range(0, 60, intervals_per_window)
    parts = [rates[start : start + intervals_per_window] for start in starts]
    windows = [level(start + np.arange(len(part) + 1), part) for start, part in zip(starts, parts, strict=True)]
    assert total_of(*windows).at(np.arange(241) / 4) == pytest.approx(expected, abs=1e-12)


def test_instants_may_be_asked_for_again_and_in_any_order():
    total = total_of(level([0, 10], [1]), level([10, 20], [2]), level([20, 30], [-1]))
    asked_s = [25.0, 5, 10, 10, 30, 40, 15]
    found = [total.at(np.array([time_s]))[0] for time_s in asked_s]
    np.testing.assert_array_equal(found, [25, 5, 10, 10, 20, np.nan, 20])


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([level([0, 10, 20, 30], [np.nan, 1, 1])], [np.nan, 0, 10, 20]),
        ([level([0, 10, 20, 30], [1, np.nan, 1])], [0, 10, np.nan, np.nan]),
        ([level([0, 10], [1]), level([20, 30], [1])], [0, 10, np.nan, np.nan]),
        ([level([0, 10], [1]), level([10, 20], [np.nan]), level([20, 30], [1])], [0, 10, np.nan, np.nan]),
        ([level([0, 10, 10.5, 30], [1, np.nan, 1])], [0, 10, 19.5, 29.5]),
        ([level([0, 10], [1]), level([10.5, 30], [1])], [0, 10, 19.5, 29.5]),
        ([level([0, 30], [np.nan])], [np.nan] * 4),
    ],
    ids=["late", "hole", "hole between windows", "unknown window", "bridged", "bridged between windows", "never"],
)
def test_a_total_starts_with_its_rate_and_ends_at_the_first_hole(rates, expected):
    np.testing.assert_array_equal(total_of(*rates).at(np.array([0.0, 10, 20, 30])), expected)
