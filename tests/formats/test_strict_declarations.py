"""What CIC 3.3.4 and 4.3.2 require of a quantity's declaration."""

import pytest

import cicd
from tests import samples as s


def in_unit(unit):
    return s.mem("X", "60379 0 1\n", (1, "REAL", f"[{unit}]"))


@pytest.mark.parametrize("unit", ["N m", "km s-1", "m*s-2", "m//s", "W/m2", "m***2", "m*/s", "m/", "/s", "N**m"])
def test_another_operator_is_an_error_only_under_strict(unit, check):
    assert [(found.code, found.severity) for found in check(in_unit(unit)).findings] == [("unit-format", "note")]
    assert check(in_unit(unit), strict=True).verdict == "error"


@pytest.mark.parametrize("unit", ["n/a", "%", "N*m", "km*s**-1", "W/(m**2*K)", "1/s", "m**0.5", "1e-3*m", "kgCO2"])
def test_the_protocols_operators_pass(unit, check):
    assert check(in_unit(unit), strict=True).findings == ()


@pytest.mark.parametrize(
    ("unit", "written"), [("N m", "N*m"), ("km s-1", "km*s**-1"), ("W/m2", "W/m**2"), ("deg C", "deg C")]
)
def test_a_unit_with_one_meaning_is_written_with_operators(unit, written, read, share):
    cicd.write(read(in_unit(unit)), share / "copy.txt")
    assert cicd.read(share / "copy.txt").unit == written


@pytest.mark.parametrize("content", [in_unit("m"), s.mpm("X", "1", (1, "REAL", "[m]"))], ids=["MEM", "MPM"])
def test_a_size_under_an_unknown_protocol_is_an_error_only_under_strict(content, check):
    content = content.replace("= NONE", "= MINE")
    assert [found.code for found in check(content).findings if found.needs_attention] == ["protocol-unknown"]
    errors = [found for found in check(content, strict=True).findings if found.severity == "error"]
    assert [(found.code, found.count) for found in errors] == [("keyword-extra", 3)]
