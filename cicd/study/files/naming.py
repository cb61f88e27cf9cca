"""The paths of derived files."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from cicd.formats.packed import unpacked_name
from cicd.formats.reading import Head
from cicd.share.folder import join, split
from cicd.share.seal import digest_of

_ORBIT_CONTENT = "POSITION_VELOCITY"
_COPY_CONTENTS = {"OEM": _ORBIT_CONTENT, "AEM": "ATTITUDE", "telemetry": "TELEMETRY_MODE"}
_CONVENTIONAL = re.compile(f"(.*){_ORBIT_CONTENT}(.*)", re.IGNORECASE | re.DOTALL)
_LONGEST_BYTES = 180  # Leaves room for the longest content's name within the usual limit of 255.


@dataclass(frozen=True)
class Naming:
    """A source's derived files are in `folder`. Each is named by `prefix`, its content and `suffix`."""

    folder: str
    prefix: str
    suffix: str
    copy_name: str | None = None  # The CIC copy of a file in another format.

    @property
    def copy(self) -> str | None:
        return join(self.folder, self.copy_name) if self.copy_name else None

    def mem(self, content: str) -> str:
        return join(self.folder, f"{self.prefix}{content}{self.suffix}")

    def content_in(self, path: str) -> str | None:
        """Return the content of the derived series that would have this path. Letter case does not count."""
        folder, name = split(path)
        match = re.fullmatch(f"{re.escape(self.prefix)}(.+){re.escape(self.suffix)}", name, re.IGNORECASE)
        return match[1].upper() if match and folder.casefold() == self.folder.casefold() else None

    @property
    def vts_project(self) -> str:
        stem = (self.prefix.rstrip("_") + self._suffix_without_ending).lstrip("_.") or "orbit"
        return join(self.folder, f"{stem}.vts")

    def twins_day(self, utc_day: int) -> str:
        year_and_day = (date(1858, 11, 17) + timedelta(utc_day)).strftime("%Y%j").zfill(7)
        return join(self.folder, f"{self.prefix}TWINS_{year_and_day}{self._suffix_without_ending}.eph")

    @property
    def _suffix_without_ending(self) -> str:
        before_dot, dot, _ = self.suffix.rpartition(".")
        return before_dot if dot else self.suffix


def name_sources(sources: Mapping[str, Head], folder: str) -> dict[str, Naming]:
    """Return, by each source's name, paths in `folder` that do not clash, whatever order the sources came in.

    Where two would get the same, a name with POSITION_VELOCITY in it keeps the rule. The others take their whole file
    name, and if that is not enough a digest of it: none silently inherits files that were another orbit's.
    """
    levels = dict.fromkeys(sources, 0)
    while True:
        namings = {name: _naming(name, head, levels[name], folder) for name, head in sources.items()}
        claims = {name: _claims(naming, sources[name]) for name, naming in namings.items()}
        counts = Counter(claim for held in claims.values() for claim in held)
        clashing = [name for name, held in claims.items() if any(counts[claim] > 1 for claim in held)]
        if not clashing:
            return namings
        yielding = [name for name in clashing if levels[name] or not _CONVENTIONAL.match(name)]
        for name in yielding or clashing:
            levels[name] += 1


def _claims(naming: Naming, head: Head) -> set[str]:
    paths = [naming.copy]
    if head.kind == "OEM":
        paths += [naming.mem("*"), naming.twins_day(0), naming.vts_project]
    return {path.casefold() for path in paths if path}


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
