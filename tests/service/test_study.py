"""A design study under the real daemon: what its people are told."""

import json
import random
import shutil
import time

from tests import samples as s
from tests.harness import patiently, run, wait_for

ORBIT, ATTITUDE, BATTERY, HEIGHT = "orbit/orbit.txt", "aocs/attitude.txt", "power/dod.txt", "power/height.txt"


def orbit(radius_km):
    return s.oem(radius_km=radius_km, originator="Orbit")


def results(radius_km):
    return {
        ATTITUDE: s.aem(rate_rad_s=radius_km * 1e-7),
        BATTERY: s.mem("BATTERY_DOD", f"60379 0 0.{radius_km}\n", originator="Power"),
        HEIGHT: s.mem("SATELLITE_ALTITUDE", f"60379 0 {radius_km - 6378.137:.3f}\n", originator="Power"),
    }


def reported(share):
    reports = (path.relative_to(share).as_posix() for path in share.rglob("*.cicd-report.txt"))
    return {report.removesuffix(".cicd-report.txt") for report in reports}


def start(watch, save, **options):
    for path, text in {ORBIT: orbit(7000), **results(7000)}.items():
        save(text, path)
    daemon = watch(**options)
    daemon.wait("file.accepted", 4)
    return daemon


def test_each_owner_gets_one_message_for_each_change_and_the_status_gives_the_order(watch, save, share, webhook):
    webhook.start()
    people = [{"name": name, "notify": [webhook.url(name)], "originators": [name]} for name in ("Power", "Test")]
    people += [{"name": "Lead", "notify": [webhook.url("Lead")], "paths": ["none"], "events": ["enriched"]}]
    daemon = start(watch, save, participants=people)
    for count, radius_km in enumerate((7100, 7200), 1):
        save(orbit(radius_km), ORBIT)
        wait_for(lambda count=count: len(webhook.texts("Power")) == len(webhook.texts("Test")) == count)
    for text in webhook.texts("Power"):
        assert (text.count("\nThe orbit") + text.startswith("The orbit"), text.count("warning [")) == (1, 2)
        assert f"wait for {ATTITUDE}" in text
    tasks = [(task["owner"], task["paths"], task["waits_for"]) for task in daemon.status()["redo"]]
    attitude, battery, height = ([str(share / path)] for path in (ATTITUDE, BATTERY, HEIGHT))
    assert tasks == [("Test", attitude, []), ("Power", height, []), ("Power", battery, attitude)]
    assert f"2. Power, after {ATTITUDE}" in run("status", share, "--state-dir", daemon.state).stdout

    patiently((share / ORBIT).unlink)
    wait_for(lambda: any(f"withdrawn: {ORBIT} is gone" in text for text in webhook.texts("Lead")))
    save("baseline: none", "power/cicd.yaml")
    wait_for(lambda: reported(share) == {ATTITUDE})
    daemon.pass_time()
    assert not daemon.events("file.resolved")
    patiently((share / "power/cicd.yaml").unlink)
    save(orbit(7000), ORBIT)
    daemon.wait("file.resolved", 3)


def test_a_kill_loses_no_history_and_invents_no_alarm(watch, save, share):
    chance, daemon = random.Random(7), start(watch, save)
    for turn in range(1, 7):
        save(orbit(7000 + 100 * turn), ORBIT)
        is_redone = turn % 2 == 0
        for path, text in results(7000 + 100 * turn).items() if is_redone else ():
            save(text, path)
        time.sleep(chance.uniform(0.05, 0.4))  # The moment of the kill, not a wait for anything.
        daemon.kill()
        shutil.rmtree(daemon.state)
        daemon = watch()
        wait_for(lambda daemon=daemon: len(daemon.events("file.accepted") + daemon.events("file.finding")) == 4)
        assert reported(share) == (set() if is_redone else {ATTITUDE, BATTERY, HEIGHT})
        assert not daemon.events("history.trouble")
        time.sleep(1.1 * is_redone)  # Or those files would count as made with the next orbit.


def test_a_history_that_is_damaged_under_the_daemon_is_written_again(watch, save, share):
    daemon = start(watch, save)
    save("oops", ".cicd/history/index.json")
    daemon.wait("history.trouble")
    daemon.pass_time()
    daemon.stop()
    save(orbit(7100), ORBIT)
    files = json.loads(run("check", share / BATTERY, "--format", "json").stdout)["files"]
    assert [(entry["standing"], entry["rests_on"]) for entry in files] == [
        ("out-of-date", [str(share / ORBIT), str(share / ATTITUDE)])
    ]


def test_a_lost_history_mends_no_file(watch, save, share):
    daemon = start(watch, save)
    save(orbit(7100), ORBIT)
    daemon.wait("file.finding", 3)
    daemon.stop()
    shutil.rmtree(share / ".cicd/history")
    daemon = watch()
    wait_for(lambda: reported(share) == {HEIGHT})
    daemon.pass_time()
    assert [entry["event"] for entry in daemon.log if entry["event"].startswith("file.")] == ["file.finding"]
