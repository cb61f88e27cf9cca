"""Run: steps, batched by orbit into jobs. A job writes drafts only, so running it twice does no harm."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from traceback import format_exception
from typing import NamedTuple, get_args

from cicd.astro.vectors import blocks
from cicd.model.findings import Finding, finding
from cicd.quantities.cost import Work, total_s
from cicd.share.folder import ChangedError
from cicd.study.files.judge import Parsed
from cicd.study.files.source import Source
from cicd.study.records import Outcome
from cicd.study.steps.step import Batch, Drafted, Step
from cicd.study.steps.workspace import Workspace

_SENDING_ROW_S = 1e-7
_USUAL_BATCHES: tuple[Batch, ...] = ("files", "events")


def work_failed(error: BaseException) -> Finding:
    return finding("work-failed", f"cicd failed on this file: {type(error).__name__}: {error}")


class Crash(NamedTuple):
    """A step met a fault in cicd, or killed its worker. It is not tried again until its key changes."""

    message: str
    traceback: str

    @classmethod
    def of(cls, error: BaseException) -> "Crash":
        return cls(work_failed(error).message, "".join(format_exception(error)))


StepEnd = Drafted | Outcome | Crash | ChangedError | OSError


class JobEnd(NamedTuple):
    steps: list[StepEnd]
    plots: dict[str, str]


@dataclass(frozen=True)
class StepJob:
    """`lead` is the path of the orbit that the steps share, or else of their one source."""

    root: Path
    lead: str
    steps: list[Step]
    parsed: dict[str, Parsed]
    whole_cost_s: float = 0

    @cached_property
    def cost_s(self) -> float:
        return total_s(map(self._work_of, self.steps))

    def _work_of(self, step: Step) -> Work:
        """Return the step's own work, and that of having its sources at hand."""
        work = step.work()
        for source in step.sources:
            is_parsed = source.facts.message_key in self.parsed
            work[source.path] = source.facts.rows * _SENDING_ROW_S if is_parsed else source.reading_cost_s
        return work

    def cut(self, longest_s: float) -> "list[StepJob]":
        """Steps stay in their order, since neighbours have the most geometry in common."""
        if self.steps[0].batch == "events":
            return [self]
        parts: list[list[Step]] = [[]]
        done: Work = {}  # By the last part.
        done_s = 0.0
        for step in self.steps:
            work = self._work_of(step)
            shared_s = sum(cost_s for name, cost_s in work.items() if name in done)
            further_s = sum(work.values()) - shared_s
            # A step that adds little to what the part does anyway is not worth a job that does all that again.
            if done_s + further_s / 2 > longest_s and shared_s < longest_s / 2 and parts[-1]:
                parts.append([])
                done = {}
                done_s = 0.0
                further_s += shared_s
            parts[-1].append(step)
            done |= work
            done_s += further_s
        return [replace(self, steps=steps, parsed=_parsed_for(steps, self.parsed)) for steps in parts]

    def run(self) -> JobEnd:
        ends: list[StepEnd] = []
        with Workspace(self.root, self.parsed) as workspace:
            for kind, of_kind in groupby(self.steps, lambda step: step.__class__):
                steps = list(of_kind)
                for part in blocks(len(steps), kind.at_once):
                    try:
                        ends += kind.run_together(steps[part], workspace)
                    except Exception as error:
                        ends += [step_failed(error)] * len(steps[part])
        return JobEnd(ends, workspace.plots)


def step_failed(error: BaseException) -> StepEnd:
    return error if isinstance(error, ChangedError | OSError) else Crash.of(error)


def _parsed_for(steps: Iterable[Step], parsed: Mapping[str, Parsed]) -> dict[str, Parsed]:
    sources: Iterable[Source] = (source for step in steps for source in (step.lead, *step.sources))
    keys = {source.facts.message_key for source in sources}
    return {key: parsed[key] for key in keys if key in parsed}


def batch_by_orbit(root: Path, steps: Iterable[Step], parsed: Mapping[str, Parsed]) -> list[StepJob]:
    """Return a job for each batch of each orbit, those that write the usual files first."""
    batches: dict[tuple[Batch, str], list[Step]] = defaultdict(list)
    for step in steps:
        batches[step.batch, step.lead.path].append(step)
    jobs = {key: StepJob(root, key[1], batch, _parsed_for(batch, parsed)) for key, batch in batches.items()}

    def whole_cost_s(batch: Batch, lead: str) -> float:
        """An orbit's usual files do not count as heavy for its slower ones."""
        together = _USUAL_BATCHES if batch in _USUAL_BATCHES else (batch,)
        return sum(jobs[each, lead].cost_s for each in together if (each, lead) in jobs)

    in_order = sorted(jobs, key=lambda key: get_args(Batch).index(key[0]))
    return [replace(jobs[key], whole_cost_s=whole_cost_s(*key)) for key in in_order]
