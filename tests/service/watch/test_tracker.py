"""When a folder is ready, on a clock that the test sets."""

from math import inf

import pytest

from cicd.model.settings import Timing
from cicd.service.watch.tracker import Tracker
from cicd.share.folder import Stamp
from cicd.share.listing import Listing
from cicd.study.records import Entry, Record


def stamp(size):
    return Stamp(size, 0, 0, 0)


class Share:
    """Stands for the scanner and the passes. Files are given by their sizes."""

    def __init__(self):
        self.tracker, self.known = Tracker(Timing(settle_seconds=1, grace_seconds=10)), {}
        self.look(0, {}, "below")
        self.look(0, {})

    def look(self, now, sizes, folder="", retry=False):
        listing = Listing({name: stamp(size) for name, size in sizes.items()})
        self.tracker.observe(folder, listing, self.known.get(folder, {}), now)
        scans = self.tracker.take_ready(self.known)
        for scan in scans:
            files = {
                name: Record(Entry(each)) for name, each in scan.listing.files.items() if name not in scan.arriving
            }
            self.known[scan.folder] = files
            self.tracker.finish(scan.folder, files, retry, now)
        return scans


@pytest.fixture
def share():
    return Share()


def test_a_file_must_stand_still_for_the_settle_time(share):
    assert share.look(5, {"a": 1}) == share.look(5.9, {"a": 1}) == share.look(5.95, {"a": 2}) == []
    assert share.tracker.looks_due() == {"": 6.95}
    assert share.look(6.9, {"a": 2}) == []
    assert [scan.listing.files for scan in share.look(6.95, {"a": 2})] == [{"a": stamp(2)}]
    assert share.look(20, {"a": 2}) == []
    assert min(share.tracker.looks_due().values(), default=inf) == inf


def test_a_file_is_recent_for_the_grace_time(share):
    share.look(5, {"a": 1})
    share.look(6, {"a": 1})
    for now, recent in ((13, {"a", "b"}), (15, {"b"})):
        share.look(now, {"a": 1, "b": now})
        assert [scan.recent for scan in share.look(now + 1, {"a": 1, "b": now})] == [recent]


def test_a_folder_goes_on_without_a_file_that_keeps_changing_and_takes_it_in_the_end(share):
    scans = [share.look(5 + step / 2, {"quick": 1, "slow": step}) for step in range(9)]
    assert [[scan.arriving for scan in each] for each in scans] == [[]] * 5 + [[{"slow"}]] + [[]] * 3
    assert [scan.arriving for scan in share.look(10, {"quick": 1, "slow": 8})] == [set()]


def test_cicds_own_writes_start_no_pass(share):
    share.known[""] = {"derived": Record(Entry(stamp(1)))}
    assert share.look(5, {"derived": 1}) == share.look(9, {"derived": 1}) == []


def test_folders_wait_for_the_settings_above_them_and_then_follow(share):
    share.look(5, {"a": 1}, "below")
    share.look(5.5, {"cicd.yaml": 1})
    assert share.look(6.2, {"a": 1}, "below") == []
    assert [scan.folder for scan in share.look(6.5, {"cicd.yaml": 1})] == ["", "below"]


def test_a_failed_pass_is_tried_again_later_each_time(share):
    share.look(5, {"a": 1})
    times = [6]
    for _ in range(3):
        assert share.look(times[-1], {"a": 1}, retry=True)
        times.append(share.tracker.looks_due()[""])
    assert times == [6, 6.5, 7.25, 8.375]
