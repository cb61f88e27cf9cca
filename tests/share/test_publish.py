"""A derived file appears whole, and no participant's file is replaced, moved or half read."""

import os

import pytest

from cicd.share.folder import ChangedError, Folder
from cicd.share.publish import publish_text, remove_sealed, withdraw
from cicd.share.reject import reject
from cicd.share.seal import MARK, Sealable

TEXT = Sealable(f"first\n{MARK}", "\nlast\n")


@pytest.fixture
def folder(share):
    with Folder.open(share) as folder:
        yield folder


def test_all_of_a_file_is_on_the_disk_before_it_gets_its_name(folder, share, monkeypatch):
    synced, real_fsync = [], os.fsync

    def fsync(descriptor):
        os.lseek(descriptor, 0, os.SEEK_SET)  # Reading it all leaves the position at the end again.
        synced.append((os.read(descriptor, 1000), (share / "file").exists()))
        real_fsync(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    publish_text(folder, "file", TEXT)
    assert synced == [((share / "file").read_bytes(), False)]


@pytest.mark.parametrize("edit", [lambda sealed: b"mine", lambda sealed: sealed + b"and mine"], ids=["new", "edited"])
@pytest.mark.parametrize(
    "action",
    [
        lambda share, folder: publish_text(folder, "file", TEXT),
        lambda share, folder: withdraw(share, "", folder, "file"),
        lambda share, folder: remove_sealed(folder, "file"),
    ],
    ids=["replace", "withdraw", "remove"],
)
def test_a_file_whose_seal_is_not_intact_stays(action, edit, folder, save, share):
    publish_text(folder, "file", TEXT)
    path = save(theirs := edit((share / "file").read_bytes()), "file")
    with pytest.raises(ChangedError):
        action(share, folder)
    assert (os.listdir(share), path.read_bytes()) == (["file"], theirs)


def test_a_file_that_changes_while_it_is_read_is_not_accepted(folder, save):
    path = save("first half")
    with pytest.raises(ChangedError), folder.reading(path.name), path.open("a") as writer:
        writer.write(", second half")


def test_a_file_that_was_saved_again_is_neither_read_nor_rejected_as_the_old_one(folder, save, share):
    stamp = folder.stamp(save("broken").name)
    path = save("now mended")
    with pytest.raises(ChangedError), folder.reading(path.name, stamp):
        pass
    with pytest.raises(ChangedError):
        reject(share, "", folder, path.name, stamp)
    assert path.read_text("utf-8") == "now mended"
