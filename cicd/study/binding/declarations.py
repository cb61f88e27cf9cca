"""What a file is said to rest on: by the run that made it, by `results`, or by the protocol."""

from typing import NamedTuple

from cicd.model.versions import family_of
from cicd.study.binding.sources import ShareSources
from cicd.study.files.named import name_fits, path_from
from cicd.study.files.roles import rests_on
from cicd.study.files.settings import Governed
from cicd.study.files.source import Source
from cicd.study.history.model import History, Input, InputKind, Run, place_key


class Declaration(NamedTuple):
    """The names of a file's inputs. With none, the file is no result."""

    names: tuple[str, ...]
    folder: str = ""  # From which the paths among them count.
    file: str = ""  # The `cicd.yaml` that gives them, if one does.
    is_by_protocol: bool = False

    def may_name(self, input_: Input) -> bool:
        """False for a file that someone has taken out of the result's inputs."""
        if input_.kind is not InputKind.FILE:
            return True
        if self.is_by_protocol:
            return bool(input_.member)
        paths = filter(None, (path_from(self.folder, name) for name in self.names))
        return any(name_fits(family_of(input_.path), family_of(path)) for path in paths)


def last_run(file: Source, share: ShareSources, history: History) -> Run | None:
    if receipts := list(share.receipts_about(file, "run")):
        return Run(receipts[-1][0].inputs, place_key(file))
    return history.runs.get(family_of(file.path))


def declaration_of(file: Source, governed: Governed, run: Run | None) -> Declaration:
    """Return the first that applies."""
    if run and run.inputs and run.content == place_key(file):
        return Declaration(run.inputs)
    if entry := governed.results_entry(file.path):
        return Declaration(entry.inputs, entry.folder, entry.file)
    if run and run.inputs:  # It has been saved by hand since, and must not drop out for that.
        return Declaration(run.inputs)
    if run and file.head.kind not in ("AEM", "MEM", "MPM"):
        return Declaration(("orbit", "attitude"))
    kinds = rests_on(file.head, file.options.protocols)
    return Declaration(tuple(each for each in ("orbit", "attitude", "station") if each in kinds), is_by_protocol=True)
