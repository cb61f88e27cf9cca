"""The frozen studies that the page offers. Each one's figures are worked out once, and kept among the page's files."""

import json
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from cicd.model import limits
from cicd.model.errors import UsageError
from cicd.model.settings import Settings
from cicd.model.text import clean
from cicd.model.version import VERSION
from cicd.report.page.frozen import FrozenFigures, FrozenStudy
from cicd.share import places
from cicd.share.folder import ChangedError, Folder, describe, join
from cicd.share.listing import frozen_studies
from cicd.share.publish import publish_text
from cicd.share.seal import MARK, Sealable, digest_of
from cicd.study.history.checked_lines import validator
from cicd.study.past.pinned import frozen_on
from cicd.study.past.snapshot import take_snapshot

_FIRST_LINE_BYTES = 1000
_LARGEST_BYTES = 16 << 20
_LONGEST_PROBLEM = 400


class Offer(NamedTuple):
    studies: tuple[FrozenStudy, ...] = ()  # The latest first.
    total: int = 0  # With those that are past the limit.


def offer_of(root: Path) -> Offer:
    """Return them without their figures. Only the first line of each one's settings is read."""
    try:
        names = frozen_studies(root)
    except OSError:
        return Offer()
    studies = [study for name in names if (study := _study(root, name))]
    studies.sort(key=lambda study: study.frozen_on, reverse=True)
    return Offer(tuple(studies[: limits.FROZEN_STUDIES_ON_THE_PAGE]), len(studies))


def _study(root: Path, name: str) -> FrozenStudy | None:
    """Return None if it has just gone."""
    with suppress(OSError, ChangedError), Folder.open(root, join(places.FROZEN, name)) as folder:
        key = digest_of("frozen", name, folder.stamp(places.FOLDER_SETTINGS), VERSION)[:24]
        start = folder.start_of(places.FOLDER_SETTINGS, _FIRST_LINE_BYTES).decode("utf-8-sig", "replace")
        return FrozenStudy(name, frozen_on(start.replace("\r", "")), key)
    return None


def work_out(root: Path, name: str, settings: Settings) -> FrozenFigures:
    """This takes a whole pass over the frozen study, which writes nothing."""
    top = root / places.FROZEN / name
    try:
        snapshot = take_snapshot(top, settings)
    except Exception as error:  # Whatever is wrong with one frozen study costs only its own comparison.
        return failed(error)
    # The page is read on other machines, where the share has another path.
    problems = [each.removeprefix(str(top)).lstrip("/: ") for each in (*snapshot.troubles, *snapshot.errors)]
    if not problems and not snapshot.orbits:
        problems.append("it has no usable orbit")
    return FrozenFigures(snapshot.orbits, clean("; ".join(problems), _LONGEST_PROBLEM))


def failed(error: BaseException) -> FrozenFigures:
    if isinstance(error, OSError):
        return FrozenFigures(problem=describe(error))
    problem = str(error) if isinstance(error, UsageError) else f"cicd failed on it: {type(error).__name__}: {error}"
    return FrozenFigures(problem=clean(problem, _LONGEST_PROBLEM))


def kept_name(study: FrozenStudy) -> str:
    return f"{study.key}.frozen"


def with_figures(files: Folder, study: FrozenStudy, new: FrozenFigures | None) -> FrozenStudy:
    """Return it with the `new` figures, which are then kept, or else with any that were kept before."""
    if new is None:
        return study._replace(figures=_kept(files, study))
    with suppress(ChangedError):  # Someone has edited the file, which makes it theirs.
        publish_text(files, kept_name(study), Sealable(MARK, f"\n{json.dumps(new, default=vars)}\n"))
    return study._replace(figures=new)


def _kept(files: Folder, study: FrozenStudy) -> FrozenFigures | None:
    if files.stamp(kept_name(study)) is None:
        return None
    try:
        return _decoded(files.start_of(kept_name(study), _LARGEST_BYTES))
    except (OSError, ChangedError, ValueError, RecursionError):
        # It could not be replaced, so to work the figures out again would go on for ever.
        return FrozenFigures(problem=f"{join(places.PAGE_FILES, kept_name(study))} is damaged")


@lru_cache(maxsize=2 * limits.FROZEN_STUDIES_ON_THE_PAGE)
def _decoded(data: bytes) -> FrozenFigures:
    figures: FrozenFigures = validator(FrozenFigures)(json.loads(data.partition(b"\n")[2]))
    return figures
