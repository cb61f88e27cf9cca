"""What a first look's header says of the numbers that it was made from, and of what it leaves out."""

from collections.abc import Collection, Iterator, Sequence

from cicd.model.budgets import InRule, Switched, When
from cicd.model.wording import pairs_of
from cicd.quantities.needs import ARRAYS, BATTERY, DATA, LOAD_FILE, LOADS, RADIO, VOLTAGE, Basis, Need


def first_look_comments(basis: Basis, needs: Collection[Need], number: int) -> Iterator[str]:
    """`needs` are all that the quantity has on this basis, those that follow from others included."""
    budgets = basis.budgets
    left_out: list[str] = []
    if ARRAYS in needs:
        left_out += ["shadows on the arrays", "temperature", "ageing"]
        yield from (f"Array {index}: {_keys(array)}." for index, array in enumerate(budgets.arrays, 1))
    if LOADS in needs and LOAD_FILE.content in basis.contents:
        left_out.append("whatever happens between that file's rows")
        yield f"Loads: a participant's {LOAD_FILE.content}, joined by straight lines within its span."
    elif LOADS in needs:
        left_out.append("every load but those listed")
        yield from _switched("Load", budgets.loads, "W")
    if BATTERY in needs or VOLTAGE in needs:
        yield f"Battery: {_keys(budgets.battery)}."
    if DATA in needs:
        left_out += ["the size of the memory", "headers and sending again"]
        yield from _switched("Data", budgets.data, "kbit/s")
    if RADIO in needs and budgets.radio:
        left_out += ["rain", "coding"]
        yield f"Radio: {_keys(budgets.radio)}."
        if number:
            yield f"G/T of this station: {budgets.radio.g_over_t_of(basis.stations[number]):g} dB/K."
    yield "This is a first look. A specialist's file comes before it."
    yield f"It leaves out: {', '.join(left_out)}."


def _keys(value: object) -> str:
    return ", ".join(f"{key} {text}" for key, text in pairs_of(value))


def _switched(noun: str, switched: Sequence[Switched], unit: str) -> Iterator[str]:
    return (f"{noun} {each.name}: {each.amount:g} {unit}, {_in_words(each.when)}." for each in switched)


def _in_words(when: When | None) -> str:
    if when is None:
        return "always"
    if isinstance(when, str):
        return f"when {when}"
    return f"under the rule {when.name}" if isinstance(when, InRule) else f"in view of {when.name}"
