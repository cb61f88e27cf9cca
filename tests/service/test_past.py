"""Looking back while the real daemon has the share."""

from tests.harness import patiently, stamp, wait_for
from tests.past import LOAD, SAT, SETTINGS, command, design, load, rows, settings


def test_the_daemon_logs_a_change_and_leaves_a_frozen_study_alone(watch, save, share, monkeypatch):
    save(design(), SAT)
    save(settings(), SETTINGS)
    save(load(), LOAD)
    daemon = watch()
    daemon.wait("files.derived")
    monkeypatch.chdir(share)
    command("freeze", "PDR")
    frozen = share / "_frozen/PDR"
    patiently((frozen / "orbit/Sat_BETA_ANGLE.txt").unlink)
    save("It would get a report if it were read.", "_frozen/PDR/broken.oem")
    before = {path: stamp(path) for path in frozen.rglob("*")}

    save(design(560), SAT)
    daemon.wait("file.finding", path=LOAD)
    wait_for(lambda: "altitude_km: 700 to 560" in command("log"))
    daemon.pass_time()
    assert [row["kind"] for row in rows("log")] == ["changed", "new", "new"]
    assert LOAD in command("freeze", "CDR", status=1)
    assert {path: stamp(path) for path in frozen.rglob("*")} == before
    assert [event for event in daemon.log if "_frozen/" in str(event)] == []
