"""A design study, played by single passes."""

import shutil

import numpy as np
import pytest

from cicd.model.settings import DeriveSettings
from tests import samples as s

REPORT = ".cicd-report.txt"


class Team:
    """Each result has an author of its own, and every save a new content."""

    def __init__(self, save, enrich, share, state):
        self.save, self._enrich, self.share, self._state, self._saves = save, enrich, share, state, 0

    def orbit(self, path="orbit/orbit.txt", radius_km=7078, **options):
        return self.save(s.oem(**{"count": 101, "originator": "Orbit"} | options, radius_km=radius_km), path)

    def attitude(self, path="aocs/attitude.txt", rate_rad_s=1e-3, **options):
        """Each is the same motion, at a rate whose last digits differ."""
        rate_rad_s *= 1 + self._saves * 1e-8
        return self.save(self._marked(s.aem(101, rate_rad_s=rate_rad_s, **options)), path)

    def result(self, path, content="SATELLITE_CONSUMED_POWER", value=1, shape=(), author="Power", day=s.DAY, **names):
        """Its last row is a moment later each time, so that it has other numbers."""
        rows = s.rows(np.array([0, 600 + self._saves / 1000]), [value, value], day, number="{}")
        return self.save(self._marked(s.mem(content, rows, shape, author, **names)), path)

    def altitude(self, path, radius_km=7078, **options):
        """A file that the audit can compare."""
        return self.result(path, "SATELLITE_ALTITUDE", round(radius_km - 6378.137, 3), **options)

    def _marked(self, text):
        self._saves += 1
        return text.replace("CREATION_DATE", f"COMMENT save {self._saves}\nCREATION_DATE")

    def enrich(self, *path, **options):
        options.setdefault("derive", DeriveSettings(quantities=("BETA_ANGLE", "SOLAR_FLUX")))
        self.reports = self._enrich(*path, **options)
        return self.reports

    def warnings(self, **options):
        """After a pass, the codes by path. They are those of the files that have a report beside them."""
        reports = self.enrich(**options)
        codes = {path: " ".join(f.code for f in each.findings if f.needs_attention) for path, each in reports.items()}
        codes = {path: each for path, each in codes.items() if each}
        standing = {path.relative_to(self.share).as_posix() for path in self.share.rglob(f"*{REPORT}")}
        assert {path for path in standing if not path.startswith(".cicd/")} == {path + REPORT for path in codes}
        return codes

    def goes_with(self, path):
        return [each.relative_to(self.share).as_posix() for each in self.enrich()[path].rests_on]

    def report(self, path):
        return " ".join((self.share / (path + REPORT)).read_text("utf-8").split())

    def lose_ledger(self):
        shutil.rmtree(self._state)


@pytest.fixture
def team(save, enrich, share, tmp_path):
    return Team(save, enrich, share, tmp_path / "state")
