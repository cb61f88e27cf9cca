"""Writing the CIC copy of a partner's orbit or attitude, or of the modes in its telemetry."""

from dataclasses import replace

from cicd.formats.cic.writer import header_lines
from cicd.formats.reading import Head
from cicd.formats.writing import row_blocks, table_of
from cicd.model.messages import Attitude, Orbit, Series, identity
from cicd.quantities.attitude import against_eme2000
from cicd.quantities.pointing import FromFile
from cicd.study.files.records import Result
from cicd.study.steps.header import cic_front
from cicd.study.steps.step import Drafted, Step
from cicd.study.steps.workspace import Workspace


class WriteCopy(Step):
    """An attitude has an `orbit` only if it is against a local orbital frame."""

    def run(self, workspace: Workspace) -> Drafted | Result:
        message = workspace.parsed(self.source).message
        assert isinstance(message, Orbit | Attitude | Series)
        of_rows = len(message.epochs)
        if isinstance(message, Attitude) and self.orbit:
            subject = self.subject(workspace)
            turned = against_eme2000(subject, FromFile(message, subject.origin_day), message.epochs)
            message = replace(turned, body=message.body, **identity(message))
        if not len(message.epochs):
            return Result(self.key, no_rows=True)

        return draft_message(
            self, workspace, replace(message, originator="cicd"), ["The source as a CIC file."], of_rows
        )


def draft_message(
    step: Step, workspace: Workspace, message: Orbit | Attitude | Series, comments: list[str], of_rows: int = 0
) -> Drafted:
    if isinstance(message, Orbit):
        kind, columns, decimals = "OEM", "position [km] and any velocity [km/s]", [9, 9, 9, 12, 12, 12]
    elif isinstance(message, Attitude):
        kind, columns, decimals = "AEM", "a quaternion, scalar first", [12] * 4
    else:
        kind, columns, decimals = "MEM", "the instrument's mode from that time of ground receipt on", []
    table = message.table if isinstance(message, Series) else table_of(message)
    front = cic_front(message, step.origin, len(table), of_rows)
    draft = workspace.draft(step.folder, len(front))
    draft.write(b"\n" + header_lines(message, [*step.cautions, *comments, f"Columns: the date, then {columns}."]))
    for block in row_blocks(message.epochs, table, message.epochs.form, decimals or None):
        draft.write(block)
    return Drafted(draft.seal(front), Head("CIC", kind), len(table))
