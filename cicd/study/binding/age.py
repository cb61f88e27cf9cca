"""Is a result out of date: was it made with another revision than the one at which an input now stands?"""

from collections.abc import Sequence
from typing import NamedTuple

from cicd.study.binding.excuses import Saves, before_first_orbit, excuse_for
from cicd.study.clock import Moment
from cicd.study.history.model import History, Input, Made, Revision, Save


class Stale(NamedTuple):
    """A result was made with the `revision` of `made_on`. It now rests on `input`, which stands at another."""

    input: Input
    made_on: Input
    revision: Revision


class Age(NamedTuple):
    made: Made  # What the history is to remember of the result from now on.
    stale: tuple[Stale, ...]


def judge_age(result: Save, known: Made | None, inputs: Sequence[Input], history: History, switch: Save) -> Age:
    """Hold a result against each of its inputs. `known` is what the history has of its content, if anything.

    `switch` is the save that counts as the change where the result rested on another input until now.
    """
    made = known or Made(result.seen, {})
    result = result._replace(seen=made.seen)
    revisions = dict(made.revisions)
    all_stale = []
    for each in inputs:
        if known is None:
            stale = _stale_when_first_read(result, each, history)
            if stale:
                revisions[each] = stale.revision
        else:
            stale = _stale_since(result, made, each, history, switch)
        if stale:
            all_stale.append(stale)
        else:
            revisions[each] = history.timelines[each].now.revision
    if revisions != made.revisions:
        made = Made(made.seen, revisions)
    return Age(made, tuple(all_stale))


def _stale_when_first_read(result: Save, each: Input, history: History) -> Stale | None:
    """A new content is taken as made with what now stands, unless it was saved before the last change."""
    before = history.timelines[each].before
    if before is None or _is_made_with_last_change(result, each, history):
        return None
    return Stale(each, each, before.revision)


def _stale_since(result: Save, made: Made, each: Input, history: History, switch: Save) -> Stale | None:
    present = history.timelines[each].now.revision
    if each in made.revisions:
        if made.revisions[each] == present or _is_made_with_last_change(result, each, history):
            return None
        return Stale(each, each, made.revisions[each])

    in_same_role = [other for other in made.revisions if other.role == each.role]
    if not in_same_role:  # It came before its first orbit, attitude or station.
        return None
    if any(made.revisions[other] == present for other in in_same_role):
        return None
    made_on = in_same_role[-1]
    if _is_made_with_switch(result, each, made_on, history, switch):
        return None
    return Stale(each, made_on, made.revisions[made_on])


def _is_made_with_last_change(result: Save, each: Input, history: History) -> bool:
    timeline = history.timelines[each]
    previous_change = timeline.before.save.seen if timeline.before else Moment()
    return excuse_for(Saves(result, timeline.now.save, previous_change)) is not None


def _is_made_with_switch(result: Save, each: Input, made_on: Input, history: History, switch: Save) -> bool:
    old_timeline = history.timelines.get(made_on)
    previous_change = old_timeline.now.save.seen if old_timeline else Moment()
    if excuse_for(Saves(result, switch, previous_change)):
        return True
    first_save = history.timelines[each].now.save
    return _is_new_variant(each, made_on, history) and before_first_orbit(Saves(result, first_save)) is not None


def _is_new_variant(each: Input, made_on: Input, history: History) -> bool:
    """Whether it belongs to the first orbit in its folder, which has not changed yet and is no copy of the old one."""
    orbit = history.files.get(each.path)
    old_orbit = history.files.get(made_on.path)
    if orbit is None or not orbit.first_in_folder or history.timelines[each].before:
        return False
    return old_orbit is None or orbit.revision not in old_orbit.revisions
