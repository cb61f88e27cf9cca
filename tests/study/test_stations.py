"""Each station keeps its own figures, whatever it is called and however many there are."""

import numpy as np
import pytest

import cicd
from cicd.model.answers import Table
from cicd.model.summary import Figure, FigureKind
from cicd.quantities.answers import worst_cases
from cicd.report.alerts import alert_text
from cicd.report.events import Event
from tests import samples as s


def station(name, latitude_deg):
    return f"- {{name: {name}, longitude_deg: 0, latitude_deg: {latitude_deg}}}\n"


def test_two_stations_of_one_name_have_a_column_each(save, share):
    save(s.oem(200), s.ORBIT)
    save("stations:\n" + station("Pole", 89) + station("Pole", 0) + station("Pole (2)", -89), "cicd.yaml")
    days = cicd.table("days", share)
    contact_s = [days[f"contact_{name}_s"][0] for name in ("Pole", "Pole (3)", "Pole (2)")]
    assert len(set(contact_s)) == 3


def test_the_worst_days_are_the_lowest_whole_ones_also_for_a_station_with_no_pass():
    days = {
        "date": np.array(["2029-03-21", "2029-03-22", "2029-03-23"]),
        "beta_min_deg": np.array([1.0, 2, 3]),
        "beta_max_deg": np.array([2.0, 3, 4]),
        "sunlit_percent": np.array([70.0, 64, 10]),
        "contact_Never_s": np.zeros(3),
        "complete": np.array([True, True, False]),
    }
    eclipses = Table.of("eclipses", {"start": np.array(["2029-03-21T01:00"]), "duration_s": np.array([60.0])})
    worst = {
        each.label: (each.value, each.date)
        for each in worst_cases({"days": Table.of("days", days), "eclipses": eclipses})
    }
    assert worst["Least sunlit day"] == ("64.0 %", "2029-03-22")
    assert worst["Least contact with Never"] == ("0.0 min/day", "2029-03-21")


def test_a_file_about_station_2_rests_on_that_station_alone(team):
    team.orbit()
    team.save("stations:\n" + station("A", 70) + station("B", -70), "cicd.yaml")
    for number in (1, 2):
        team.result(f"radio/link{number}.txt", f"RF_LINK_GROUND_STATION_{number}", 0)
    team.enrich()
    team.save("stations:\n" + station("A", 70) + station("B", -60), "cicd.yaml")
    assert team.warnings().keys() == {"radio/link2.txt"}


def test_a_thousand_stations_are_allowed(save, share):
    places = "".join(station(f"S{number}", number / 20) for number in range(999))
    save(f"stations:\n{places}- Kiruna\n", "cicd.yaml")
    assert [report.verdict for report in cicd.check(share)] == ["ok"]


@pytest.mark.parametrize(
    ("name", "encoding", "is_doubtful"),
    [
        ("\u041c\u043e\u0441\u043a\u0432\u0430", "cp1251", True),
        ("Wroc\u0142aw", "cp1250", True),
        ("\u52dd\u6d66", "shift_jis", True),
        ("\u041c\u043e\u0441\u043a\u0432\u0430", "utf-8", False),
        ("La R\u00e9union cr\u00e9\u00e9e", "cp1252", False),
        ("Troms\u00f8", "cp1252", False),
    ],
)
def test_a_name_in_another_code_page_gets_a_note(name, encoding, is_doubtful, save, share):
    save(f"stations:\n{station(name, 60)}".encode(encoding), "cicd.yaml")
    (report,) = cicd.check(share)
    assert [found.code for found in report.findings] == (["code-page"] if is_doubtful else [])


def test_a_stations_name_stays_one_line_of_text_in_an_alert():
    contact = Figure(FigureKind.CONTACT, (1.0,), "min/day", station="K\x1b[31m\nforged")
    text = alert_text(Event("enriched", "orbit.txt", "a new orbit", figures=(contact,)))
    assert text.splitlines()[1:] == ["    Contact with K\\x1b[31m\\nforged: 1.0 min/day"]
