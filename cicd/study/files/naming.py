"""The paths of derived files."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from cicd.formats.packed import unpacked_name
from cicd.formats.reading import Head
from cicd.model.portable import is_portable, portable, spelling_among
from cicd.share.folder import join, split
from cicd.share.seal import digest_of

_ORBIT_CONTENT = "POSITION_VELOCITY"
_COPY_CONTENTS = {"OEM": _ORBIT_CONTENT, "AEM": "ATTITUDE", "telemetry": "TELEMETRY_MODE"}
_CONVENTIONAL = re.compile(f"(.*){_ORBIT_CONTENT}(.*)", re.IGNORECASE | re.DOTALL)
_ANY_CONTENT = "{content}"
_LONGEST_BYTES = 180  # Leaves room for the longest content's name within the usual limit of 255.


@dataclass(frozen=True)
class Naming:
    """A source's derived files are in `folder`. Each is named by `prefix`, its content and `suffix`.

    The fields are as the source's name gives them. The paths are made acceptable to Windows.
    """

    folder: str
    prefix: str
    suffix: str
    copy_name: str | None = None  # The CIC copy of a file in another format.

    @property
    def copy(self) -> str | None:
        return self._path(self.copy_name) if self.copy_name else None

    def mem(self, content: str) -> str:
        return self._path(self._mem_name(content))

    def content_in(self, path: str) -> str | None:
        """Return the content of the derived series that would have this path. Letter case does not count."""
        folder, name = split(path)
        # No suffix has the orbit's content in it, so this finds where the prefix ends.
        prefix, _, suffix = portable(self._mem_name(_ORBIT_CONTENT)).rpartition(_ORBIT_CONTENT)
        match = re.fullmatch(f"{re.escape(prefix)}(.+){re.escape(suffix)}", name, re.IGNORECASE)
        return match[1].upper() if match and folder.casefold() == self.folder.casefold() else None

    def spelling_of(self, path: str) -> str:
        """Return a derived file's path as cicd writes it, given it in any letter case."""
        own = (self.copy, self.vts_project, self.workbook, self.mem(self.content_in(path) or _ANY_CONTENT))
        return spelling_among(path, list(filter(None, own))) or path

    @property
    def vts_project(self) -> str:
        return self._path(f"{self._stem}.vts")

    @property
    def workbook(self) -> str:
        return self._path(f"{self._stem}.xlsx")

    def twins_day(self, utc_day: int) -> str:
        return self._path(self._twins_name(utc_day))

    def wanted_names(self, head: Head) -> list[str]:
        """Return one name of each kind that the source gets, before it is made acceptable to Windows."""
        names = [self.copy_name] if self.copy_name else []
        if head.kind == "OEM":
            names += [self._mem_name(_ANY_CONTENT), self._twins_name(0), f"{self._stem}.vts"]
        return names

    def _path(self, name: str) -> str:
        return join(self.folder, portable(name))

    def _mem_name(self, content: str) -> str:
        return f"{self.prefix}{content}{self.suffix}"

    @property
    def _stem(self) -> str:
        """Return the name, less its ending, of the files that have all of an orbit in one."""
        return (self.prefix.rstrip("_") + self._suffix_without_ending).lstrip("_.") or "orbit"

    def _twins_name(self, utc_day: int) -> str:
        year_and_day = (date(1858, 11, 17) + timedelta(utc_day)).strftime("%Y%j").zfill(7)
        return f"{self.prefix}TWINS_{year_and_day}{self._suffix_without_ending}.eph"

    @property
    def _suffix_without_ending(self) -> str:
        before_dot, dot, _ = self.suffix.rpartition(".")
        return before_dot if dot else self.suffix


def name_sources(sources: Mapping[str, Head], folder: str) -> dict[str, Naming]:
    """Return, by each source's name, paths in `folder` that do not clash, whatever order the sources came in.

    Where two would get the same, a name with POSITION_VELOCITY in it keeps the rule. The others take their whole file
    name, and if that is not enough a digest of it: none silently inherits files that were another orbit's.
    A name that had to be changed for Windows gives way before any other does.
    """
    levels = dict.fromkeys(sources, 0)
    while True:
        namings = {name: _naming(name, head, levels[name], folder) for name, head in sources.items()}
        wanted = {name: naming.wanted_names(sources[name]) for name, naming in namings.items()}
        counts = Counter(claim for names in wanted.values() for claim in set(map(_claim, names)))
        contested = {name: [each for each in names if counts[_claim(each)] > 1] for name, names in wanted.items()}
        clashing = [name for name in sources if contested[name]]
        if not clashing:
            return namings
        changed = [name for name in clashing if not all(map(is_portable, contested[name]))]
        yielding = [name for name in clashing if levels[name] or not _CONVENTIONAL.match(name)]
        for name in changed or yielding or clashing:
            levels[name] += 1


def _claim(name: str) -> str:
    """Return a key that is the same for all names that would be one file on Windows."""
    return portable(name).casefold()


def _naming(name: str, head: Head, level: int, folder: str) -> Naming:
    plain = (name if level else unpacked_name(name)).replace(":", "_")  # Samba shows a name with a colon mangled.
    if len(os.fsencode(name)) > _LONGEST_BYTES:
        plain = os.fsdecode(os.fsencode(plain)[: _LONGEST_BYTES // 2]).encode(errors="ignore").decode()
        level += 2  # A name that is cut short needs the digest to stay its own.
    stem = plain.replace(".", "_") if level else os.path.splitext(plain)[0]
    if level > 1:
        stem += f"_{digest_of(name, level)[:8]}"
    copy = None if head.format == "CIC" else f"{stem}_{_COPY_CONTENTS[str(head.kind)]}.txt"
    if not level and (conventional := _CONVENTIONAL.fullmatch(plain)):
        return Naming(folder, conventional[1], conventional[2], copy)
    return Naming(folder, f"{stem}_", ".txt", copy)
