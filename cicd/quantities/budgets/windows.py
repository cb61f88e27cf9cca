"""Cutting an orbit's time into windows, so that the running totals take bounded memory."""

from collections.abc import Iterator

from cicd.astro.vectors import Floats, blocks
from cicd.quantities import events
from cicd.quantities.subject import Subject

_STEPS = 8192  # Eighteen days of a low orbit.


def windows(subject: Subject) -> Iterator[tuple[Subject, Floats]]:
    """Yield each window of the whole orbit, with the part of a transfer that it is in.

    Its instants are a fifth of a radian of the orbit apart, whatever the step of the rows.
    """
    for part in (subject.whole or subject).parts:
        time_s, _ = part.once(events.samples)
        for steps in blocks(len(time_s) - 1, _STEPS):
            yield part, time_s[steps.start : steps.stop + 1]
