"""Choosing an orbit's attitude and parameters among the files that go with it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cicd.formats.conversion import names_the_body
from cicd.formats.reading import Head
from cicd.model.findings import Finding, finding
from cicd.model.settings import FolderSettings
from cicd.model.text import listed
from cicd.quantities.needs import ATTITUDE_FILE, AXES, AttitudeSource, attitude_source
from cicd.share.folder import split
from cicd.study.files.records import Judgement, have_common_dates
from cicd.study.files.roles import is_parameter
from cicd.study.history.memory import KnownFile

_DOUBTFUL = ("value-impossible", "value-missing", "axes-not-right-handed")


class Offered(NamedTuple):
    """A file that goes with the orbit. It has no `judgement` unless it is usable, and is `known` if an attitude."""

    path: str
    head: Head
    judgement: Judgement | None
    known: KnownFile | None


@dataclass
class Inputs:
    files: dict[str, Offered] = field(default_factory=dict)  # By content.
    attitude: AttitudeSource | None = None
    no_attitude_because: str | None = None  # Why its attitude file is not used. No law then stands in.
    remarks: list[tuple[str, Finding]] = field(default_factory=list)  # With the path of each.


def choose_inputs(orbit: str, judgement: Judgement, offered: Sequence[Offered], settings: FolderSettings) -> Inputs:
    inputs = Inputs()
    _choose_attitude(inputs, orbit, judgement, [each for each in offered if each.head.kind == "AEM"])
    by_content = defaultdict(list)
    for each in offered:
        if is_parameter(each.head) or (each.head.kind == "MEM" and settings.derive.conventions == "simu-cic"):
            by_content[each.head.content].append(each)
    for content, files in by_content.items():
        _choose_parameter(inputs, content, _nearest(orbit, files))

    if (
        AXES.content in by_content
        and not attitude_source(inputs.files, FolderSettings())
        and not inputs.no_attitude_because
    ):
        inputs.no_attitude_because = f"{_listed(_nearest(orbit, by_content[AXES.content]))} cannot be used"
    if not inputs.no_attitude_because:
        inputs.attitude = attitude_source(inputs.files, settings)
    return inputs


def _listed(files: Sequence[Offered]) -> str:
    return listed(each.path for each in files)


def _nearest(orbit: str, files: Sequence[Offered]) -> list[Offered]:
    """Those in the orbit's own folder, or else the shallowest."""

    def distance(file: Offered) -> int:
        return -1 if split(file.path)[0] == split(orbit)[0] else file.path.count("/")

    least = min(map(distance, files), default=0)
    return [file for file in files if distance(file) == least]


def _choose_attitude(inputs: Inputs, orbit: str, judgement: Judgement, files: list[Offered]) -> None:
    files = [each for each in files if names_the_body(each.head.body)] or files
    paths = {each.path for each in files}
    files = _nearest(orbit, [each for each in files if not (each.known and each.known.copy_of in paths)])
    usable = [each for each in files if each.judgement]
    fitting = [each for each in usable if have_common_dates(judgement, each.judgement)] or usable[:1]
    in_separate_folders = len({split(each.path)[0] for each in fitting}) == len(fitting)
    if in_separate_folders and len({each.known and each.known.revision for each in fitting}) == 1:
        inputs.files[ATTITUDE_FILE.content] = fitting[0]
    elif fitting:
        inputs.no_attitude_because = f"{_listed(fitting)} could each be it"
        message = f"{_listed(fitting)} could each be the attitude for {orbit}, so none is used"
        inputs.remarks += [(each.path, finding("attitude-ambiguous", message)) for each in fitting]
    elif files:
        inputs.no_attitude_because = f"{_listed(files)} cannot be used"


def _choose_parameter(inputs: Inputs, content: str, files: list[Offered]) -> None:
    sound, values = [], set()
    for each in files:
        if each.judgement and not (
            is_parameter(each.head) and any(f.code in _DOUBTFUL for f in each.judgement.findings)
        ):
            sound.append(each)
            values.add(each.judgement.constant or each.judgement.digest)
    if len(values) == 1:
        inputs.files[content] = sound[0]
    elif sound:
        message = f"{_listed(sound)} each give {content}, so none is used"
        inputs.remarks += [(each.path, finding("parameter-ambiguous", message)) for each in sound]
