"""The second half of binding: judging each result against the timelines of its inputs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cicd.model.findings import Finding, finding
from cicd.quantities.needs import LOAD_FILE
from cicd.share import places
from cicd.share.folder import join
from cicd.study.binding.chains import Chains, cut_circles, with_unsettled
from cicd.study.binding.changes import ChangeFinder
from cicd.study.binding.choice import Choice
from cicd.study.binding.linker import Linker
from cicd.study.binding.links import Binding
from cicd.study.binding.meanings import Meanings
from cicd.study.binding.orbits import Orbits
from cicd.study.binding.placing import Placer
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.binding.timelines import Timelines
from cicd.study.clock import Moment
from cicd.study.failures import blaming
from cicd.study.files.names import object_text
from cicd.study.files.roles import is_auditable, is_parameter
from cicd.study.files.source import Source
from cicd.study.history.model import History

_MOST_PROBLEMS = 3  # In one finding.


class Judged(NamedTuple):
    bindings: dict[str, Binding]  # By folder.
    history: History  # With what each new content was made with.


def follow_chains(share: ShareSources, timelines: Timelines, now: Moment) -> tuple[Chains, Orbits]:
    """Judge the results that are also inputs. Return the chains, and the orbits with their `out_of_date` filled in."""
    files = {path: each for folder in share.folders.values() for path, each in folder.inputs.items()}
    for folder in share.folders.values():
        files |= folder.named_inputs(share.named)
    placer = Placer(share, timelines)
    places_by_path = {}
    for path, file in files.items():
        with blaming(file.folder):
            places_by_path[path] = placer.place(file)
    graph = {
        path: {rest.path for rest in placed.resting.rests if rest.is_a_result}
        for path, placed in places_by_path.items()
        if placed
    }
    chains = cut_circles(graph)

    linker = Linker(share, timelines, placer, ChangeFinder(share, timelines, chains, now))
    stale = set()
    for path, file in files.items():
        with blaming(file.folder):
            link = linker.link(file, places_by_path[path])
        if link and link.changes and not is_auditable(file.head):  # An audit may yet find that it agrees.
            stale.add(path)
    bound = {}
    for path, orbit in timelines.orbits.bound.items():
        inputs = (orbit.attitude_file, orbit.inputs.get(LOAD_FILE.content))
        own_files = {path, *(each.path for each in inputs if each)}
        bound[path] = replace(orbit, out_of_date=frozenset(own_files & stale))
    return with_unsettled(chains, graph, stale), replace(timelines.orbits, bound=bound)


def judge_results(
    share: ShareSources, folders: Iterable[str], timelines: Timelines, chains: Chains, now: Moment
) -> Judged:
    """Return the bindings of these folders."""
    placer = Placer(share, timelines)
    changes = ChangeFinder(share, timelines, chains, now)
    linker = Linker(share, timelines, placer, changes)
    bindings = {}
    for folder in folders:
        with blaming(folder):
            bindings[folder] = _bind_folder(share.folders[folder], placer, linker, timelines.orbits, share)
    history = timelines.history
    if changes.new_contents or placer.new_runs:
        contents = history.contents | changes.new_contents
        history = replace(history, contents=contents, runs=history.runs | placer.new_runs)
    return Judged(bindings, history)


def _bind_folder(folder: FolderSources, placer: Placer, linker: Linker, orbits: Orbits, share: ShareSources) -> Binding:
    links = {}
    remarks: dict[str, list[Finding]] = defaultdict(list)
    newcomers: dict[str, str] = {}
    variants: set[str] = set()
    consulted: set[str] = set()
    of_other_objects = []
    has_results = False
    for path, file in folder.sources.items():
        placed = placer.place(file)
        if link := linker.link(file, placed):
            links[path] = link
            consulted.update(link.rests_on)
        if placed is None:
            continue
        has_results = True
        consulted.update(each.path for each in (*placed.choice.orbits, *placed.choice.newcomers))
        if share.why_superseded(path):
            continue
        if link and link.orbits:
            newcomers |= _passed_over(placed.choice)
        if placed.choice.by_words:
            variants.update(each.path for each in placed.choice.orbits)
        if placed.choice.is_by_place_only and (file.head.kind == "AEM" or is_auditable(file.head)):
            of_other_objects.append(file)
        if placed.resting.problems and not placed.declaration.file:  # No cicd.yaml can be told.
            remarks[path].append(_missing(placed.resting.problems))

    for path in folder.inputs.keys() & orbits.remarks.keys():
        remarks[path] += orbits.remarks[path]
    for path, remark in (
        *_about_other_objects(folder, of_other_objects, orbits),
        *_about_missing_inputs(folder, placer.meanings),
    ):
        remarks[path].append(remark)
    own_orbits = {path: orbits.bound[path] for path in folder.inputs if path in orbits.bound}
    by_path = {path: tuple(found) for path, found in remarks.items()}
    has_settings = join(folder.folder, places.FOLDER_SETTINGS) in folder.sources
    is_self_contained = not (has_results or has_settings or folder.inputs)
    return Binding(own_orbits, links, by_path, newcomers, frozenset(consulted), frozenset(variants), is_self_contained)


def _passed_over(choice: Choice) -> dict[str, str]:
    """Return the newcomers that have a motion of their own, each with the orbit that was taken in its stead."""
    return {
        each.path: choice.orbits[0].path
        for each in choice.newcomers
        if each.known.revision != choice.orbits[0].known.revision
    }


def _about_missing_inputs(folder: FolderSources, meanings: Meanings) -> Iterator[tuple[str, Finding]]:
    """Every name in the folder's own `results` is looked up, also where its pattern matches no file yet."""
    path = join(folder.folder, places.FOLDER_SETTINGS)
    lines_by_problem: dict[str, int | None] = {}
    for entry in folder.governed.results:
        if entry.file != path:
            continue
        for name in entry.inputs:
            if problem := meanings.of(name, entry.folder).problem:
                lines_by_problem.setdefault(problem, entry.line)
    if lines_by_problem:
        yield path, _missing(tuple(lines_by_problem), next(iter(lines_by_problem.values())))


def _missing(problems: tuple[str, ...], line: int | None = None) -> Finding:
    message = "; ".join(f"the input {each}" for each in problems[:_MOST_PROBLEMS])
    return finding("input-missing", message, line, len(problems))


def _about_other_objects(
    folder: FolderSources, results: Sequence[Source], orbits: Orbits
) -> Iterator[tuple[str, Finding]]:
    """Beside a single orbit, the author of a file about another object must not take silence for agreement."""
    own = [each for path, each in folder.inputs.items() if path in orbits.chooser.candidates]
    if len(own) != 1 or own[0].path not in orbits.bound:
        return
    orbit = own[0]
    parameters = (each for each in folder.inputs.values() if is_parameter(each.head))
    for file in (*results, *(each for each in parameters if orbits.choices[each.path].is_by_place_only)):
        objects = f"it is about {object_text(file.head)} and {orbit.name} about {object_text(orbit.head)}"
        yield file.path, finding("orbit-unrelated", f"{objects}, so it is neither used nor audited")
