"""Choosing an orbit's attitude, parameters and load among the files that go with it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cicd.formats.conversion import names_the_body
from cicd.model.findings import Finding, finding
from cicd.model.settings import FolderSettings
from cicd.model.text import listed
from cicd.quantities.extremes import is_a_load
from cicd.quantities.needs import ATTITUDE_FILE, AXES, LOAD_FILE, AttitudeSource, Rules, attitude_source
from cicd.study.files.facts import have_common_dates
from cicd.study.files.roles import is_array_angle, is_load, is_parameter
from cicd.study.files.source import Source
from cicd.study.history.model import KnownFile

_MOST_NAMED = 5
_DOUBTFUL = ("value-impossible", "value-missing", "axes-not-right-handed")


@dataclass
class Taken:
    """What one orbit takes of the files that go with it."""

    files: dict[str, Source] = field(default_factory=dict)  # By content.
    attitude: AttitudeSource | None = None
    no_attitude_because: str | None = None  # Why its attitude file is not used. No law then stands in.
    has_rival_attitudes: bool = False
    no_load_because: str | None = None
    remarks: list[tuple[str, Finding]] = field(default_factory=list)  # With the path of each.


def take_files(
    orbit: Source, offered: Sequence[Source], settings: FolderSettings, known: Mapping[str, KnownFile]
) -> Taken:
    taken = Taken()
    _take_attitude(taken, orbit, [each for each in offered if each.head.kind == "AEM"], known)
    by_content = defaultdict(list)
    for each in offered:
        if is_parameter(each.head) or (is_array_angle(each.head) and settings.derive.conventions == "simu-cic"):
            by_content[each.head.content].append(each)
    for content, files in by_content.items():
        _take_parameter(taken, content, _nearest(orbit, files))
    if settings.power:
        _take_load(taken, orbit, [each for each in offered if is_load(each.head) and not each.is_copy_of_derived])

    has_attitude_file = ATTITUDE_FILE.content in taken.files or AXES.content in taken.files
    if AXES.content in by_content and not has_attitude_file and not taken.no_attitude_because:
        taken.no_attitude_because = f"{_listed(_nearest(orbit, by_content[AXES.content]))} cannot be used"
    if not taken.no_attitude_because:
        taken.attitude = attitude_source(taken.files, settings)
    if isinstance(taken.attitude, Rules) and (problem := taken.attitude.problem_about(orbit.facts.center or "")):
        taken.attitude = None
        taken.no_attitude_because = problem
    return taken


def _listed(files: Sequence[Source]) -> str:
    return listed(each.path for each in files)


def _nearest(orbit: Source, files: Sequence[Source]) -> list[Source]:
    """Return those in the orbit's own folder, or else the shallowest."""
    if beside := [each for each in files if each.folder == orbit.folder]:
        return beside
    least_depth = min((each.path.count("/") for each in files), default=0)
    return [each for each in files if each.path.count("/") == least_depth]


def _take_attitude(taken: Taken, orbit: Source, files: list[Source], known: Mapping[str, KnownFile]) -> None:
    files = [each for each in files if names_the_body(each.head.body)] or files
    paths = {each.path for each in files}
    originals = [each for each in files if known[each.path].copy_of not in paths]
    files = _nearest(orbit, originals)
    usable = [each for each in files if each.facts.usable]
    fitting = [each for each in usable if have_common_dates(orbit.facts, each.facts)] or usable[:1]
    are_in_separate_folders = len({each.folder for each in fitting}) == len(fitting)
    have_one_motion = len({known[each.path].revision for each in fitting}) == 1
    if are_in_separate_folders and have_one_motion:
        taken.files[ATTITUDE_FILE.content] = fitting[0]
    elif fitting:
        taken.has_rival_attitudes = True
        taken.no_attitude_because = f"{_listed(fitting)} could each be it"
        message = f"{_listed(fitting)} could each be the attitude for {orbit.path}, so none is used"
        taken.remarks += [(each.path, finding("attitude-ambiguous", message)) for each in fitting]
    elif files:
        taken.no_attitude_because = f"{_listed(files)} cannot be used"


def _take_parameter(taken: Taken, content: str, files: list[Source]) -> None:
    sound = [each for each in files if each.facts.usable and not _is_doubtful(each)]
    values = {each.facts.constant or each.facts.digest for each in sound}
    if len(values) == 1:
        taken.files[content] = sound[0]
    elif sound:
        message = f"{_listed(sound)} each give {content}, so none is used"
        taken.remarks += [(each.path, finding("parameter-ambiguous", message)) for each in sound]


def _take_load(taken: Taken, orbit: Source, files: list[Source]) -> None:
    """Files of several subsystems are not added up: nothing tells whether one of them is the sum of the others."""
    files = _nearest(orbit, files)
    if len({each.facts.content for each in files}) > 1:
        taken.no_load_because = f"{_listed(files[:_MOST_NAMED])} each give it"
    elif files and not (files[0].facts.usable and is_a_load(files[0].facts.extremes)):
        taken.no_load_because = f"{files[0].path} is not a sound series of watts"
    elif files:
        taken.files[LOAD_FILE.content] = files[0]


def _is_doubtful(file: Source) -> bool:
    return is_parameter(file.head) and any(found.code in _DOUBTFUL for found in file.facts.findings)
