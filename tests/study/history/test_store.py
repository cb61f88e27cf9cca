"""The history as a stored format that participants can write to."""

import hashlib
import json
import shutil
import tempfile
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cicd
from cicd.checks.revisions import Motion, motion_of
from cicd.model.settings import Settings
from cicd.study.clock import Moment
from cicd.study.files.names import Object
from cicd.study.history.forgetting import forget_gone_files, without_old
from cicd.study.history.known_files import Found, follow_files
from cicd.study.history.model import History, Input, InputKind, Made, MotionState, Save, WordedState
from cicd.study.history.states import station_revision, worded_revision
from cicd.study.history.store import DamagedError, Store
from cicd.study.single_pass import Pass
from tests import samples as s
from tests.harness import PROJECT

INDEX = ".cicd/history/index.json"
RELEASE_1_1 = PROJECT / "tests/fixtures/release-1.1.0/share"


def checked(share):
    """The stale files, and what was said of the history."""
    troubles = []
    reports = Pass(share, Settings(), warn=troubles.append).run()
    return {report.path.name for report in reports if report.standing == "out-of-date"}, " ".join(troubles)


@pytest.fixture
def two_stale(team):
    team.orbit()
    team.result("a.txt", value=1)
    team.result("b.txt", value=2)
    team.enrich()
    team.orbit(radius_km=7200)
    assert team.warnings().keys() == {"a.txt", "b.txt"}
    return team


@pytest.mark.parametrize(
    "text", [b"", b"oops", b"[" * 100_000, b'{"version": 99}\n', b'{"version": 1}\n{}'], ids=range(5)
)
def test_a_history_of_which_nothing_reads_is_reported_and_started_again(text, two_stale):
    (two_stale.share / INDEX).write_bytes(text)
    stale, trouble = checked(two_stale.share)
    assert (stale, "history is started again" in trouble) == (set(), True)
    assert two_stale.warnings() == {}
    two_stale.orbit(radius_km=7300)
    assert two_stale.warnings().keys() == {"a.txt", "b.txt"}


def with_checksum(text):
    return b"%08x %s" % (zlib.crc32(text), text)


@pytest.mark.parametrize(
    "damage",
    [
        lambda line: b"",
        lambda line: line[:-5],
        lambda line: line.replace(b"orbit/orbit", b"orbit/orbiT"),
        lambda line: with_checksum(b'content ["a", [1, 1e300, true], []]'),
        lambda line: with_checksum(b"content " + b"[" * 100_000),
        lambda line: with_checksum(b"unknown []"),
    ],
)
def test_a_damaged_entry_costs_only_itself(damage, two_stale):
    key = hashlib.sha256((two_stale.share / "a.txt").read_bytes()).hexdigest()[:16].encode()
    lines = (two_stale.share / INDEX).read_bytes().split(b"\n")
    (two_stale.share / INDEX).write_bytes(b"\n".join(damage(line) if key in line else line for line in lines))
    stale, trouble = checked(two_stale.share)
    assert ("b.txt" in stale, "has 1 damaged line" in trouble) == (True, True)
    two_stale.enrich()
    assert checked(two_stale.share)[1] == ""


def test_a_damaged_first_line_costs_nothing(two_stale):
    index = two_stale.share / INDEX
    index.write_bytes(b"oops" + index.read_bytes())
    assert checked(two_stale.share)[0] == {"a.txt", "b.txt"}


def test_lost_samples_change_no_standing_and_are_read_again(two_stale):
    two_stale.result("b.txt", value=3)
    two_stale.enrich()
    for path in two_stale.share.glob(".cicd/history/*.samples"):
        path.write_bytes(path.read_bytes()[:-32])
    assert two_stale.warnings().keys() == {"a.txt"}
    two_stale.orbit(radius_km=7200, form="iso")
    assert two_stale.warnings().keys() == {"a.txt"}


def test_the_history_goes_along_with_a_copied_share(two_stale, tmp_path):
    shutil.copytree(two_stale.share, tmp_path / "copy")
    assert checked(tmp_path / "copy") == ({"a.txt", "b.txt"}, "")


def rewrite_version_1(share, change):
    stored = json.loads((share / INDEX).read_bytes().partition(b"\n")[2])
    change(stored)
    body = json.dumps(stored).encode()
    head = json.dumps({"version": 1, "sha256": hashlib.sha256(body).hexdigest()}).encode()
    (share / INDEX).write_bytes(head + b"\n" + body)


def test_version_1_with_a_date_twice_and_a_bad_entry_keeps_the_rest(share):
    def change(stored):
        entry = next(iter(stored["revisions"].values()))
        data = (share / ".cicd/history" / entry[3]).read_bytes()
        data = data[: 8 + 4 * entry[2]] + data
        entry[3] = f"{hashlib.sha256(data).hexdigest()[:16]}.samples"
        (share / ".cicd/history" / entry[3]).write_bytes(data)
        stored["files"]["a"] = 1

    shutil.copytree(RELEASE_1_1, share, dirs_exist_ok=True)
    whole = Store(share).load()
    rewrite_version_1(share, change)
    loaded = Store(share).load()
    assert (whole.damaged_entries, loaded.damaged_entries) == (0, 1)
    assert (loaded.history.states.keys(), loaded.history.contents) == (
        whole.history.states.keys(),
        whole.history.contents,
    )
    rewrite_version_1(share, dict.clear)
    with pytest.raises(DamagedError):
        Store(share).load()


texts = st.text(st.characters(), max_size=8) | st.just('caf\udce9\n"')
moments = st.builds(Moment, st.integers(0, 2**62), st.floats(0, 1e11), st.booleans())
steps_s = st.lists(st.sampled_from([1e-12, 1e-8, 1e-3, 60.0, 3e7]), max_size=6)
stations = st.builds(cicd.Station, texts.filter(str.isprintable).filter(bool), st.floats(-180, 360), st.floats(-90, 90))


def orbit_with(steps_s, day):
    time_s = np.cumsum([0, *steps_s])
    picosecond = (time_s % 86400 * 1e12).astype(np.int64)
    return cicd.Orbit(cicd.Epochs(day + (time_s // 86400).astype(np.int64), picosecond), s.states(time_s)[:, :3])


def comparable(history):
    def plain(state):
        if isinstance(state, MotionState):
            return state.object, state.motion.axes, state.motion.tai_s.tobytes(), state.motion.values.tobytes()
        return state

    return replace(history, states={revision: plain(state) for revision, state in history.states.items()})


@settings(max_examples=60)
@given(
    st.lists(st.tuples(texts, texts, moments, steps_s, st.sampled_from([0, 62216, 2_900_000]), stations), max_size=4)
)
def test_whatever_is_stored_loads_again(saves):
    history = History()
    for number, (path, text, moment, steps_s, day, station) in enumerate(saves):
        save = Save(moment, path, text, moment.time_s, 0)
        found = Found(save, True, Object(text, ""), str(number), motion_of(orbit_with(steps_s, day)))
        history = follow_files(history, {path: found}, history.files.keys() - {path}, moment)
        history.advance(Input(InputKind.STATION, path, "1"), station_revision(history, station, None), save)
        history.advance(Input(InputKind.ATTITUDE, path), worded_revision(history, WordedState(text, text)), save)
        history.contents[text] = Made(moment, {each: line.now.revision for each, line in history.timelines.items()})
    with tempfile.TemporaryDirectory() as scratch:
        Store(Path(scratch)).save(history)
        loaded, damaged_entries = Store(Path(scratch)).load()
    assert (comparable(loaded), damaged_entries) == (comparable(history), 0)


def test_the_history_stays_small_over_ten_thousand_saves(share):
    history, store, time_s = History(), Store(share), np.arange(361) * 60.0
    states = s.states(time_s).astype(np.float32)
    for number in range(10_000):
        path, key = f"orbit{number}.txt" if number % 10 == 0 else "orbit.txt", f"{number:016x}"
        now = Moment(number, 1, True)
        found = Found(Save(now), True, Object("sat", ""), key, Motion("EARTH", time_s, states + 2 * number))
        history = follow_files(history, {path: found}, history.files.keys() - {path}, now)
        made = Made(now, {Input(InputKind.ORBIT, path): history.files[path].revision})
        history.contents |= {key: made, f"at {key}": made}
        if number % 100 == 99:
            forget_gone_files(history, now)
            history = without_old(history, {key, f"at {key}"}, set(), set())
            store.save(history)
    assert sum(path.stat().st_size for path in share.rglob("*") if path.is_file()) < 300_000
    assert Store(share).load().history.contents == history.contents
