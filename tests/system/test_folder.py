"""What a folder promises on every system. On Windows, most of it takes work."""

import os
import shutil

import pytest

import cicd
from cicd.share.folder import ChangedError, Folder, stamp_at
from cicd.share.listing import list_folder
from cicd.system import this_system
from tests import samples as s
from tests.harness import wait_for

LARGE = bytes(range(256)) * 40_000


def save_in_place(path):
    path.write_bytes(b"new")


def save_by_rename(path):
    path.with_name("new.tmp").write_bytes(b"new")
    os.replace(path.with_name("new.tmp"), path)


def delete_and_save(path):
    path.unlink()
    path.write_bytes(b"new")


def rename(path):
    path.rename(path.with_name("other.txt"))


def delete_its_folder(path):
    shutil.rmtree(path.parent)


@pytest.mark.parametrize("action", [save_in_place, save_by_rename, delete_and_save, rename, delete_its_folder])
def test_reading_is_in_no_ones_way_and_notices_the_change(action, share, save):
    path = save(LARGE, "orbit/file.txt")

    def read_while_it_changes():
        with Folder.open(share, "orbit") as folder, folder.reading("file.txt") as stream:
            assert stream.read(1000) == LARGE[:1000]
            wait_until_the_clock_has_moved_on(share)
            action(path)
            stream.read()

    with pytest.raises(ChangedError):
        read_while_it_changes()


def wait_until_the_clock_has_moved_on(share):
    clock = share / "clock"
    clock.write_text("1")
    before = stamp_at(share, "clock")
    wait_for(lambda: clock.write_text("1") and stamp_at(share, "clock") != before)


def test_a_file_is_read_whole_and_from_any_place(share, save):
    save(LARGE)
    save(b"", "empty.txt")
    with Folder.open(share) as folder:
        with folder.reading("file.txt") as stream:
            assert stream.read() == LARGE
            assert stream.seek(-5, os.SEEK_END) == len(LARGE) - 5
            assert stream.read(100) == LARGE[-5:]
            stream.seek(3)
            assert stream.read(6 << 20) == LARGE[3 : 3 + (6 << 20)]
        assert folder.start_of("file.txt", 10) == LARGE[:10]
        assert folder.start_of("empty.txt", 10) == b""


def test_a_stamp_shows_a_copy_that_keeps_size_and_time(share, save):
    path = save("one")
    times = (path.stat().st_atime_ns, path.stat().st_mtime_ns // 100 * 100)
    os.utime(path, ns=times)
    before = list_folder(share, "", ()).files["file.txt"]
    assert before == stamp_at(share, "file.txt")
    assert (before.size, before.mtime_ns) == (3, times[1])
    wait_until_the_clock_has_moved_on(share)
    path.write_text("two")
    os.utime(path, ns=times)
    assert stamp_at(share, "file.txt") != before


def test_a_folder_with_more_names_than_one_answer_holds_is_listed_whole(share, save):
    names = {f"{'é' * 60}{number}.txt" for number in range(700)}
    for name in names:
        save("", name)
    assert list_folder(share, "", ()).files.keys() == names


def test_an_orbit_deeper_than_260_characters_gets_its_files(share, enrich):
    deep = share.joinpath(*["a rather long name for a folder, as people give them"] * 6)
    this_system.any_length(deep).mkdir(parents=True)
    this_system.any_length(deep / "orbit.txt").write_text(s.oem(20))
    enrich()
    assert cicd.read(deep / "orbit_BETA_ANGLE.txt").content == "BETA_ANGLE"
    assert cicd.check(deep / "orbit.txt")[0].derived
