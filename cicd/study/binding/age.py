"""Is a result out of date: was it made with another revision than the one at which an input now stands?"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cicd.study.binding.excuses import Excuse, Saves, before_first_orbit, excuse_for
from cicd.study.clock import Moment
from cicd.study.history.model import History, Input, Made, Revision, Save


class Stale(NamedTuple):
    """A result was made with the `revision` of `made_on`. It now rests on `input`, which stands at another.

    The two inputs are the same unless there has been a switch, as to another baseline.
    """

    input: Input
    made_on: Input
    revision: Revision


class Age(NamedTuple):
    made: Made  # What the history is to remember of the result from now on.
    stale: tuple[Stale, ...]


def made_when_saved(seen: Moment, inputs: Sequence[Input], history: History) -> Made:
    """Return where to start from for a content that has just been read.

    It may have been saved before an input's last change. So it starts at the revision before, and `judge_age` moves it
    on if it was seen after that change.
    """
    timelines = {each: history.timelines[each] for each in inputs}
    return Made(seen, {each: (timeline.before or timeline.now).revision for each, timeline in timelines.items()})


def judge_age(
    made: Made, result_save: Save, inputs: Sequence[Input], history: History, switch_save: Callable[[Input], Save]
) -> Age:
    """Hold a result against each of its inputs. `switch_save` gives the change where an input has been switched."""
    result_save = result_save._replace(seen=made.seen)
    revisions = dict(made.revisions)
    all_stale = []
    for input_ in inputs:
        present = history.timelines[input_].now.revision
        made_on = _made_on(input_, made, inputs, history)
        if made_on and made.revisions[made_on] != present:
            stale = Stale(input_, made_on, made.revisions[made_on])
            # Excuses mend a guess from timing. What a run has recorded is no guess.
            if made.recorded_s or not _excuse(stale, result_save, history, switch_save(input_)):
                all_stale.append(stale)
                continue
        if made_on and made_on != input_:
            revisions.pop(made_on, None)
        revisions[input_] = present
    return Age(made if revisions == made.revisions else made._replace(revisions=revisions), tuple(all_stale))


def _made_on(input_: Input, made: Made, inputs: Sequence[Input], history: History) -> Input | None:
    """Return the input that played this one's role when the result was made, or None if it came before any did."""
    if input_ in made.revisions:
        return input_
    replaced = [each for each in made.revisions if each.role == input_.role and each not in inputs]
    present = history.timelines[input_].now.revision
    at_same_revision = [each for each in replaced if made.revisions[each] == present]  # As after a rename.
    return next(reversed(at_same_revision or replaced), None)


def _excuse(stale: Stale, result_save: Save, history: History, switch_save: Save) -> Excuse | None:
    timeline = history.timelines[stale.input]
    if stale.made_on == stale.input:
        previous_change = timeline.before.save.seen if timeline.before else Moment()
        return excuse_for(Saves(result_save, timeline.now.save, previous_change))

    old_timeline = history.timelines.get(stale.made_on)
    previous_change = old_timeline.now.save.seen if old_timeline else Moment()
    if excuse := excuse_for(Saves(result_save, switch_save, previous_change)):
        return excuse
    if _is_of_new_variant(stale, history):
        return before_first_orbit(Saves(result_save, timeline.now.save))
    return None


def _is_of_new_variant(stale: Stale, history: History) -> bool:
    """Whether the input is of its folder's first orbit, which has not changed yet and is no copy of the old one."""
    orbit = history.files.get(stale.input.path)
    old_orbit = history.files.get(stale.made_on.path)
    if orbit is None or not orbit.first_in_folder or history.timelines[stale.input].before:
        return False
    return old_orbit is None or orbit.revision not in old_orbit.revisions
