"""What receipts add to a result's past: the revisions that a run recorded, and the changes that someone accepted."""

from collections.abc import Sequence, Set

from cicd.share.folder import split
from cicd.study.binding.sources import ShareSources
from cicd.study.clock import Moment
from cicd.study.files.receipts import Mentioned, Receipt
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
    revisions = {each: keys_here.get(revision, revision) for each, revision in revisions.items()}
    return Made(file.seen, revisions, receipt.time_s)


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
    missing = [each.path for each in receipt.files if not _is_there(each, share)]
    if missing and abs(now.time_s - receipt.time_s) <= _RECEIPT_WAITS_S:
        return False
    if any(share.governed(each.path).blocked_by for each in receipt.files):  # Such a file is not judged.
        return False
    return not any(_is_yet_to_be_read(path, share) for path in missing)


def _is_there(mentioned: Mentioned, share: ShareSources) -> bool:
    source = share.source(mentioned.path)
    return source is not None and source.facts.digest.startswith(mentioned.digest)


def _is_yet_to_be_read(path: str, share: ShareSources) -> bool:
    folder = share.folders.get(split(path)[0])
    if folder is None:
        return share.is_unknown(split(path)[0])
    return path in folder.to_be_mended and path not in folder.sources and not folder.past_limit
