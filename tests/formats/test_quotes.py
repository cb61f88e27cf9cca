"""Quotes inside the strings of a CIC file."""

import pytest

import cicd
from tests import samples as s

TWO_WORDS = (2, "STRING", "[n/a]")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (r'* "show \"Sat A\" now"', ["*", 'show "Sat A" now']),
        (r'"\"a\"" "b\""', ['"a"', 'b"']),
        (r'"C:\data\" "b c"', ["C:\\data\\", "b c"]),
        (r'a\"b "c \"d"', [r"a\"b", 'c "d']),
    ],
)
def test_a_quote_after_a_backslash_stays_in_its_string(fields, words, read, share):
    series = read(s.mem("SCRIPT", f"60379 0 {fields}\n", TWO_WORDS))
    parameter = read(s.mpm("SCRIPT", fields, TWO_WORDS))
    for message in (series, parameter):
        assert message.values.ravel().tolist() == words
        cicd.write(message, share / "copy.txt")
        assert cicd.read(share / "copy.txt").values.ravel().tolist() == [word.replace(" ", "_") for word in words]


def test_an_escaped_quote_is_read_between_semicolons(read):
    series = read(s.mem("SCRIPT", '60379;0;a;"b; \\"c\\""\n', TWO_WORDS))
    assert series.values.tolist() == [["a", 'b; "c"']]
