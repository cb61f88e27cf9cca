"""The data that is made on board, and sent down."""

import numpy as np

from cicd.astro.ramps import Ramps, RunningTotal, middles_s, with_instants
from cicd.astro.vectors import Floats
from cicd.model.budgets import LINK, Switched
from cicd.quantities.budgets import switches
from cicd.quantities.budgets.windows import windows
from cicd.quantities.scene import Scene
from cicd.quantities.subject import Subject


def _sum_over(subject: Subject, window_s: Floats, switched: tuple[Switched, ...]) -> Ramps:
    """Return the sum of rates in kbit/s, in Mbit/s."""
    time_s = with_instants(window_s, subject.once(switches.switches_s, switched))
    return Ramps.level(time_s, switches.sum_at(subject, switched, middles_s(time_s)) / 1000)


def _downlink(subject: Subject, sign: int) -> tuple[Switched, ...]:
    radio = subject.basis.budgets.radio
    return (Switched("downlink", sign * radio.rate_kbps, LINK),) if radio else ()


def downlink_over(subject: Subject, window_s: Floats) -> Ramps:
    """Return what the links could carry, in Mbit/s."""
    return _sum_over(subject, window_s, _downlink(subject, 1))


def filling_over(subject: Subject, window_s: Floats) -> Ramps:
    """Return how fast the memory fills while it is not empty, in Mbit/s."""
    return _sum_over(subject, window_s, (*subject.basis.budgets.data, *_downlink(subject, -1)))


def _memory(subject: Subject) -> RunningTotal:
    return RunningTotal(lambda: (filling_over(part, window_s) for part, window_s in windows(subject)))


def stored_mbit(scene: Scene) -> Floats:
    return np.asarray((scene.subject.whole or scene.subject).once(_memory).at(scene.instants.tai_s))
