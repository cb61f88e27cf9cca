"""Fill the docs' tables from the catalogue of findings and the protocol's table. `make docs` runs this."""

import re
from collections import defaultdict
from pathlib import Path

from cicd.model.findings import catalogue
from cicd.model.protocol import cic_protocol

PAGE = Path(__file__).parent.parent / "docs" / "findings.md"


def _table(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    return "".join(f"| {' | '.join(cell.replace('*', chr(92) + '*') for cell in line)} |\n" for line in lines)


def _codes():
    rows = []
    for kind in catalogue().values():
        severity = kind.severity
        if kind.departure and kind.severity != "error":
            severity += " †"
        rows.append([f"`{kind.code}`", severity, kind.meaning, kind.cure])
    return _table(["code", "severity", "meaning", "cure"], rows)


def _clauses():
    codes = defaultdict(list)
    for kind in catalogue().values():
        for clause in kind.clauses:
            codes[clause].append(f"`{kind.code}`")
    order = sorted(
        codes, key=lambda clause: (not clause.startswith("CIC"), [int(n) for n in re.findall(r"\d+", clause)])
    )
    return _table(["clause", "codes"], [[clause, ", ".join(codes[clause])] for clause in order])


def _quantities():
    rows = []
    for name, content in cic_protocol().quantities.items():
        values = [f"{lowest:g} to {highest:g}".replace("inf", "∞") for lowest, highest in content.ranges]
        values += [", ".join(content.choices)] * bool(content.choices)
        values += [f"{content.length} length"] * bool(content.length)
        values += [f"{content.absent:g} for none"] if content.absent else []
        shape = f"{content.size} {content.type}"
        rows.append([content.clause or "Simu-CIC", f"`{name}`", content.kind, shape, content.unit, "; ".join(values)])
    return _table(["clause", "content", "file", "values", "unit", "possible values"], rows)


def filled(page: str) -> str:
    for name, table in {"codes": _codes(), "clauses": _clauses(), "quantities": _quantities()}.items():
        start, end = f"<!-- {name} -->\n", f"<!-- end of {name} -->"
        page = page[: page.index(start)] + start + table + page[page.index(end) :]
    return page


if __name__ == "__main__":
    PAGE.write_text(filled(PAGE.read_text("utf-8")), "utf-8")
