"""What a MEM or MPM holds: its declaration, and whether its values can be (CIC 4.3.2, chapter 5)."""

import re
from dataclasses import dataclass
from typing import Any, cast, get_args

import numpy as np
from numpy.typing import NDArray

from cicd.astro.rotations import handedness
from cicd.astro.vectors import Bools
from cicd.formats.cic.header import Header
from cicd.formats.cic.operators import has_other_operator
from cicd.formats.text.keywords import Section
from cicd.formats.text.units import check_unit
from cicd.model.findings import FindingLog
from cicd.model.protocol import Content, Protocol, ValueType, cic_protocol, has_penumbra_flag
from cicd.model.text import did_you_mean, listed

_SHAPE = ("USER_DEFINED_SIZE", "USER_DEFINED_TYPE", "USER_DEFINED_UNIT")
_SLIPS = ((r"(.*_SA)(\d+)", r"\1_\2", "CIC 4.3.4"), (r"M_RF_MARGIN(.*)", r"TM_RF_MARGIN\1", "CIC 5.7.10"))
_UNIT = re.compile(r"\[(?:[^\[\]^.]|(?<=\d)\.(?=\d))+\]")
_UNIT_LENGTH_TOLERANCE = 0.02  # Direction cosines written with two decimals.
_ABSURD = 1e15


@dataclass(frozen=True)
class Declared:
    """`size` and `type` are None where the file's faults or an unknown protocol leave them open."""

    protocol: str
    name: str
    size: int | None = None
    type: ValueType | None = None
    unit: str = "n/a"
    protocol_entry: Content | None = None  # What the protocol's table says of this content, if it has it.

    @property
    def clause(self) -> str | None:
        if self.protocol_entry is None or self.protocol_entry.clause is None:
            return None
        return f"{self.protocol} {self.protocol_entry.clause}"


def declare(header: Header, site_protocols: tuple[Protocol, ...], log: FindingLog) -> Declared:
    section = header.keywords
    protocols = {protocol.name.upper(): protocol for protocol in (*site_protocols, cic_protocol())}
    protocol = section.word("USER_DEFINED_PROTOCOL", any_case=section.text("USER_DEFINED_PROTOCOL").upper() != "CIC")
    name = section.text("USER_DEFINED_CONTENT")
    if protocol in protocols:
        declared = _defined(section, header.kind, protocols[protocol], log) if name else Declared(protocol, name)
        stated = section.text("USER_DEFINED_UNIT") if declared.protocol_entry else None
        is_right = check_unit(log, declared.name, stated, declared.unit, section.line("USER_DEFINED_UNIT"))
        section.forbid(_SHAPE if is_right else _SHAPE[:2], f"under the protocol {protocol}, which fixes it")
        return declared
    if protocol == "NONE":
        section.word("USER_DEFINED_PROTOCOL")
        section.require(_SHAPE, header.end_line, because=": the protocol NONE needs a size, a type and a unit")
    elif protocol:
        advice = did_you_mean(protocol, [*protocols, "NONE"])
        section.report(
            "protocol-unknown", "USER_DEFINED_PROTOCOL", f"is not {listed([*protocols, 'NONE'], 'or')}{advice}"
        )
        # With no table for the protocol, these are all that tells how to read the rows. So they are still used.
        clause = "CIC 4.4.2" if header.kind == "MPM" else "CIC 4.3.2"
        for keyword in filter(section.entry, _SHAPE):
            section.report("keyword-extra", keyword, "is allowed only under the protocol NONE", clause)
    value_type = cast(ValueType | None, section.choice("USER_DEFINED_TYPE", get_args(ValueType)) or None)
    return Declared(protocol, name, _size(section), value_type, _unit(section))


def _defined(section: Section, kind: str, protocol: Protocol, log: FindingLog) -> Declared:
    name = section.word("USER_DEFINED_CONTENT")
    for pattern, meant, clause in _SLIPS:
        if (slip := re.fullmatch(pattern, name)) and not protocol.find(name) and protocol.find(slip.expand(meant)):
            name = slip.expand(meant)
            section.report("protocol-slip", "USER_DEFINED_CONTENT", f"should be written {name}", clause)
    entry = protocol.find(name)
    if entry is None:
        advice = did_you_mean(name, protocol.spellings(name))
        section.report("content-unknown", "USER_DEFINED_CONTENT", f"is not in the protocol {protocol.name}{advice}")
        return Declared(protocol.name, name)
    if entry.kind != kind:
        section.report("content-kind", "USER_DEFINED_CONTENT", f"belongs in an {entry.kind} file", "CIC 5.8")
        return Declared(protocol.name, name)
    if entry.simu_cic:
        section.report("simu-cic-extension", "USER_DEFINED_CONTENT", "is Simu-CIC's, not the protocol's", "CIC 5.8")
    return Declared(protocol.name, name, entry.size, entry.type, entry.unit, entry)


def _size(section: Section) -> int | None:
    if not (text := section.text("USER_DEFINED_SIZE")):
        return None
    if not (match := re.fullmatch(r"\+?0*([1-9]\d{0,4})([.,]0*)?", text, re.ASCII)):
        section.report("value-invalid", "USER_DEFINED_SIZE", "is not a whole number from 1")
        return None
    if text != match[1]:
        section.report("value-spelling", "USER_DEFINED_SIZE", f"should be written {match[1]}")
    return int(match[1])


def _unit(section: Section) -> str:
    text = section.text("USER_DEFINED_UNIT")
    if text and not _UNIT.fullmatch(text):
        section.report("unit-format", "USER_DEFINED_UNIT", "is not one unit in square brackets", "CIC 3.3.4")
    elif has_other_operator(text[1:-1]):
        section.report("unit-format", "USER_DEFINED_UNIT", "should join its parts with *, / and **", "CIC 3.3.4")
    units = [unit.strip() for unit in re.findall(r"\[([^\]]*)\]", text)] or text.split()
    return ", ".join(units if len(set(units)) > 1 else units[:1]) or "n/a"


def check_values(declared: Declared, values: NDArray[Any], lines: NDArray[Any], log: FindingLog) -> None:
    """Hold (n, k) values against what the protocol's table says that they can be."""
    entry = declared.protocol_entry
    if entry is None or not len(values):
        return

    def flag(code: str, bad: Bools, problem: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            shown = " ".join(f"{value:g}" if isinstance(value, float) else value for value in values[row].tolist())
            log.add(code, f"{declared.name} {shown} {problem}", lines[row], bad.sum(), declared.clause)

    if entry.type == "STRING":
        if entry.choices:
            allowed = np.isin(np.char.lower(values.astype(object).astype(str)), np.char.lower(entry.choices))
            flag("value-impossible", np.asarray(~allowed.all(axis=1)), f"is not made of {listed(entry.choices, 'or')}")
            if declared.name == "SATELLITE_COORDINATE_SYSTEM" and allowed.all():
                turned = np.array([handedness(" ".join(row).lower()) != 1 for row in values.tolist()])
                flag("axes-not-right-handed", turned, "is not a right-handed set of axes")
        return
    can_be_absurd = declared.protocol == "CIC" and entry.type == "REAL"  # A site's own quantities can be of any size.
    flag("value-absurd", can_be_absurd & (np.abs(values) > _ABSURD).any(axis=1), "is far beyond what it can be")
    if has_penumbra_flag(declared.name, values):
        flag("simu-cic-extension", values[:, 0] == 2, "is taken as a flag for the penumbra")
    elif entry.ranges:
        outside = entry.outside(values, entry.ranges)
        impossible = outside
        if entry.simu_cic_ranges:
            impossible = outside & entry.outside(values, entry.simu_cic_ranges)
        flag("value-impossible", impossible, f"is outside {_describe(entry.ranges)} [{entry.unit}]")
        flag("simu-cic-extension", outside & ~impossible, f"is outside {_describe(entry.ranges)}, as Simu-CIC's are")
    if entry.length == "unit":
        length = np.linalg.norm(values, axis=1)
        flag("value-impossible", np.abs(length - 1) > _UNIT_LENGTH_TOLERANCE, "is not a unit vector")
    elif entry.length == "nonzero":
        flag("value-impossible", np.linalg.norm(values, axis=1) == 0, "has no direction")


def _describe(ranges: tuple[tuple[float, float], ...]) -> str:
    return ", ".join(f"{lowest:g} to {highest:g}".replace("inf", "infinity") for lowest, highest in ranges)
