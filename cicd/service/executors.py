"""Choosing how many processes run a command's jobs."""

from collections.abc import Sequence

from cicd.model.settings import Settings, usable_cores
from cicd.study.jobs import Job, cut_evenly

_START_S = 0.7  # Of one worker process.
_LEAST_SAVING_S = 0.2


def processes_for(settings: Settings, jobs: Sequence[Job], are_started: bool) -> int:
    """Return how many worker processes are worth using. With one, the jobs are best run here."""
    most = settings.workers or usable_cores()
    parts = cut_evenly(jobs, most)
    count = min(most, len(parts))
    if count < 2:
        return 1
    shared_out_s = max(sum(part.cost_s for part in parts) / count, *(part.cost_s for part in parts))
    saving_s = sum(job.cost_s for job in jobs) - shared_out_s - (0 if are_started else _START_S)
    return count if saving_s >= _LEAST_SAVING_S else 1
