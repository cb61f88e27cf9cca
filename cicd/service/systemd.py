"""Telling systemd how the daemon is, by the protocol of sd_notify(3)."""

import os
import socket
import time
from contextlib import suppress
from math import inf


class Notifier:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        for_this_process = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        timeout_s = int(os.environ.get("WATCHDOG_USEC") or 0) / 1e6
        self._beat_s = timeout_s / 3 if timeout_s and for_this_process else inf
        self._status = ""
        self.next_beat_at = 0.0 if self._beat_s < inf else inf

    def send(self, *lines: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.sendto("\n".join(lines).encode(), socket.MSG_DONTWAIT, self._address)

    def status(self, text: str) -> None:
        if text != self._status:
            self._status = text
            self.send(f"STATUS={text}")

    def reloading(self) -> None:
        self.send("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def beat(self) -> None:
        """Call this from the main loop, so that systemd restarts a daemon whose loop hangs."""
        if time.monotonic() >= self.next_beat_at:
            self.next_beat_at = time.monotonic() + self._beat_s
            self.send("WATCHDOG=1")
