"""Each case in which a result counts as made with a change, at its edges."""

import pytest

from cicd.study.binding.excuses import Excuse, Saves, before_first_orbit, excuse_for
from cicd.study.clock import Moment
from cicd.study.history.model import Save

T = 1e9


def save(order, after_s, watched=True, author="", file_after_s=None):
    file_s = T + (after_s if file_after_s is None else file_after_s)
    return Save(Moment(order, T + after_s, watched), "path", author, file_s, file_s)


@pytest.mark.parametrize(
    ("older_s", "expected"), [(-500, Excuse.FOUND_TOGETHER), (59, Excuse.FOUND_TOGETHER), (61, None)]
)
def test_found_together(older_s, expected):
    assert excuse_for(Saves(save(1, 0, False, file_after_s=-older_s), save(1, 0, False))) is expected


@pytest.mark.parametrize(("result", "expected"), [(save(3, -3600), Excuse.SEEN_AFTER), (save(1, 3600), None)])
def test_seen_after_goes_by_order_whatever_the_clock_says(result, expected):
    assert excuse_for(Saves(result, save(2, 0))) is expected


@pytest.mark.parametrize(
    ("result", "change", "expected"),
    [
        (save(1, 0), save(2, 0.9), Excuse.SAME_SET),
        (save(1, 0), save(2, 1.1), None),
        (save(1, 0, watched=False), save(2, 0.9), None),
        (save(1, 0), save(2, 30, file_after_s=0.9), Excuse.SAME_SET),
        (save(1, 0), save(2, 30, file_after_s=-4), Excuse.SAME_SET),
        (save(1, 0), save(2, 30, file_after_s=-6), None),
    ],
)
def test_same_set(result, change, expected):
    assert excuse_for(Saves(result, change)) is expected


@pytest.mark.parametrize(
    ("authors", "wait_s", "previous_s", "expected"),
    [
        (("A", "A"), 59, -100, Excuse.SAME_RUN),
        (("A", "A"), 61, -100, None),
        (("A", "A"), 30, -29, None),
        (("A", "A"), -30, -100, None),
        (("A", "B"), 30, -100, None),
        (("", ""), 30, -100, None),
    ],
)
def test_same_run(authors, wait_s, previous_s, expected):
    result, change = save(2, 0, author=authors[0]), save(3, wait_s, author=authors[1])
    assert excuse_for(Saves(result, change, Moment(1, T + previous_s))) is expected


@pytest.mark.parametrize(("wait_s", "expected"), [(59, Excuse.BEFORE_FIRST_ORBIT), (61, None), (-30, None)])
def test_before_first_orbit(wait_s, expected):
    assert before_first_orbit(Saves(save(1, 0), save(2, wait_s))) is expected
