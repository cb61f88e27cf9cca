"""The history is mended from memory, and each fault in storing it is told once."""

import shutil

import pytest

from cicd.share import places
from cicd.study.history.keeper import Keeper


@pytest.fixture
def troubles():
    return []


@pytest.fixture
def keeper(team, troubles):
    team.orbit()
    team.result("power/load.txt")
    team.enrich()
    return Keeper(team.share, troubles.append)


def test_a_sound_history_is_left_as_it_is(keeper, troubles, share):
    index = share / places.HISTORY / "index.json"
    before = index.stat().st_ino
    keeper.mend(keeper.load())
    assert (troubles, index.stat().st_ino) == ([], before)


def test_a_removed_history_is_written_again_and_still_knows_each_files_age(keeper, troubles, team):
    history = keeper.load()
    shutil.rmtree(team.share / places.HISTORY)
    keeper.mend(history)
    keeper.mend(history)
    (trouble,) = troubles
    assert "is written again from memory" in trouble
    team.orbit(radius_km=7200)
    assert team.warnings() == {"power/load.txt": "out-of-date"}


def test_nothing_is_written_into_a_share_that_is_being_deleted(keeper, troubles, share):
    history = keeper.load()
    shutil.rmtree(share / places.OWN)
    keeper.mend(history)
    assert troubles == []
    assert not (share / places.OWN).exists()


def test_a_history_that_cannot_be_written_is_told_once_each_time_that_it_happens(keeper, troubles, share):
    history = keeper.load()
    folder = share / places.HISTORY
    for times in (1, 2):
        shutil.rmtree(folder)
        folder.write_text("in the way")
        for _ in range(3):
            keeper.mend(history)
        assert sum("cannot be written" in each for each in troubles) == times
        folder.unlink()
        keeper.mend(history)
        assert Keeper(share, pytest.fail).load().contents == history.contents
