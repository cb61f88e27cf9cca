"""What passes share: the index, the binding and the history.

The daemon makes several passes at once. A pass holds each folder from its index to its commit, and only the holder
changes that folder's records and files. Binding is for one pass at a time.
"""

import threading
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from pathlib import Path
from weakref import WeakValueDictionary

from cicd.checks.revisions import Motion
from cicd.model.versions import family_of
from cicd.share.folder import ChangedError, lineage, split
from cicd.share.listing import Listing
from cicd.study.binding.bind import ShareBinding, bind
from cicd.study.binding.links import Binding
from cicd.study.binding.sources import FolderSources, ShareSources
from cicd.study.clock import Clock, Moment
from cicd.study.commit.recorder import Recorder
from cicd.study.files.judge import Parsed
from cicd.study.files.named import Named
from cicd.study.files.names import is_backup
from cicd.study.files.receipts import Inbox, Receipt
from cicd.study.files.roles import could_be_body_attitude
from cicd.study.files.settings import Governed
from cicd.study.files.source import Source
from cicd.study.history.forgetting import without_old
from cicd.study.history.keeper import Keeper
from cicd.study.history.model import History
from cicd.study.index.folder import FolderIndex, Scan
from cicd.study.past.logbook import Logbook
from cicd.study.planning.group import Group
from cicd.study.records import Record, Records, by_folder, by_path
from cicd.study.requirements.judging import Verdicts, judge, orbits_by_home

# Past this, a message that the index has parsed is dropped, and a step that needs it parses the file again.
_KEPT_MESSAGES_BYTES = 128 << 20
_CATCH_UP_PATIENCE_S = 15.0
_PATIENCE_FOR_SLOW_FOLDERS_S = 1.0


@dataclass
class _News:
    """What has been indexed since the last binding."""

    just_saved: set[str] = field(default_factory=set)
    motions: dict[str, Motion] = field(default_factory=dict)


class Study:
    """With no recorder, nothing is written. `on_history_trouble` is told what is wrong with the history."""

    def __init__(
        self,
        root: Path,
        recorder: Recorder | None,
        on_history_trouble: Callable[[str], object],
        clock: Clock | None = None,
    ) -> None:
        self.root = root
        self.recorder = recorder
        self.clock = clock or Clock()
        self.keeper = Keeper(root, on_history_trouble)
        self._logbook = Logbook(root, on_history_trouble)
        self.history = History()
        self.receipts: dict[str, Receipt] = {}
        self.own_receipt: Receipt | None = None  # One that a run has yet to write. Its inputs count as named.
        self.indexes: dict[str, FolderIndex] = {}
        self.records: dict[str, dict[str, Record]] = {}  # By folder and name, as this study's commits left them.
        self.reading_inputs: set[str] = set()  # The folders in which an orbit, attitude or parameter is being read.

        self._inbox = Inbox(root, recorder is not None, on_history_trouble)
        self._named = Named()
        self._to_index_again: set[str] = set()  # The folders with files that have become results or inputs.
        self._lock = threading.Condition()
        self._held: set[str] = set()
        self._messages: WeakValueDictionary[str, Parsed] = WeakValueDictionary()
        self._news = _News()
        self._binding: ShareBinding | None = None
        self._to_plan_again: set[str] = set()  # The folders whose binding has changed since they were planned.
        self._with_verdicts: set[str] = set()  # The paths of the records that have some on requirements.

        self._is_watching = False
        self._started = Moment()
        self._catching_up_since = 0.0
        self._awaited: set[str] = set()  # The folders that must be indexed before the first binding.
        self._slow: set[str] = set()  # Those among them that take long to read, and are waited for only briefly.
        self._unopened: set[str] = set()  # Those that will not be indexed, since the pass does not need them.
        self._unlistable: set[str] = set()  # Those that cannot be, and so neither can the folders below them.

    def load_history(self) -> None:
        with self._lock:
            self.history = self.keeper.load()
            self._logbook.forget()
            self.clock.continue_after(self.history.last_order)
            self._started = self.clock.now()
            if self.history.started == Moment():
                self.history = replace(self.history, started=self._started)
            self._binding = None

    def catch_up(self, folders: Collection[str], unlistable: Collection[str], unopened: Collection[str] = ()) -> None:
        """Nothing is bound until all these `folders` are indexed, or it would be wrong.

        The `unopened` ones will not be indexed. What the history knows of them stands.
        """
        with self._lock:
            self._catching_up_since = time.monotonic()
            self._slow = set()
            self._awaited = set(folders)
            self._unopened = set(unopened)
            self._unlistable = set(unlistable)

    def start_watching(self, folders: Collection[str], unlistable: Collection[str]) -> None:
        """Start again from the stored history, in one step, since earlier passes may still be at work."""
        with self._lock:
            self.load_history()
            self.catch_up(folders, unlistable)
            self._is_watching = True

    def moment_of_finding(self, folder: str) -> Moment:
        """Return when a change that no daemon saw counts as seen. What is found at the start is found together."""
        return self._started if folder in self._awaited else self.clock.now()

    def group_of(self, folder: str) -> list[str]:
        """Return the folders that are planned together with this one, the top one first."""
        with self._lock:
            while folder and (above := self.indexes.get(split(folder)[0])) and above.output_folder == folder:
                folder = above.folder
            folders = [folder]
            while (index := self.indexes.get(folders[-1])) and index.output_folder != index.folder:
                folders.append(index.output_folder)
            return folders

    def _with_groups(self, folders: Iterable[str]) -> set[str]:
        return {member for folder in folders for member in self.group_of(folder)}

    def hold(self, folders: Set[str]) -> set[str]:
        """Wait until these folders and the rest of their groups are free. Return them all, held."""
        with self._lock:
            self._lock.wait_for(lambda: self._held.isdisjoint(self._with_groups(folders)))
            held = self._with_groups(folders)
            self._held |= held
            return held

    def release(self, folder: str) -> bool:
        """Let go of a folder. Return True if it needs another pass, as when its binding has changed meanwhile."""
        with self._lock:
            self._held.remove(folder)
            self.reading_inputs.discard(folder)
            if folder in self._awaited:  # It could not be indexed.
                self._awaited.remove(folder)
                self._unlistable.add(folder)
            self._lock.notify_all()
            return folder in self._to_plan_again or folder in self._to_index_again

    def let_go(self, folders: Set[str]) -> None:
        """Free folders that another pass is about to index. Unlike after `release`, they are still waited for."""
        with self._lock:
            self._held -= folders
            self._lock.notify_all()

    def note_slow(self, folders: Iterable[str]) -> None:
        """The first binding is to wait only briefly for these."""
        with self._lock:
            self._slow |= self._awaited.intersection(folders)
            self._lock.notify_all()

    def read_receipts(self) -> None:
        with self._lock:
            self.receipts = self._inbox.waiting()
            if self.own_receipt:
                self.receipts[""] = self.own_receipt

    def named_files(self, new_settings: Mapping[str, Governed]) -> Named:
        """Return what `results` and runs name, given the settings of the folders that are being indexed."""
        with self._lock:
            self._to_index_again -= new_settings.keys()
            return self._find_named(
                {**{folder: index.governed for folder, index in self.indexes.items()}, **new_settings}
            )

    def _find_named(self, settings: Mapping[str, Governed]) -> Named:
        return Named.of(settings.values(), self.history.runs, self.receipts.values())

    def _note_named(self, indexed: Set[str]) -> None:
        """A `cicd.yaml` or a receipt can name a file in a folder that has not changed. That file must be hashed."""
        named = self._find_named({folder: index.governed for folder, index in self.indexes.items()})
        for folder in self.indexes if named != self._named else indexed:
            if self.indexes[folder].has_unhashed(named, will_store=self.recorder is not None):
                self._to_index_again.add(folder)
        self._named = named

    def known(self, folder: str) -> Mapping[str, Record]:
        """Return a folder's records by name, as its last commit left them."""
        return (self.recorder.known if self.recorder else self.records).get(folder, {})

    def lacks_motion(self, source: Source) -> bool:
        """Whether it is an orbit or attitude whose motion the history does not have, as when that was lost."""
        is_moving = source.head.kind == "OEM" or could_be_body_attitude(source.head)
        return is_moving and source.facts.usable and not is_backup(source.name) and self.history.lacks_motion(source)

    def is_unreadable(self, path: str) -> bool:
        folder = split(path)[0]
        if self._binding and folder in self._binding.failures:
            return True
        if index := self.indexes.get(folder):
            return path in index.unreadable
        return folder in self._awaited or folder in self._unopened or not self._unlistable.isdisjoint(lineage(folder))

    def keep_if_room(self, messages: dict[str, Parsed]) -> dict[str, Parsed]:
        """Return those that a pass may hold on to. They take up room for as long as anything refers to them."""
        if not messages:
            return {}
        with self._lock:
            if sum(parsed.size_bytes for parsed in self._messages.values()) >= _KEPT_MESSAGES_BYTES:
                return {}
            self._messages.update(messages)
            return messages

    def add_indexes(self, indexes: Iterable[FolderIndex], just_saved: Set[str], motions: Mapping[str, Motion]) -> None:
        """Take in all that one pass has indexed, so that no other pass binds a part of it."""
        with self._lock:
            for index in indexes:
                self.indexes[index.folder] = index
                self._awaited.discard(index.folder)
                self._unlistable.discard(index.folder)
                self.reading_inputs.discard(index.folder)
            self._news.just_saved |= just_saved
            self._news.motions |= motions
            self._lock.notify_all()

    def bind(self, own: Set[str], given_up: Set[str]) -> set[str]:
        """Bind what has been indexed, and store the history. Hold and return the free folders that this affects.

        The pass holds its `own` folders. It is not given those that it has `given_up`.
        """
        with self._lock:
            self._wait_for_first_indexes()
            earlier = self._binding.bindings if self._binding else {}
            history_before = self.history
            self._note_named(own & self.indexes.keys())
            self._binding = bind(self._share_sources(), self.history, self._moment_of_binding(), self._binding)
            self._news = _News()
            self._keep_history(self._binding)
            if self.recorder and not self._awaited and (not earlier or self.history is not history_before):
                self._logbook.note(self._binding)
            self._to_plan_again |= {
                folder
                for folder, binding in self._binding.bindings.items()
                if binding is not earlier.get(folder) and binding != earlier.get(folder)
            }
            affected = self._with_groups({*self._to_plan_again, *self._to_index_again, *own}) - self._held - given_up
            self._held |= affected
            return affected

    def _wait_for_first_indexes(self) -> None:
        def left_s(patience_s: float) -> float:
            return self._catching_up_since + patience_s - time.monotonic()

        self._lock.wait_for(lambda: self._awaited <= self._slow, left_s(_CATCH_UP_PATIENCE_S))
        self._lock.wait_for(lambda: not self._awaited, left_s(_PATIENCE_FOR_SLOW_FOLDERS_S))

    def _moment_of_binding(self) -> Moment:
        if self._is_watching and self._binding:  # A daemon dates changes as they come.
            return self.clock.now(watched=True)
        return self._started  # What is found at the start may have changed at any time before, and in any order.

    def requirement_homes(self) -> set[str]:
        """Return the files that keep verdicts on requirements, or should."""
        with self._lock:
            return self._with_verdicts.union(orbits_by_home(self.binding))

    def hold_to_judge(self, homes: Set[str], due: Set[str]) -> tuple[Verdicts, set[str]]:
        """Judge the requirements. Return the verdicts, and the folders, now held, whose commit must take them in.

        Those are the folders of the homes that are `due` or have new verdicts. A folder that another pass holds
        gets a pass of its own after that one.
        """
        with self._lock:
            if self._binding is None:  # The share has gone and come back.
                return {}, set()
            verdicts = judge(self._binding, self.record_of, homes)
            folders: set[str] = set()
            for home, cases in verdicts.items():
                record = self.record_of(home)
                if record is None or (home not in due and cases == record.conclusion.requirements):
                    continue
                group = self.group_of(split(home)[0])
                if not self._held.isdisjoint(group):
                    self._to_plan_again.add(split(home)[0])
                elif split(home)[0] in self.indexes:
                    folders.update(group)
            self._held |= folders
            return verdicts, folders

    def record_of(self, path: str) -> Record | None:
        folder, name = split(path)
        return self.known(folder).get(name)

    def may_change_under(self, folders: Iterable[str]) -> bool:
        """Whether another pass is reading an input, or has bound these folders anew since they were planned."""
        with self._lock:
            return bool(self.reading_inputs) or not self._to_plan_again.isdisjoint(folders)

    def _share_sources(self) -> ShareSources:
        return ShareSources(
            folders={folder: index.sources for folder, index in self.indexes.items()},
            just_saved=frozenset(self._news.just_saved),
            motions=self._news.motions,
            receipts=self.receipts,
            named=self._named,
            is_read_only=self.recorder is None,
            unindexed=frozenset(self._awaited | self._unopened),
            unlistable=frozenset(self._unlistable),
        )

    def _keep_history(self, binding: ShareBinding) -> None:
        """It is stored before any commit, so that no report or alert rests on what a crash could forget."""
        self.history = binding.history
        if self.recorder is None:
            return
        if not self.keeper.has(self.history):
            self._store_history(binding)
        # A receipt may accept a change in a folder that has yet to be indexed, so all are kept until none is awaited.
        if binding.used_receipts and self.keeper.has(self.history) and not self._awaited:
            self._inbox.remove(binding.used_receipts)
            self.receipts = {name: each for name, each in self.receipts.items() if name not in binding.used_receipts}

    def _store_history(self, binding: ShareBinding) -> None:
        contents = {key for index in self.indexes.values() for key in index.sources.content_keys}
        sources = (path for index in self.indexes.values() for path in index.sources.sources)
        paths = set(map(family_of, sources)) if self.history.runs else set()
        self.history = without_old(self.history, contents, paths, binding.timelines.present)
        self.history = replace(self.history, last_order=self.clock.now().order)
        self.keeper.save(self.history)

    @property
    def binding(self) -> ShareBinding:
        assert self._binding is not None
        return self._binding

    def update_log(self) -> None:
        if self.recorder and not self.recorder.share_is_away() and self._logbook.catch_up():
            self.recorder.logged()

    def mend_history(self) -> None:
        with self._lock:
            if self._binding and not self._awaited:
                self.keeper.mend(self.history)

    def group_for_planning(self, folders: list[str]) -> Group:
        """Return held folders as they are indexed and bound. Raises what kept one of them from being bound."""
        with self._lock:
            bindings = self._binding.bindings if self._binding else {}
            for folder in folders:
                if self._binding and folder in self._binding.failures:
                    raise self._binding.failures[folder]
            if folders[0] not in bindings:  # The share has gone and come back since it was indexed.
                raise ChangedError(folders[0])
            self._to_plan_again -= set(folders)
            return Group(
                indexes={folder: self.indexes.get(folder) or self._index_of_new(folder) for folder in folders},
                bindings=tuple(bindings.get(folder, Binding()) for folder in folders),
                earlier=by_path({folder: self.known(folder) for folder in folders}),
            )

    def _index_of_new(self, subfolder: str) -> FolderIndex:
        """Return the index of a subfolder for derived files that has yet to be made, or to be listed."""
        entries = {path: record.entry for path, record in by_path({subfolder: self.known(subfolder)}).items()}
        return FolderIndex(Scan(subfolder, Listing()), entries, FolderSources(subfolder))

    def store_records(self, group: Group, records: Records) -> None:
        """Take a group's records as its commit left them."""
        present = {path: each for path, each in records.items() if not each.rejected_to and path not in group.arriving}
        folders = by_folder(records)
        with self._lock:
            self._with_verdicts = {path for path in self._with_verdicts if split(path)[0] not in group.indexes}
            self._with_verdicts.update(path for path, record in present.items() if record.conclusion.requirements)
            for folder in group.indexes:
                self.records[folder] = folders.get(folder, {})
                index = self.indexes.get(folder)
                if index and index.scan.listing:
                    entries = {path: record.entry for path, record in present.items() if split(path)[0] == folder}
                    self.indexes[folder] = replace(index, entries=entries)
                elif index:
                    del self.indexes[folder]
                if not self.records[folder]:
                    del self.records[folder]
