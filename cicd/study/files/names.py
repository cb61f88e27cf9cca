"""What names tell: which object a file is about, and whether it is a backup or in an archive."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from cicd.formats.reading import Head
from cicd.share.folder import lineage, split

_NO_NAME = ("unknown", "undefined", "unnamed", "none", "null", "na", "tbd", "tbc")
_BACKUP = re.compile(r".+\.(bak\d*|backup|old|orig)", re.IGNORECASE | re.DOTALL)
_ARCHIVES = ("archive", "archives", "old", "obsolete")


class Fit(IntEnum):
    """How well a file fits an orbit's object, the best last."""

    NONE = 0
    NAMELESS_ORBIT = 1
    NAMELESS_FILE = 2
    EARLIER_NAME = 3
    ID = 4
    NAME = 5
    NAME_AND_ID = 6


class Object(NamedTuple):
    """A name and an id without case, blanks or punctuation. Either is empty if it names nothing."""

    name: str
    id: str

    @classmethod
    def of(cls, head: Head) -> "Object":
        return cls.named(head.object_name, head.object_id)

    @classmethod
    def named(cls, name: str, object_id: str) -> "Object":
        return cls(_plain(name), _plain(object_id))

    def fit(self, orbit: "Object") -> Fit:
        if not any(self):
            return Fit.NAMELESS_FILE
        if not any(orbit):
            return Fit.NAMELESS_ORBIT
        if self.name and orbit.name:
            if self.name != orbit.name:
                return Fit.NONE
            return Fit.NAME_AND_ID if self.id and self.id == orbit.id else Fit.NAME
        return Fit.ID if set(filter(None, self)) & set(orbit) else Fit.NONE


ANY_OBJECT = Object("", "")


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    plain = "".join(filter(str.isalnum, text.casefold()))
    return "" if plain in _NO_NAME else plain


def object_text(head: Head) -> str:
    return " / ".join(dict.fromkeys(filter(None, (head.object_name, head.object_id)))) or "an object with no name"


def is_backup(file_name: str) -> bool:
    return _BACKUP.fullmatch(file_name) is not None


def archive_of(folder: str) -> str | None:
    """Return the archive that a folder is, or is in."""
    archives = (level for level in lineage(folder) if split(level)[1].strip("_ ").casefold() in _ARCHIVES)
    return next(archives, None)
