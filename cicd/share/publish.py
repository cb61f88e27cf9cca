"""Putting sealed files into the share whole, and taking them out again, without ever touching a participant's."""

import hashlib
import os
import secrets
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from cicd.model.portable import is_portable, spelling_among, tagged
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, Stamp
from cicd.share.mirror import MIRROR_LOCK, make_mirror
from cicd.share.seal import DIGITS, Sealable, digest_of, read_seal
from cicd.system import this_system

_FLUSH_BYTES = 2 << 20
_LOOKS = 3  # On a mount, opening a file can itself refresh its stamp.


class SealedDraft(NamedTuple):
    name: str
    stamp: Stamp


class Draft:
    """A hidden file being written. It is removed on exit unless it was sealed, and so is ready to `publish`."""

    def __init__(self, folder: Folder, front_length: int) -> None:
        self._folder = folder
        self._name = _draft_name()
        self._stream = folder.create(self._name)
        self._stream.seek(front_length + DIGITS)
        self._front_length = front_length
        self._digest = hashlib.sha256()
        self._flushing_to = 0
        self._sealed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._sealed:
            return
        with suppress(OSError):  # After a full disk, closing fails as the write did.
            self._stream.close()
        with suppress(OSError):
            self._folder.remove(self._name)

    def write(self, data: bytes | memoryview) -> None:
        self._digest.update(data)
        self._stream.write(data)
        if self._stream.tell() > self._flushing_to + _FLUSH_BYTES:
            this_system.start_flushing(self._stream, self._flushing_to)
            self._flushing_to = self._stream.tell()

    def seal(self, front: bytes) -> SealedDraft:
        assert len(front) == self._front_length
        self._digest.update(front)
        self._stream.seek(0)
        self._stream.write(front + self._digest.hexdigest().encode())
        self._stream.flush()
        os.fsync(self._stream.fileno())
        self._stream.close()
        if (stamp := self._folder.stamp(self._name)) is None:
            raise ChangedError(self._name)
        self._sealed = True
        return SealedDraft(self._name, stamp)


def publish(folder: Folder, draft: SealedDraft, name: str, target: Folder | None = None) -> Stamp:
    """Give a draft its name in a single rename. Raises `ChangedError` if the name is, or becomes, a participant's."""
    target = target or folder
    try:
        if not _is_free_or_sealed(target, name):
            raise ChangedError(name)
        folder.move(draft.name, target, name)
    except (OSError, ChangedError):
        with suppress(OSError):
            folder.remove(draft.name)
        raise
    published = target.stamp(name)
    # An SMB server sets the time of writing late, so another time does not prove another content.
    if published is None or not (draft.stamp.same_after_rename(published) or _is_free_or_sealed(target, name)):
        raise ChangedError(name)
    return published


def clear_drafts(root: Path, relative: str) -> None:
    with suppress(OSError), Folder.open(root, relative) as folder:
        for name in filter(places.DRAFT.fullmatch, folder.names()):
            folder.remove(name)


def _is_free_or_sealed(folder: Folder, name: str) -> bool:
    """Decided by the content as it is now, then a last look at the stamp: a remembered one may be stale on a mount."""
    for _ in range(_LOOKS):
        if (stamp := folder.stamp(name)) is None:
            return True
        with suppress(ChangedError):
            with folder.reading(name) as stream:
                seal = read_seal(stream)
            if seal is None or not seal.intact:
                return False
            if folder.stamp(name) == stamp:
                return True
    return False


def publish_text(folder: Folder, name: str, text: Sealable, target: Folder | None = None) -> Stamp:
    with Draft(folder, len(text.front.encode())) as draft:
        draft.write(text.rest.encode())
        return publish(folder, draft.seal(text.front.encode()), name, target)


def keep_text(folder: Folder, name: str, text: Sealable) -> Stamp | None:
    """Publish a small file, unless it already has this text. Return its stamp if it was written."""
    front, rest = (part.encode() for part in text)
    with suppress(ChangedError), folder.reading(name) as stream:
        data = stream.read(len(front) + DIGITS + len(rest) + 1)
        if data.startswith(front) and data[len(front) + DIGITS :] == rest:
            return None
    return publish_text(folder, name, text)


def replace_file(folder: Folder, name: str, data: bytes) -> None:
    """For one of cicd's own files in `.cicd`, which have no seal. It too is the old or the new one after a crash."""
    draft = _draft_name()
    with folder.create(draft) as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    folder.move(draft, folder, name)


def _draft_name() -> str:
    return f".cicd-{secrets.token_hex(8)}.tmp"


def remove_sealed(folder: Folder, name: str) -> None:
    if not _is_free_or_sealed(folder, name):
        raise ChangedError(name)
    folder.remove(name)


def withdraw(root: Path, relative: str, folder: Folder, name: str) -> None:
    """Move a derived file out of sight. If there is nowhere to keep it, it is deleted: it must not stay."""
    if not _is_free_or_sealed(folder, name):
        raise ChangedError(name)
    stamp = folder.stamp(name)
    try:
        with MIRROR_LOCK, Folder.open(root, make_mirror(root, places.WITHDRAWN, relative)) as kept:
            kept_name = _kept_name(kept, name)
            if folder.stamp(name) != stamp:  # Someone has saved it while its place was found.
                raise ChangedError(name)
            folder.move(name, kept, kept_name)
    except OSError:
        remove_sealed(folder, name)


def set_aside(root: Path, relative: str, name: str, stamp: Stamp) -> None:
    """Move a participant's file to where withdrawn files are kept. Raises `ChangedError` if it has another stamp."""
    with (
        MIRROR_LOCK,
        Folder.open(root, relative) as folder,
        Folder.open(root, make_mirror(root, places.WITHDRAWN, relative)) as kept,
    ):
        kept_name = _kept_name(kept, name)
        if folder.stamp(name) != stamp:
            raise ChangedError(name)
        folder.move(name, kept, kept_name)


def _kept_name(kept: Folder, name: str) -> str:
    """Return the name itself, unless Windows would refuse it or take it for another file's."""
    present = spelling_among(name, kept.names())
    return name if is_portable(name) and present in (None, name) else tagged(name)


class Claims:
    """Which sources cicd has written files for, as empty files in the share.

    A sealed file whose source is missing is either a leftover to withdraw or a participant's copy. Only where it was
    written tells them apart, and the ledger cannot be relied on for that: it may be lost, or a crash behind.
    """

    def __init__(self, root: Path) -> None:
        self._root = root

    def add(self, source: str) -> None:
        with suppress(OSError), Folder.open(self._root, places.CLAIMS, create=True) as claims:
            claims.create(_claim_name(source)).close()

    def remove(self, source: str) -> None:
        with suppress(OSError), Folder.open(self._root, places.CLAIMS) as claims:
            claims.remove(_claim_name(source))

    def __contains__(self, source: str) -> bool:
        with suppress(OSError), Folder.open(self._root, places.CLAIMS) as claims:
            return claims.stamp(_claim_name(source)) is not None
        return False


def _claim_name(source: str) -> str:
    return digest_of(source)[:32]


def mark_share(root: Path) -> None:
    """Raises OSError if the marker cannot be made."""
    with Folder.open(root, places.OWN, create=True) as own, suppress(FileExistsError):
        own.create(places.MARKER).close()
    with suppress(OSError), Folder.open(root, places.RECEIPTS, create=True):
        pass  # Made here, it has the service's permissions, and not those of the first participant to need it.
