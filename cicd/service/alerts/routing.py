"""Who is told what, and at which URLs."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

from cicd.model.globs import matches
from cicd.model.settings import Participant
from cicd.model.text import clean
from cicd.model.validated import SettingsError
from cicd.report.alerts import Alert, alert_text
from cicd.report.events import Event
from cicd.service.ledger.store import Outgoing

if TYPE_CHECKING:
    from apprise import NotifyBase

_ANSWER_S = 30.0  # Apprise waits 4 s, and a slow receiver that did take the alert would be sent it again.
_LISTED_AS = {"withdrawn": "enriched"}
_APPRISE_TYPES = {"error": "failure", "warning": "warning", "resolved": "success", "enriched": "info"}


@dataclass(frozen=True)
class Target:
    """One of a participant's entries, with a service for each URL in it. A URL is never stored, logged or shown."""

    participant: str
    position: int
    is_last: bool
    services: "tuple[Service, ...]" = field(repr=False)

    def __str__(self) -> str:
        return f"{clean(self.participant)}, URL {self.position + 1} ({self.services[0].name})"


class Service:
    def __init__(self, plugin: "NotifyBase", has_own_timeout: bool) -> None:
        from apprise import Apprise

        if not has_own_timeout:
            plugin.socket_read_timeout = _ANSWER_S
        self._apprise = Apprise(plugin)
        self.name = str(plugin.service_name)
        self.is_mail = type(plugin).__name__ == "NotifyEmail"
        self.answer_s = float(plugin.socket_read_timeout)
        # Markup that Apprise adds counts too.
        self.longest_bytes = int(plugin.body_maxlen * (1 if plugin.notify_format == "text" else 0.7))

    def send(self, title: str, body: str, events: Sequence[str] = ()) -> bool:
        kind = next((kind for event, kind in _APPRISE_TYPES.items() if event in events), "info")
        return bool(self._apprise.notify(body, title, notify_type=kind, body_format="text"))


def targets_of(participants: Sequence[Participant]) -> list[Target]:
    """Raises `SettingsError` for a variable that is not set, or a URL that Apprise does not take."""
    targets = []
    for participant in participants:
        for position, template in enumerate(participant.notify):
            from apprise import Apprise  # Slow to import, and many sites send no alerts.

            where = f"participants: {participant.name}: notify[{position + 1}]"
            if unset := [name for name in re.findall(r"\$\{(\w+)\}", template) if not os.environ.get(name)]:
                raise SettingsError(f"{where}: the environment variable {unset[0]} is not set")
            apprise = Apprise()
            urls = re.sub(r"\$\{(\w+)\}", lambda match: os.environ[match[1]], template)
            if not apprise.add(urls):
                raise SettingsError(
                    f"{where}: Apprise does not take this URL; it has forms such as mailto:// and json://"
                )
            is_last = position == len(participant.notify) - 1
            services = tuple(Service(plugin, "rto=" in urls) for plugin in apprise)
            targets.append(Target(participant.name, position, is_last, services))
    return targets


def _is_for(participant: Participant, event: Event) -> bool:
    if event.kind in ("enriched", "withdrawn") or not (participant.originators or participant.paths):
        return True
    if event.kind == "trouble" or event.of_service:
        return False
    originator = event.originator.casefold()
    by_originator = any(fnmatchcase(originator, pattern.casefold()) for pattern in participant.originators)
    return by_originator or matches(event.path, participant.paths)


def route(events: Sequence[Event], participants: Sequence[Participant]) -> list[Outgoing]:
    outgoing = []
    for event in events:
        kind = "error" if event.kind == "trouble" else event.kind
        for participant in participants:
            if _LISTED_AS.get(kind, kind) in participant.events and _is_for(participant, event):
                alert = Alert(kind, clean(event.path, 400), alert_text(event))
                outgoing += [Outgoing(participant.name, position, alert) for position in range(len(participant.notify))]
    return outgoing
