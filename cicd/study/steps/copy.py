"""Writing the CIC copy of a partner's orbit or attitude, or of the modes in its telemetry."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cicd.formats.cic.writer import header_lines
from cicd.formats.reading import Head
from cicd.formats.writing import ORBIT_DECIMALS, row_blocks, table_of
from cicd.model.messages import Attitude, Orbit, Series, identity
from cicd.quantities.attitude import against_eme2000
from cicd.quantities.pointing import FromFile
from cicd.study.records import Outcome
from cicd.study.steps.header import cic_front
from cicd.study.steps.step import Drafted, Step
from cicd.study.steps.workspace import Workspace


class _Layout(NamedTuple):
    kind: str
    columns: str
    decimals: tuple[int, ...] | None  # None keeps every digit.


_LAYOUTS = {
    Orbit: _Layout("OEM", "position [km] and any velocity [km/s]", ORBIT_DECIMALS),
    Attitude: _Layout("AEM", "a quaternion, scalar first", (12, 12, 12, 12)),
    Series: _Layout("MEM", "the instrument's mode from that time of ground receipt on", None),
}


class WriteCopy(Step):
    """An attitude has an `orbit` only if it is against a local orbital frame."""

    kind = "copy"

    def run(self, workspace: Workspace) -> Drafted | Outcome:
        message = workspace.parsed(self.source).message
        assert isinstance(message, Orbit | Attitude | Series)
        of_rows = len(message.epochs)
        if isinstance(message, Attitude) and self.orbit:
            subject = self.subject(workspace)
            turned = against_eme2000(subject, FromFile(message, subject.origin_day), message.epochs)
            message = replace(turned, body=message.body, **identity(message))
        if not len(message.epochs):
            return Outcome(self.key, no_rows=True)
        message = replace(message, originator="cicd")
        return draft_message(self, workspace, message, ["The source as a CIC file."], of_rows)


def draft_message(
    step: Step, workspace: Workspace, message: Orbit | Attitude | Series, comments: Sequence[str], of_rows: int = 0
) -> Drafted:
    layout = _LAYOUTS[type(message)]
    table = message.table if isinstance(message, Series) else table_of(message)
    front = cic_front(message, step.origin, len(table), of_rows)
    draft = workspace.draft(step.folder, len(front))
    all_comments = [*step.cautions, *comments, f"Columns: the date, then {layout.columns}."]
    draft.write(b"\n" + header_lines(message, all_comments))
    for block in row_blocks(message.epochs, table, message.epochs.form, layout.decimals):
        draft.write(block)
    return Drafted(draft.seal(front), Head("CIC", layout.kind), len(table))
