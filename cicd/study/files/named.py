"""The files that `results` and `cicd run` name. The index must hash those that it cannot read."""

import posixpath
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import lru_cache

from cicd.model.versions import family_of
from cicd.share import places
from cicd.share.folder import split
from cicd.study.files.receipts import Receipt
from cicd.study.files.settings import Governed
from cicd.study.history.model import Run
from cicd.study.records import Entry

_ABSOLUTE = re.compile(r"/|[A-Za-z]:/")


@lru_cache(maxsize=4096)
def path_from(folder: str, name: str) -> str | None:
    """Return the path from the root that an input's name stands for, or None if it leaves the share."""
    name = name.replace("\\", "/")
    path = posixpath.normpath(posixpath.join(folder, name))
    return None if _ABSOLUTE.match(name) or path.split("/")[0] == ".." else path


def has_wildcard(name: str) -> bool:
    return "*" in name or "?" in name


def name_fits(name: str, pattern: str) -> bool:
    """Only * and ? are special in the pattern. Letter case does not count, since Windows folds it."""
    return fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]"))


def is_other_file(path: str, entry: Entry) -> bool:
    """Whether it is a participant's file in none of cicd's formats."""
    return entry.head is None and not entry.is_derived and not path.endswith(places.REPORT_SUFFIX)


@dataclass(frozen=True)
class Named:
    inputs: Mapping[str, frozenset[str]] = field(default_factory=dict)  # Names and patterns by folder, in lower case.
    outputs: frozenset[str] = frozenset()  # The `family_of` each path that some run has written.

    @classmethod
    def of(cls, governing: Iterable[Governed], runs: Mapping[str, Run], receipts: Iterable[Receipt]) -> "Named":
        run_receipts = [receipt for receipt in receipts if receipt.kind == "run"]
        entries = {entry for governed in governing for entry in governed.results}
        paths = {path_from(entry.folder, name) for entry in entries for name in entry.inputs}
        paths.update(path for run in runs.values() for path in run.inputs)
        paths.update(path for receipt in run_receipts for path in receipt.inputs)
        inputs: dict[str, frozenset[str]] = {}
        for path in filter(None, paths):
            folder, name = split(path)
            inputs[folder.casefold()] = inputs.get(folder.casefold(), frozenset()) | {name.casefold(), family_of(name)}
        outputs = (family_of(file.path) for receipt in run_receipts for file in receipt.files)
        return cls(inputs, frozenset(runs).union(outputs))

    def is_input(self, path: str) -> bool:
        folder, name = split(path.casefold())
        names = self.inputs.get(folder, ())
        if not names:
            return False
        plain = family_of(split(path)[1])
        if name in names or plain in names:
            return True
        return any(name_fits(name, each) or name_fits(plain, each) for each in filter(has_wildcard, names))

    def is_output(self, path: str) -> bool:
        return bool(self.outputs) and family_of(path) in self.outputs

    def follows(self, path: str, governed: Governed) -> bool:
        """Whether a file that cicd cannot read is a result or an input."""
        entry = governed.results_entry(path)
        return bool(entry and entry.inputs) or self.is_output(path) or self.is_input(path)
