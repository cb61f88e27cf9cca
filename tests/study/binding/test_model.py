"""Random saves, changes, returns and acceptances give what a small, plain model of the rule gives."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.study.plain import PlainShare

ORBIT = "orbit/o.txt"
RESULTS = ("a.txt", "b.txt", "c.txt", "d.txt")


class Model:
    """A result is out of date while an input stands at another revision than the one that it was made with."""

    def __init__(self, inputs):
        self.inputs = inputs
        self.stands_at = {}
        self.made_with = {}  # By path and content.
        self.accepted = set()

    def save(self, path, content):
        self.stands_at[path] = content
        self.made_with.setdefault((path, content), {each: self.stands_at[each] for each in self.inputs.get(path, ())})

    def changes(self, path):
        content = self.stands_at[path]
        made_with = self.made_with[path, content]
        changed = {
            (path, content, each, self.stands_at[each]) for each in made_with if made_with[each] != self.stands_at[each]
        }
        return changed - self.accepted

    def accept(self, path):
        self.accepted |= self.changes(path)


graphs = st.fixed_dictionaries(
    {path: st.sets(st.sampled_from((ORBIT, *RESULTS[:number])), min_size=1) for number, path in enumerate(RESULTS)}
)
steps = st.one_of(
    st.tuples(st.just("save"), st.sampled_from((ORBIT, *RESULTS)), st.integers(0, 3)),
    st.tuples(st.just("accept"), st.sampled_from(RESULTS), st.none()),
)


@settings(max_examples=60)
@given(graphs, st.lists(steps, min_size=10, max_size=25))
def test_cicd_and_the_model_agree_after_every_step(inputs, all_steps):
    share = PlainShare()
    model = Model(inputs)
    share.declare({path: ["orbit" if each == ORBIT else each for each in sorted(inputs[path])] for path in RESULTS})
    for action, path, content in [*(("save", path, 0) for path in (ORBIT, *RESULTS)), *all_steps]:
        if action == "accept":
            share.accept(path)
            model.accept(path)
        elif path == ORBIT:
            share.orbit(radius_km=7000 + 100 * content)
            model.save(path, content)
        else:
            share.result(path, content, "X")
            model.save(path, content)
        assert share.stale() == {path for path in model.stands_at if model.changes(path)}
