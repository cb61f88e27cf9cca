"""Plain values for calling `bind` with no files and no clock."""

import hashlib

import numpy as np

from cicd.checks.revisions import Motion
from cicd.formats.reading import Head
from cicd.model.settings import FolderSettings
from cicd.share.folder import Stamp, split
from cicd.study.binding.bind import bind
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.clock import Moment
from cicd.study.files.facts import Facts
from cicd.study.files.named import Named
from cicd.study.files.receipts import Mentioned, Receipt
from cicd.study.files.settings import Governed, ResultsEntry
from cicd.study.files.source import Source
from cicd.study.history.model import History
from tests import samples as s

TIME_S = np.arange(20) * 60.0


def motion(radius_km):
    return Motion("EARTH", TIME_S, s.states(TIME_S, radius_km).astype(np.float32))


class PlainShare:
    """Each save is seen by a daemon, 100 s after the one before unless a wait is given."""

    def __init__(self):
        self.sources, self.settings = {}, FolderSettings()
        self.history, self.bound = History(), None
        self.now = Moment(0, 1e9, watched=True)
        self.just_saved, self._motions = set(), {}
        self._results, self._receipts = (), {}

    def tick(self, wait_s=100):
        self.now = Moment(self.now.order + 1, self.now.time_s + wait_s, watched=True)
        return self.now

    def _save(self, path, head, content, wait_s, **facts):
        seen = self.tick(wait_s)
        digest = hashlib.sha256(repr((head, content)).encode()).hexdigest()
        stamp = Stamp(1, int(seen.time_s * 1e9), int(seen.time_s * 1e9), seen.order)
        facts = Facts(digest, usable=True, span_mjd=(0, 1), **facts)
        self.sources[path] = Source(path, head, facts, stamp, seen)
        self.just_saved.add(path)
        return self.sources[path]

    def orbit(self, path="orbit/o.txt", radius_km=7000, wait_s=100):
        source = self._save(path, Head("CIC", "OEM", "2.0", "Sat", "Sat", "Orbit"), radius_km, wait_s, center="EARTH")
        self._motions[source.facts.message_key] = motion(radius_km)

    def result(self, path, run=1, content="SATELLITE_CONSUMED_POWER", author="Power", wait_s=100):
        self._save(path, Head("CIC", "MEM", "2.0", "Sat", "Sat", author, "CIC", content), (path, run), wait_s)

    def configure(self, wait_s=100, **settings):
        self.settings = FolderSettings(**settings)
        self._save("cicd.yaml", Head("YAML", "settings"), settings, wait_s)

    def declare(self, inputs):
        self._results = tuple(ResultsEntry("", path, tuple(names), "cicd.yaml") for path, names in inputs.items())

    def accept(self, path):
        keys = tuple(change.key for change in self.bound.bindings[split(path)[0]].links[path].changes)
        receipt = Receipt("accept", self.tick().time_s, (Mentioned(path, self.sources[path].facts.digest, keys),))
        self._receipts = {str(self.now.order): receipt}

    def share(self):
        governed = Governed(self.settings, (("stations", ""),), results=self._results, law_path="cicd.yaml")
        folders = {
            folder: FolderSources(
                folder, {p: each for p, each in self.sources.items() if split(p)[0] == folder}, governed
            )
            for folder in {"", *(split(path)[0] for path in (*self.sources, *self.history.files))}
        }
        named = Named.of([governed], {}, ())
        return ShareSources(folders, frozenset(self.just_saved), self._motions, self._receipts, named)

    def stale(self):
        """Bind, and return the paths of the files that something has changed under."""
        self.bound = bind(self.share(), self.history, self.tick(0.01), self.bound)
        self.history, self.just_saved, self._motions = self.bound.history, set(), {}
        self._receipts = {}
        return {path for each in self.bound.bindings.values() for path, link in each.links.items() if link.changes}
