"""`make soak`: kill the daemon at random moments while files are saved, renamed and deleted.

It fails if a participant's byte is lost, a partial file is seen, an alert is missing, or the share ends up different
from a fresh pass. The argument is the number of kills.
"""

import random
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from tests import samples as s
from tests.harness import HELD, Daemon, patiently, wait_for
from tests.service.conftest import Webhook

PLACES = [f"{folder}/{name}.txt" for folder in "abc" for name in ("one", "two")]


class Team:
    """`given` is what the share must hold. Each broken file has a new name and stays, so its alert must come."""

    def __init__(self, share, chance):
        self.share, self.chance, self.given, self.broken, self.saves = share, chance, {}, [], 0

    def save(self, name, text):
        (self.share / name).parent.mkdir(exist_ok=True)
        patiently((self.share / name).write_bytes, text.encode())
        self.given[name] = text

    def act(self):
        self.saves += 1
        name, other = self.chance.sample(PLACES, 2)
        action = self.chance.choices(["save", "rename", "delete", "break"], [20, 6, 4, 1])[0]
        if action == "break":
            self.broken.append(f"faulty/{self.saves}.txt")
            self.save(self.broken[-1], s.broken_oem(name=f"Faulty {self.saves}"))
        elif action == "save" or name not in self.given:
            self.save(
                name, s.oem(self.chance.choice([20, 2000]), name=f"Sat {self.saves}", radius_km=7000 + self.saves % 999)
            )
        elif action == "rename":
            (self.share / other).parent.mkdir(exist_ok=True)
            patiently((self.share / name).replace, self.share / other)
            self.given[other] = self.given.pop(name)
        else:
            patiently((self.share / name).unlink)
            del self.given[name]

    def check(self):
        found = {name: (self.share / name).read_bytes().decode() for name in self.given}
        assert found == self.given, "a file was changed"


def look_for_partial_files(share, partial, stopping):
    while not stopping.wait(0.02):
        for path in share.glob("[abc]/*_*.txt"):
            with suppress(FileNotFoundError, *HELD):
                partial += [] if s.is_sealed(path.read_bytes()) else [path]


def soak(kills, scratch):
    (share := scratch / "share").mkdir()
    (webhook := Webhook()).start()
    team, partial, stopping = Team(share, random.Random(1)), [], threading.Event()
    reader = threading.Thread(target=look_for_partial_files, args=(share, partial, stopping), daemon=True)
    reader.start()
    settings = {"participants": [{"name": "Admin", "notify": [webhook.url("admin")]}]}
    for kill in range(1, kills + 1):
        daemon = Daemon(share, scratch, **settings)
        if team.chance.random() < 0.8:  # The others die as they start.
            daemon.ready()
        for _ in range(team.chance.randint(1, 4)):
            team.act()
            time.sleep(team.chance.uniform(0, 0.5))
        daemon.kill()
        team.check()
        assert not partial, f"a partial file was seen: {partial[0]}"
        print(f"\r{kill} kills", end="", flush=True)
    daemon = Daemon(share, scratch, **settings).ready()
    try:
        daemon.assert_converges(team.given, with_history=True)
        wait_for(lambda: all(any(name in text for text in webhook.texts("admin")) for name in team.broken))
    finally:
        stopping.set()
        reader.join()  # Windows could not remove a file that it has open.
        daemon.stop()
    print(f", {team.saves} changes, {len(team.broken)} alerts: nothing lost, and the share equals a fresh pass")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        soak(int(sys.argv[1]), Path(folder))
