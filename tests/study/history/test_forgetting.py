"""What has left the share is remembered for a while, and the oldest is forgotten first."""

import time

import pytest

import cicd
from cicd.model.settings import DeriveSettings, Settings
from cicd.service.enrich import enrich as enrich_pass
from cicd.study.clock import Clock, Moment
from cicd.study.files.names import ANY_OBJECT
from cicd.study.history.forgetting import forget_gone_files
from cicd.study.history.model import History, KnownFile
from cicd.study.single_pass import Pass

LOAD = "power/load.txt"


def test_the_contents_that_left_last_are_still_known_when_they_come_back(team, monkeypatch):
    monkeypatch.setattr("cicd.study.history.forgetting._GONE_CONTENTS_KEPT", 4)  # Each has two keys.
    team.orbit()
    texts = {}
    for value in (1, 2, 3, 4):
        texts[value] = team.result(LOAD, value=value).read_text("utf-8")
        team.enrich()
    team.orbit(radius_km=7200)
    team.enrich()
    for value in (1, 2, 3):
        team.save(texts[value], f"power/back{value}.txt")
    assert team.warnings().keys() == {LOAD, "power/back2.txt", "power/back3.txt"}


@pytest.mark.parametrize(("days", "keeps_its_place"), [(29, True), (31, False)])
def test_a_deleted_orbit_keeps_its_place_for_thirty_days(days, keeps_its_place, team, tmp_path):
    team.orbit("orbit.txt")
    own = team.orbit("variant/orbit.txt", 7200)
    load = team.result("variant/load.txt")
    team.enrich()
    own.unlink()
    team.enrich()
    settings = Settings(page=False, derive=DeriveSettings(quantities=("BETA_ANGLE",)))
    enrich_pass(Pass(team.share, settings, clock=Clock(lambda: time.time() + days * 86400)), tmp_path / "state")
    (report,) = cicd.check(load)
    assert (report.standing == "not-compared") == keeps_its_place
    assert (team.share / "orbit.txt" in report.rests_on) != keeps_its_place


def test_of_too_many_deleted_orbits_those_that_went_first_are_forgotten(monkeypatch):
    monkeypatch.setattr("cicd.study.history.forgetting._GONE_FILES_KEPT", 2)
    history = History()
    for order, path in enumerate(("first", "second", "third"), 1):
        history.files[path] = KnownFile(True, ANY_OBJECT, Moment(), Moment(), gone=Moment(order, 1e9))
    forget_gone_files(history, Moment(4, 1e9))
    assert list(history.files) == ["second", "third"]
