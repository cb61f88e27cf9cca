"""A slip in `power`, `radio` or `data` is an error that names its line, and what was most likely meant."""

import pytest

import cicd
from cicd.study.files.settings import load_settings

TEXT = """\
stations: [{name: Kiruna, longitude_deg: 21, latitude_deg: 68}]
power:
  arrays:
    - area_m2: 0.5
      efficiency: 0.25
      axis: +y
  loads:
    - {name: platform, power_w: 60}
    - {name: heaters, power_w: 15, when: eclipse}
  battery:
    capacity_wh: 200
    voltage_v: 28
    charge_efficiency: 0.92
radio:
  frequency_mhz: 2250
  power_w: 2
  rate_kbps: 2000
  required_ebn0_db: 9.6
  losses_db: 4
  g_over_t_db_k: 15
  antenna_axis: +z
  antenna_gain_dbi: [[0, 5.5], [90, -8]]
data:
  - {name: imager, rate_kbps: 150, when: Kiruna}
"""
PATTERN = "[[0, 5.5], [90, -8]]"


@pytest.mark.parametrize(
    ("good", "bad", "line", "ending"),
    [
        ("0.25", "28", 5, "for 28 % write 0.28"),
        ("0.25", "28 %", 5, "for 28 % write 0.28"),
        ("0.25", "28,5%", 5, "for 28.5 % write 0.285"),
        ("0.92", "92", 13, "for 92 % write 0.92"),
        ("0.25", "0", 5, "from 0.001 to 1, not 0"),
        ("2250", "2.25e9", 15, "for 2,250,000,000 Hz write 2250"),
        ("2250", "2250000", 15, "for 2,250,000 kHz write 2250"),
        ("2250", "2.25", 15, "for 2.25 GHz write 2250"),
        ("2250", "0", 15, "not 0"),
        ("2250", "inf", 15, "not inf"),
        ("m2: 0.5", "m2: -0.5", 4, "leave out the minus"),
        ("m2: 0.5", "m2: 6000", 4, "it is in m2, not cm2"),
        ("losses_db: 4", "losses_db: -4", 19, "leave out the minus"),
        ("power_w: 60", "power_w: nan", 8, "not nan"),
        ("power_w: 2\n", "power_w: -3\n", 16, "it is in W, not dBW or dBm"),
        ("voltage_v: 28", "voltage_v: 28000", 12, "it is in V, not mV"),
        ("when: eclipse", "when: eclipes", 9, "did you mean eclipse?"),
        ("when: eclipse", "when: night", 9, "it may be sunlit, eclipse, link or Kiruna"),
        ("when: Kiruna", "when: Kirna", 24, "did you mean Kiruna?"),
        ("      axis: +y\n", "", 4, "or normal, for a fixed one"),
        ("  antenna_axis: +z\n", "", 21, "needs antenna_axis, from which the angle counts"),
        ("  g_over_t_db_k: 15\n", "", 14, "the station Kiruna has none"),
        (PATTERN, "[[5, 0], [-8, 90]]", 22, "the angles rise from 0 to 180"),
        (PATTERN, "[10, 20]", 22, "as [[0, 5], [90, -8], [180, -20]]"),
        (PATTERN, "[[0, 5,5], [90, -8]]", 22, "as [[0, 5], [90, -8], [180, -20]]"),
    ],
)
def test_a_slip_names_its_line_and_its_cure(good, bad, line, ending, save):
    assert TEXT.count(good) == 1
    (report,) = cicd.check(save(TEXT.replace(good, bad), "cicd.yaml"))
    (found,) = report.findings
    assert (found.code, found.severity, found.line) == ("settings-invalid", "error", line)
    assert found.message.endswith(ending)


def test_a_load_under_link_needs_a_radio(save):
    (report,) = cicd.check(save("power:\n  loads: [{name: a, power_w: 1, when: link}]", "cicd.yaml"))
    assert [(found.line, "needs the setting radio" in found.message) for found in report.findings] == [(2, True)]


def test_the_defaults(save):
    settings = load_settings(save(TEXT.replace("  losses_db: 4\n", "")))
    assert (settings.power.battery.discharge_efficiency, settings.radio.losses_db, settings.radio.margin_db) == (
        1,
        0,
        3,
    )


def test_a_gain_may_have_a_decimal_comma_as_any_other_number(save):
    assert load_settings(save(TEXT.replace(PATTERN, "5,5"))).radio.antenna_gain_dbi == 5.5


@pytest.mark.parametrize("typed", ["Eclipse", "ECLIPSE"])
def test_letter_case_does_not_count_in_when(typed, save):
    assert load_settings(save(TEXT.replace("eclipse", typed))).budgets().loads[1].when == "eclipse"
