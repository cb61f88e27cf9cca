"""What receipts add to a result's past: the revisions that a run recorded, and the changes that someone accepted."""

from collections.abc import Sequence, Set

from cicd.study.binding.sources import ShareSources
from cicd.study.clock import Moment
from cicd.study.files.receipts import Receipt
from cicd.study.files.source import Source
from cicd.study.history.model import History, Input, Made, Revision
from cicd.study.records import Acceptance

_ACCEPTED_CHANGES_KEPT = 200
_RECEIPT_WAITS_S = 3600.0  # For a file that it is about. In a synced folder, the receipt may come first.


def as_recorded(
    file: Source, made: Made | None, inputs: Sequence[Input], share: ShareSources, history: History
) -> Made | None:
    """Return what a run has just recorded of this content, or None if none has."""
    receipts = [receipt for receipt, _ in share.receipts_about(file, "run")]
    if not receipts or (made and made.recorded_s >= receipts[-1].time_s):
        return None
    receipt = receipts[-1]
    # The machine that ran the tool may have been the first to see a motion, and given it another key.
    by_content = {known.content: known.revision for known in history.files.values() if known.revision}
    keys_here: dict[Revision, Revision] = {
        revision: by_content[content]
        for revision, content in receipt.read_from
        if revision not in history.states and content in by_content
    }
    stood = dict(receipt.stood)
    # An input that was not there at the start has taken the place of one that was, if one had its role.
    taken_over = {each.role for each in inputs if each not in stood}
    revisions = {each: revision for each, revision in stood.items() if each in inputs or each.role in taken_over}
    return Made(
        file.seen, {each: keys_here.get(revision, revision) for each, revision in revisions.items()}, receipt.time_s
    )


def with_acceptances(file: Source, made: Made, change_keys: Set[str], share: ShareSources) -> Made:
    """`change_keys` are those of the changes now under the file. An acceptance of any other is too late."""
    for receipt, mentioned in share.receipts_about(file, "accept"):
        earlier = made.acceptance.changes if made.acceptance else ()
        if new := [key for key in mentioned.changes if key in change_keys and key not in earlier]:
            changes = (*earlier, *new)[-_ACCEPTED_CHANGES_KEPT:]
            made = made._replace(acceptance=Acceptance(changes, receipt.who, receipt.why, receipt.time_s))
    return made


def used_receipts(share: ShareSources, now: Moment) -> frozenset[str]:
    """Return the names of the receipts that have nothing more to say."""
    return frozenset(name for name, receipt in share.receipts.items() if _is_used(receipt, share, now))


def _is_used(receipt: Receipt, share: ShareSources, now: Moment) -> bool:
    has_waited = abs(now.time_s - receipt.time_s) > _RECEIPT_WAITS_S
    for mentioned in receipt.files:
        source = share.source(mentioned.path)
        if source and source.facts.digest.startswith(mentioned.digest):
            continue
        folder_path = mentioned.path.rpartition("/")[0]
        folder = share.folders.get(folder_path)
        is_yet_to_be_read = mentioned.path in folder.to_be_mended if folder else share.is_unknown(folder_path)
        if not has_waited or (is_yet_to_be_read and source is None and not (folder and folder.past_limit)):
            return False
    return True
