"""What names tell: which object a file is about, and whether it is a backup or an old copy."""

import os
import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from cicd.formats.reading import Head

_NO_NAME = ("unknown", "undefined", "unnamed", "none", "null", "na", "tbd", "tbc")
_BACKUP = re.compile(r".+\.(bak\d*|backup|old|orig)", re.IGNORECASE | re.DOTALL)
_COPY_WORD = "copy|copie|kopie|copia"
_COPY_MARKS = re.compile(
    rf"""^(?:{_COPY_WORD})\ (?:\(\d+\)\ )?(?:of|de|von|di)\    # Copy of orbit
    | ^old[-_ ]                                               # old_orbit
    | [-_ .]+\(?(?:{_COPY_WORD}|old|bak|backup|orig)[-_ ]?\d*\)?(?:\ \(\d+\))?$   # orbit - Copy (2), orbit_old
    | \ ?\(\d+\)$                                             # orbit (1)
    | \ ?[(\[][^()]*(?:conflict|conflit|konflikt)[^()]*[)\]]$  # Dropbox, Nextcloud, Google Drive
    | [._](?:sync-)?conflict-[-\w]+$                          # Syncthing, ownCloud
    | -(?:DESKTOP|LAPTOP)-\w{{7,8}}(?:-\d+)?$                  # OneDrive
    """,
    re.IGNORECASE | re.VERBOSE,
)


class Fit(IntEnum):
    """How well a file fits an orbit's object, the best last."""

    NONE = 0
    NAMELESS_ORBIT = 1
    NAMELESS_FILE = 2
    ID = 3
    NAME = 4
    NAME_AND_ID = 5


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


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    plain = "".join(filter(str.isalnum, text.casefold()))
    return "" if plain in _NO_NAME else plain


def object_text(head: Head) -> str:
    return " / ".join(dict.fromkeys(filter(None, (head.object_name, head.object_id)))) or "an object with no name"


def first_word(file_name: str) -> str:
    words = re.findall(r"[^\W_]+", os.path.splitext(file_name)[0].casefold())
    return next((word for word in words if word != "cic"), "")


def is_backup(file_name: str) -> bool:
    return _BACKUP.fullmatch(file_name) is not None


def named_after(file_name: str) -> list[str]:
    """Return the names, in lower case, of the files that this one may be an old copy of."""
    stem, ending = os.path.splitext(file_name)
    names = []
    while (shorter := _COPY_MARKS.sub("", stem, count=1)) not in (stem, ""):
        stem = shorter
        names.append(f"{stem}{ending}".casefold())
    return names
