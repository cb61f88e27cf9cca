"""Results of any kind under the real daemon, and the commands that participants run beside it."""

import json
import sys

from tests import samples as s
from tests.harness import run, wait_for

ORBIT, BUDGET, MASS, HEAT = "orbit/orbit.txt", "power/budget.xlsx", "system/mass.csv", "thermal/heat.csv"


def report(share, path):
    return share / f"{path}.cicd-report.txt"


def start(watch, save, **options):
    save(s.oem(radius_km=7000, originator="Orbit"), ORBIT)
    save('owner: Electrical\nresults: {"*.xlsx": [orbit]}', "power/cicd.yaml")
    save("owner: Heat\nresults: {heat.csv: [../power/budget.xlsx]}", "thermal/cicd.yaml")
    for path in (BUDGET, MASS, HEAT):
        save(b"\0one", path)
    daemon = watch(**options)
    daemon.wait("files.derived")
    daemon.pass_time()
    save(s.oem(radius_km=7100, originator="Orbit"), ORBIT)
    daemon.wait("file.finding", path=BUDGET)
    return daemon


def test_the_owner_is_told_and_a_participant_sees_the_chain_and_accepts(watch, save, share, webhook):
    webhook.start()
    daemon = start(
        watch, save, participants=[{"name": "E", "notify": [webhook.url("e")], "originators": ["Electrical"]}]
    )
    assert BUDGET in wait_for(lambda: webhook.texts("e"))[0]

    status = json.loads(run("status", share / "thermal", "--format", "json").stdout)  # With no state folder.
    assert (status["daemon"]["alive"], status["alerts_waiting"]) == (True, None)
    assert (status["redo"], status["waiting"]) == (daemon.status()["redo"], daemon.status()["waiting"])
    assert [(task["owner"], task["waits_for"]) for task in status["waiting"]] == [("Heat", [str(share / BUDGET)])]

    assert run("accept", share / BUDGET, "--why", "within the margin").returncode == 0
    assert daemon.wait("change.accepted", path=BUDGET)["why"] == "within the margin"
    wait_for(lambda: not report(share, BUDGET).exists())


def test_an_x_in_the_report_is_noticed(watch, save, share):
    daemon = start(watch, save)
    report(share, BUDGET).write_bytes(report(share, BUDGET).read_bytes().replace(b"[ ]", b"[x]"))
    daemon.wait("change.accepted", path=BUDGET)
    wait_for(lambda: not report(share, BUDGET).exists())


def test_a_run_makes_an_input_of_a_file_in_a_folder_that_has_not_changed(watch, save, share):
    daemon = start(watch, save)
    script = "open('plot.png', 'w').write('x')"
    run("run", "--from", f"../{MASS}", "--", sys.executable, "-c", script, cwd=share / "thermal")
    wait_for(lambda: not list((share / ".cicd/receipts").iterdir()))
    daemon.pass_time()
    assert not report(share, "thermal/plot.png").exists()
    save(b"\0two", MASS)
    assert MASS in daemon.wait("file.finding", path="thermal/plot.png")["message"]
