"""The operators in a unit. CIC 3.3.4 has *, / and **, and allows any base unit."""

import re

_SYMBOL = r"[numckMG]?(?:m|s|g|N|W|J|V|A|K|T|Hz|Pa|rad|sr|deg|h)"
_SYMBOL_AND_POWER = re.compile(rf"({_SYMBOL})(?:\*\*)?(-?\d)?")
_OTHER_OPERATOR = re.compile(
    r"[\w)%] +[\w(%]"  # N m
    r"|(?:[^\W\deE]|(?<![\d.])[eE]|\))[-+]\d"  # s-1, but not 1e-3
    r"|(?<![A-Za-z])[kcm]?[ms][2-4](?!\w)"  # m2
    r"|/ *[*/]|\* */|\*{3}|\* +\*"  # m//s
    r"|(?:^|\() *[*/]|[*/] *(?:$|\))"  # /s
    r"|\*\* *[A-Za-z]"  # N**m
    r"|[\u00b2\u00b3\u00b7\u00b9\u00d7\u00f7\u2070-\u207b\u22c5]"  # Raised digits, and typeset signs
)


def has_other_operator(unit: str) -> bool:
    """Whether a unit, without its brackets, multiplies, divides or raises in another way than the protocol's."""
    return _OTHER_OPERATOR.search(unit) is not None


def with_operators(unit: str) -> str:
    """Return km*s**-1 for km s-1. A unit that could mean something else, such as deg C or W/m K, stays as it is."""
    if not has_other_operator(unit) or ("/" in unit and " " in unit):
        return unit
    parts = re.split(r"( +|/|(?<!\*)\*(?!\*))", unit)
    written = []
    for factor, operator in zip(parts[::2], [*parts[1::2], ""], strict=True):
        match = _SYMBOL_AND_POWER.fullmatch(factor)
        if match is None or (factor == "deg" and operator.isspace()):
            return unit
        written.append(f"{match[1]}**{match[2]}" if match[2] else match[1])
        written.append("*" if operator.isspace() else operator)
    return "".join(written)
