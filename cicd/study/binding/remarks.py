"""Remarks on one folder's files that other folders cause."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from cicd.model import limits
from cicd.model.definitions import Propagate
from cicd.model.findings import Finding, finding
from cicd.model.text import listed
from cicd.quantities.needs import Rules
from cicd.share import places
from cicd.share.folder import join, lineage, split
from cicd.study.binding.chains import Chains
from cicd.study.binding.links import Binding
from cicd.study.binding.orbits import Orbits
from cicd.study.binding.sources import ShareSources
from cicd.study.files.names import Object
from cicd.study.files.roles import defines_orbits
from cicd.study.files.source import Source
from cicd.study.history.model import History

_MOST_OBJECTS_NAMED = 20

_Remark = tuple[str, Finding]  # With the path of its file.


def with_remarks(
    bindings: Mapping[str, Binding], share: ShareSources, orbits: Orbits, chains: Chains, history: History
) -> dict[str, Binding]:
    remarks = (
        *_unclear_baselines(bindings, orbits),
        *_missing_baselines(share, history),
        *_missing_objects(share),
        *_circles(share, chains),
        *_too_many_results(share),
        *_targets_in_line(share, orbits),
    )
    result = dict(bindings)
    by_path: dict[str, dict[str, Finding]] = defaultdict(dict)
    for path, remark in remarks:
        by_path[path].setdefault(remark.code, remark)
    for path, by_code in by_path.items():
        if binding := result.get(split(path)[0]):
            found = (*binding.remarks.get(path, ()), *by_code.values())
            result[split(path)[0]] = replace(binding, remarks={**binding.remarks, path: found})
    return result


def _unclear_baselines(bindings: Mapping[str, Binding], orbits: Orbits) -> Iterator[_Remark]:
    """A newcomer among orbits is asked about if some file has passed it over, and none is paired with it."""
    variants = {path for binding in bindings.values() for path in binding.variants}
    for binding in bindings.values():
        for path, taken in binding.newcomers.items():
            if path in orbits.bound and path not in variants:
                message = f"it has not replaced {taken}, which the other files still go with"
                yield path, finding("baseline-unclear", message)


def _missing_baselines(share: ShareSources, history: History) -> Iterator[_Remark]:
    for folder in share.folders.values():
        if not folder.sets_baseline:
            continue
        governed = folder.governed
        present = (path for path, known in history.files.items() if not known.moved_to)
        present = (path for path in present if share.governed(path).frozen_in == governed.frozen_in)
        if not any(governed.baseline_covers(path, history.saved_path(path)) for path in present):
            message = f"baseline names {governed.baseline}, which is no orbit in the study"
            yield join(folder.folder, places.FOLDER_SETTINGS), finding("baseline-missing", message)


def _missing_objects(share: ShareSources) -> Iterator[_Remark]:
    """An object of `propagate.objects` may be in any file under that setting. One file of sets is told if it is not."""
    by_setting: dict[Propagate, list[Source]] = defaultdict(list)
    for folder in share.folders.values():
        wanted = folder.governed.settings.propagate
        if not wanted or not wanted.objects or folder.governed.frozen_in:
            continue
        set_in = folder.governed.set_in("propagate") or ""
        if not any(set_in in lineage(other) for other in share.unindexed):  # A folder that is shut may have it.
            by_setting[wanted] += folder.sources.values()
    for wanted, sources in by_setting.items():
        defining = [source for source in sources if defines_orbits(source.head)]
        if not all(source.facts.is_read for source in defining):
            continue
        missing_by_path = {each.path: dict(each.facts.missing_objects) for each in defining if each.facts.usable}
        with_orbit = {name for source in sources if source.head.kind == "OEM" for name in Object.of(source.head)}
        missing = [
            word
            for word in wanted.objects
            if all(word in each for each in missing_by_path.values()) and Object.named(word, "").name not in with_orbit
        ]
        paths = [each.path for each in defining if each.facts.usable and each.head.kind != "definition"]
        if not missing or not paths:
            continue
        path = next((path for path in paths if missing_by_path[path][missing[0]]), paths[0])
        message = f"propagate.objects names {listed(missing[:_MOST_OBJECTS_NAMED])}, which no usable set has"
        if meant := missing_by_path[path][missing[0]]:
            message += f"; did you mean {meant}?"
        yield path, finding("object-not-found", message, count=len(missing))


def _circles(share: ShareSources, chains: Chains) -> Iterator[_Remark]:
    """Each `cicd.yaml` that has a part in a circle is told. If only runs have made it, the files themselves are."""
    for circle in chains.circles:
        message = f"{circle[0]} rests on {', which rests on '.join(circle[1:])}"
        entries = [entry for path in circle if (entry := share.governed(path).results_entry(path)) and entry.file]
        for entry in entries:
            yield entry.file, finding("input-circle", message, entry.line)
        if not entries:
            yield from ((path, finding("input-circle", message)) for path in circle)


def _targets_in_line(share: ShareSources, orbits: Orbits) -> Iterator[_Remark]:
    """That depends on the central body: the Earth and nadir are a good pair about the Moon."""
    centers = defaultdict(set)
    for path, orbit in orbits.bound.items():
        centers[share.governed(path).file_that_sets("pointing")].add(orbit.body.name)
    for folder in share.folders.values():
        if folder.governed.set_in("pointing") != folder.folder:
            continue
        path = folder.governed.file_that_sets("pointing")
        rules = Rules(folder.governed.settings.modes())
        for center in sorted(centers[path]):
            if problem := rules.problem_about(center):
                yield path, finding("targets-in-line", problem)


def _too_many_results(share: ShareSources) -> Iterator[_Remark]:
    for folder in share.folders.values():
        if folder.past_limit and (entry := folder.governed.results_entry(min(folder.past_limit))):
            limit = f"the limit is {limits.HASHED_FILES_IN_A_FOLDER:,} in a folder"
            message = f"{len(folder.past_limit):,} files, from {min(folder.past_limit)} on, are not followed: {limit}"
            yield entry.file, finding("results-too-many", message, entry.line)
