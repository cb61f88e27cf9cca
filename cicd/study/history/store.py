"""The history's files in the share: its index, and one file of samples for each motion.

Participants can write there, so nothing in them is trusted.
"""

from contextlib import suppress
from functools import partial
from pathlib import Path

from cicd.checks.revisions import Motion
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, Stamp, describe
from cicd.share.publish import replace_file
from cicd.study.history.index_file import Encoder, Loaded, decode
from cicd.study.history.model import History, MotionState
from cicd.study.history.samples import LARGEST_SAMPLES_BYTES, file_name, samples_bytes

_LARGEST_INDEX_BYTES = 256 << 20  # The entries past this count as damaged.


class DamagedError(Exception):
    """None of the history can be used. The message says why."""


class Store:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._encoder = Encoder()
        self._stamps: dict[str, Stamp | None] = {}  # Of its files, as they were last read or written.
        self._sample_files: dict[Motion, str] = {}  # Those that are known to be sound.

    @property
    def stored_at_ns(self) -> int:
        """Return when the history was last stored, by the clock of the share's disk, or 0 if it never was."""
        stamp = self._stamps.get(places.HISTORY_INDEX)
        return stamp.mtime_ns if stamp else 0

    def load(self) -> Loaded:
        """Return an empty history if there is none yet. Raises `DamagedError`."""
        self._stamps = {}
        self._sample_files = {}
        try:
            with Folder.open(self._root, places.HISTORY) as folder:
                self._stamps = _stamps(folder)
                if places.HISTORY_INDEX not in self._stamps:
                    return Loaded(History())
                return decode(
                    _read(folder, _LARGEST_INDEX_BYTES, places.HISTORY_INDEX),
                    partial(_read, folder, LARGEST_SAMPLES_BYTES),
                )
        except (FileNotFoundError, NotADirectoryError):
            return Loaded(History())
        except OSError as error:
            raise DamagedError(describe(error)) from None
        except ValueError as error:
            raise DamagedError(str(error)) from None

    def is_as_stored(self) -> bool:
        """False if someone has changed or removed one of its files."""
        with suppress(OSError), Folder.open(self._root, places.HISTORY) as folder:
            return _stamps(folder) == self._stamps
        return not self._stamps

    def save(self, history: History) -> None:
        """Raises OSError.

        Samples are written before the index that names them and removed after it, so a crash leaves a whole history.
        """
        if not self.is_as_stored():
            self._sample_files = {}
        with Folder.open(self._root, places.HISTORY, create=True) as folder:
            there = set(folder.names())
            motions = [state.motion for state in history.states.values() if isinstance(state, MotionState)]
            motions += [motion.opening for motion in motions if motion.opening]
            self._sample_files = {motion: self._keep_samples(folder, motion, there) for motion in motions}
            replace_file(folder, places.HISTORY_INDEX, self._encoder.encode(history, self._sample_files))
            for name in there - {places.HISTORY_INDEX, *self._sample_files.values()}:
                with suppress(OSError):
                    folder.remove(name)
            self._stamps = _stamps(folder)

    def _keep_samples(self, folder: Folder, motion: Motion, there: set[str]) -> str:
        """Return the name of a motion's file, which is written unless it is there already."""
        if self._sample_files.get(motion) in there:
            return self._sample_files[motion]
        data = samples_bytes(motion)
        name = file_name(data)
        with suppress(ValueError):
            if name in there and _read(folder, LARGEST_SAMPLES_BYTES, name) == data:
                return name
        replace_file(folder, name, data)
        return name


def _stamps(folder: Folder) -> dict[str, Stamp | None]:
    return {entry.name: entry.stamp or folder.stamp(entry.name) for entry in folder.entries()}


def _read(folder: Folder, limit_bytes: int, name: str) -> bytes:
    """Raises ValueError if the history has no such file that can be read."""
    if "/" in name or "\\" in name:
        raise ValueError("it names a file in another folder")
    try:
        return folder.start_of(name, limit_bytes)
    except ChangedError:
        raise ValueError("it is damaged") from None
    except OSError as error:
        raise ValueError(describe(error)) from None
