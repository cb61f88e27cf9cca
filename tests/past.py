"""A small study to look back on, and the commands run in this process."""

import json

from click.testing import CliRunner

from cicd.cli.main import main
from tests import samples as s

SAT = "orbit/Sat.orbit.yaml"
LOAD = "power/load.txt"
SETTINGS = "cicd.yaml"
DAY = 62216  # 2029-03-21


def design(altitude_km=700):
    return f"start: 2029-03-21\ndays: 0.1\nreference:\n  altitude_km: {altitude_km}\n  local_time: '10:30'\n"


def settings(max_w=50, more=""):
    requirement = f"{{name: Load, quantity: SATELLITE_CONSUMED_POWER, max: {max_w}}}"
    return f"derive: {{quantities: [BETA_ANGLE]}}\nrequirements:\n- {requirement}\n{more}"


def load(highest_w=40):
    return s.mem("SATELLITE_CONSUMED_POWER", s.rows([0, 600], [10, highest_w], DAY, number="{}"), originator="Power")


def command(*arguments, status=0):
    """Return what it prints."""
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def rows(*arguments):
    return json.loads(command(*arguments, "--format", "json"))


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
