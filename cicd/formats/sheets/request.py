"""What a user asks to have read from a sheet, and the refusal that they may get."""

from dataclasses import dataclass


class SheetError(Exception):
    """A sheet has no single reading. The message says where, and what to do."""


@dataclass(frozen=True)
class Request:
    """The options of `cicd convert` that go with --content, under their own names."""

    content: str
    object_name: str
    originator: str | None = None
    unit: str | None = None
    columns: tuple[str, ...] = ()
    date_column: str | None = None
    sheet: str | None = None
    start: str | None = None
    dates: str | None = None
    decimal: str | None = None
