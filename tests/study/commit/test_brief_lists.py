"""A message names the first few, and counts the rest."""

import pytest

from cicd.model.text import listed_briefly


@pytest.mark.parametrize(
    ("names", "noun", "expected"),
    [("ab", "", "a and b"), ("abcd", "", "a, b and 2 more"), ("abc", "other input", "a, b and 1 other input")],
)
def test_only_what_is_left_out_is_counted(names, noun, expected):
    assert listed_briefly(list(names), 2, noun) == expected
