"""Emptying the outbox. Each URL has its own thread, so that a dead server delays no other."""

import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from cicd.report.alerts import Alert, message
from cicd.service.alerts.routing import Service, Target
from cicd.service.backoff import delay_s
from cicd.service.ledger.store import Ledger
from cicd.service.log import log

_LONGEST_WAIT_S = 300.0
_WAITS_AFTER_SILENCE_S = (0, 60, 600, 3600)  # After these, the alert is taken as received.
_LONGEST_BATCH = 15  # In batch times: a steady trickle of alerts must not hold them all back.


class Delivery:
    """While `more_is_coming`, alerts wait for the rest, so that one change makes one message."""

    def __init__(self, ledger: Ledger, share_name: str, more_is_coming: Callable[[], bool]) -> None:
        self._ledger = ledger
        self._more_is_coming = more_is_coming
        self._share_name = share_name
        self._senders: list[_Sender] = []

    def configure(self, targets: Sequence[Target], batch_s: float) -> None:
        previous = self._senders
        for sender in previous:
            sender.stop()
        self._senders = [
            _Sender(self._ledger, self._share_name, target, batch_s, previous, self._more_is_coming)
            for target in targets
        ]
        for sender in self._senders:
            sender.start()

    def wake(self) -> None:
        for sender in self._senders:
            sender.woken.set()

    def stop(self, patience_s: float) -> None:
        """Let a message that is on its way be marked as sent. What is left stays in the outbox."""
        deadline = time.monotonic() + patience_s
        for sender in self._senders:
            sender.stop()
        for sender in self._senders:
            sender.join(max(deadline - time.monotonic(), 0))


class _Sender(threading.Thread):
    def __init__(
        self,
        ledger: Ledger,
        share_name: str,
        target: Target,
        batch_s: float,
        previous: "list[_Sender]",
        more_is_coming: Callable[[], bool],
    ) -> None:
        super().__init__(daemon=True)
        self._ledger = ledger
        self._share_name = share_name
        self.target = target
        self._batch_s = batch_s
        self._previous = [sender for sender in previous if sender.target.participant == target.participant]
        self._more_is_coming = more_is_coming
        self._taken: dict[Service, set[int]] = defaultdict(set)  # While another URL of the entry has not.
        self._silences: Counter[Service] = Counter()
        self._stopping = threading.Event()
        self.woken = threading.Event()
        self.woken.set()

    def stop(self) -> None:
        self._stopping.set()
        self.woken.set()

    def run(self) -> None:
        while self._previous:  # After a reload, one of them may be sending these same alerts.
            self._previous.pop().join()
        failures = 0
        while not self._stopping.is_set():
            self.woken.wait()
            try:
                delivered = self._deliver(gather=not failures)
            except Exception:  # The ledger, or a fault in a plugin of Apprise. This thread must go on.
                delivered = False
            failures = 0 if delivered else failures + 1
            if failures:
                if failures == 1:
                    log.warning(
                        "alert.delayed", target=str(self.target), message="not delivered; it stays in the outbox"
                    )
                silences = max(self._silences.values(), default=0)
                self._stopping.wait(max([delay_s(failures, _LONGEST_WAIT_S), *_WAITS_AFTER_SILENCE_S[:silences]]))
                self.woken.set()

    def _waiting(self) -> dict[int, Alert]:
        return self._ledger.waiting(self.target.participant, self.target.position, self.target.is_last)

    def _wait_for_the_rest(self) -> None:
        """Wait until a batch time has passed with no new alert, and no more is coming."""
        ids = list(self._waiting())
        if not ids:
            return
        for _ in range(_LONGEST_BATCH):
            if self._stopping.wait(self._batch_s):
                return
            ids_before = ids
            ids = list(self._waiting())
            if ids == ids_before and not self._more_is_coming():
                return

    def _deliver(self, gather: bool) -> bool:
        self.woken.clear()
        if gather:
            self._wait_for_the_rest()
        alerts = self._waiting()
        if not alerts or self._stopping.is_set():
            return True
        delivered = sum(self._send(service, alerts) for service in self.target.services) == len(self.target.services)
        self._ledger.record_attempt(list(alerts), delivered)
        if delivered:
            self._taken.clear()
            log.info("alert.sent", target=str(self.target), count=len(alerts))
        return delivered

    def _send(self, service: Service, alerts: dict[int, Alert]) -> bool:
        """Send those that this service has not taken yet. Tell whether it now has them all."""
        batch = [alert for key, alert in alerts.items() if key not in self._taken[service]]
        started = time.monotonic()
        events = [alert.event for alert in batch]
        if batch and not service.send(*message(batch, self._share_name, service.longest_bytes), events):
            # A web service that stays silent was sent the whole message. A mail server may not have been.
            is_silent = not service.is_mail and time.monotonic() - started >= service.answer_s
            self._silences[service] = self._silences[service] + 1 if is_silent else 0
            if self._silences[service] <= len(_WAITS_AFTER_SILENCE_S):
                return False
            log.error("alert.unconfirmed", target=str(self.target), count=len(batch))
        self._silences[service] = 0
        self._taken[service] |= alerts.keys()
        return True
