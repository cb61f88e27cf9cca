"""The quick part of the index: a file's entry, from its first lines and its seal."""

from dataclasses import replace

from cicd.formats.foreign import why_not_read
from cicd.formats.reading import ReadOptions
from cicd.formats.registry import read_stream
from cicd.share import places
from cicd.share.folder import Folder
from cicd.share.seal import read_seal
from cicd.study.files.judge import SETTINGS_HEAD, bytes_digest, is_like_settings
from cicd.study.files.settings import judge_settings
from cicd.study.files.ticks import read_tick
from cicd.study.records import Entry


def read_head(folder: Folder, name: str, entry: Entry, before: Entry | None, options: ReadOptions) -> Entry:
    """Return the `entry`, which has just a stamp and a moment, with what the file's start tells.

    It keeps the facts from `before` if the bytes are the same. Raises OSError and `ChangedError`.
    """
    before = before or entry
    with folder.reading(name, entry.stamp) as stream:
        if is_like_settings(name):
            return replace(entry, head=SETTINGS_HEAD, facts=judge_settings(stream, name))
        entry = replace(entry, made_from=before.made_from)
        if name.endswith(places.REPORT_SUFFIX):
            seal = read_seal(stream)
            return replace(entry, seal=seal, tick=None if seal and seal.intact else read_tick(stream))
        if name.endswith((".vts", ".xlsx")) and (seal := read_seal(stream)):
            return replace(entry, seal=seal)
        reading = read_stream(stream, name, replace(options, head_only=True))
        if reading is None:
            return replace(entry, skipped_because=why_not_read(stream, name))

        # An orbit that failed is tried again when its file is saved again.
        sound_orbits = {digest: facts for digest, facts in before.orbits.items() if facts.usable}
        entry = replace(entry, seal=read_seal(stream), orbits=sound_orbits)
        may_be_same = (
            before.head
            and before.facts.is_read
            and before.stamp.size == entry.stamp.size <= options.max_file_mb * 2**20
        )
        if may_be_same and before.facts.digest == bytes_digest(stream):
            return replace(entry, head=before.head, facts=before.facts)

    # A file that was emptied or cut has lost its ORIGINATOR, whose owner is the one to tell.
    last_author = before.head.originator if before.head and not before.is_derived else ""
    return replace(entry, head=replace(reading.head, originator=reading.head.originator or last_author))
