"""Reading a YAML file that a person wrote into typed values, with errors that name the key and the line."""

import dataclasses
import re
import typing
from collections.abc import Callable, Mapping
from datetime import UTC, datetime, time
from typing import Annotated, Any, ClassVar, TypeVar

import yaml
from annotated_types import MaxLen, MinLen

from cicd.model import limits
from cicd.model.errors import UsageError
from cicd.model.tables import YAML_LOADER
from cicd.model.text import clean, decode, did_you_mean, marked_encoding

T = TypeVar("T")
KeyPath = tuple[str | int, ...]
ShortName = Annotated[str, MinLen(1), MaxLen(100)]

MAX_BYTES = 1 << 20
_FIRST_YEAR = 1957
_LAST_YEAR = 2199
_TYPED_MARKS = str.maketrans("\u00a0\u2212", " -", "\ufeff\u200b\x1a")
# A word processor's quotes around a whole key or value. One inside a value, as an apostrophe, is text.
_CURLY_QUOTED = re.compile(
    r"(?:^|(?<=[:,\[{-]))([ \t]*)"
    r"""(?:[\u2018\u2019']([^\n]{0,500}?)[\u2018\u2019']|[\u201c\u201d"]([^\n]{0,500}?)[\u201c\u201d"])"""
    r"(?=[ \t]*(?:[:,\]}#\r]|$))",
    re.MULTILINE,
)


_DATE = re.compile(
    r"""(\d{4}-\d\d-\d\d | \d{8} | \d{4}-?W\d\d-?\d)
    ([Tt_ ] (\d\d Z? | \d\d:?\d\d (:?\d\d([.,]\d+)?)? (Z | \ ?[+-]\d\d(:?\d\d)?)?))?""",
    re.VERBOSE,
)
_UNCLOSED = re.compile(r"flow (sequence|mapping)|quoted scalar.*end of|simple key")
_SINGLE_QUOTES = "put a path with backslashes in single quotes"
_LINE_BREAK = re.compile("\r\n|[\r\n\x85\u2028\u2029]")
# What programs write in double quotes: a doubled backslash, a quote, a slash, an accented letter, a folded line.
_MEANT_ESCAPE = re.compile(r'\\([\\"/uU]|x[A-Fa-f]|\n *(\\ )?)')
# What to do about each of the parser's complaints, by words that it has in either of PyYAML's parsers.
_ADVICE = {
    "escape": _SINGLE_QUOTES,
    "hexdecimal": _SINGLE_QUOTES,  # As libyaml spells it, for the \U of C:\Users.
    "alias": 'put a name that starts with * in quotes, as "*.xlsx"',
    "flow sequence": "a list that starts with [ needs a comma between its items, and a ] at its end",
    "flow mapping": "what starts with { needs a comma between its keys, and a } at its end",
    "flow node": "a comma or a bracket here has no value beside it",
    "quoted scalar": "a quotation mark is not closed",
    "simple key": "this line needs a colon after its key, and a space after the colon",
    "block collection": "this line does not line up with the list above it: each item starts with '- ', and its "
    "other keys stand under its first",
    "block mapping": "this line does not line up with the keys above it, or has text after a closing quote or bracket",
    "mapping values": "this line is indented too far, or it has a second colon, or the line above it has none",
    "sequence entries": "a list's '- ' must start a line of its own",
    "start any token": "put a value that starts with a sign such as @ or % in quotes",
    "single document": "remove the line ---",
}


# The metadata of a field that earlier releases lack. While it is None, digests and stored forms leave it out.
ADDED_LATER = {"added later": True}


def settled_fields(value: Any) -> dict[str, Any]:
    """Return a dataclass's fields, in the form that every release gives for the same settings."""
    pairs = ((each, getattr(value, each.name)) for each in dataclasses.fields(value))
    return {each.name: member for each, member in pairs if member is not None or each.metadata != ADDED_LATER}


class Validated:
    """Base of the dataclasses that are read from YAML. pydantic is imported only when there is a file to check."""

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}


class KeyedError(ValueError):
    """A value is wrong. `path` leads to its key, from the part of the settings that is being checked."""

    def __init__(self, path: KeyPath, problem: str) -> None:
        super().__init__(problem)
        self.path = path


def keys_to(error: Mapping[str, Any]) -> KeyPath:
    """Return the keys that lead to the value that one of pydantic's errors is about."""
    cause = error.get("ctx", {}).get("error")
    return (*error["loc"], *(cause.path if isinstance(cause, KeyedError) else ()))


class SettingsError(UsageError):
    """A settings file or a protocol's table cannot be used."""

    def __init__(self, problem: str, line: int | None = None, file: str = "") -> None:
        super().__init__(problem, line, file)
        self.problem = problem
        self.line = line
        self.file = file

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        return clean(f"{place}: {self.problem}" if place else self.problem, 1000)


def _straight(quoted: re.Match[str]) -> str:
    return f"{quoted[1]}'{quoted[2]}'" if quoted[2] is not None else f'{quoted[1]}"{quoted[3]}"'


def _parse_date(text: str) -> datetime:
    """Python alone would take 10.30 for 0.3 s past ten, 10-11 for a time zone, and any sign for the T."""
    text = re.sub(r"\s*UTC$", "", text).replace("/", "-")
    if _DATE.fullmatch(text) is None:
        raise ValueError(text)
    return datetime.fromisoformat(text)


def _in_plain_words(error: yaml.MarkedYAMLError) -> str:
    complaint = f"{error.context} {error.problem}"
    return next((advice for words, advice in _ADVICE.items() if words in complaint), str(error.problem))


def _tab_hint(text: str) -> str:
    """A tab counts as four spaces, which may not be what an editor shows beside lines that are indented with spaces."""
    indents = [
        line[: len(line) - len(line.lstrip())] for line in text.splitlines() if line.strip()[:1] not in ("", "#")
    ]
    tabbed = next(
        (number for number, line in enumerate(text.splitlines(), 1) if re.match(r" *\t\s*[^#\s]", line)), None
    )
    is_mixed = tabbed and any(indent and "\t" not in indent for indent in indents)
    return f"; line {tabbed} is indented with a tab and others with spaces: use spaces only" if is_mixed else ""


def decoded(data: bytes) -> str:
    """Return the text of a YAML file, in whichever encoding it was saved."""
    encoding = marked_encoding(data)
    return (data.decode(encoding, "replace") if encoding else decode(data)).removeprefix("\ufeff")


class Document:
    """A YAML mapping whose scalars stay text until a type is known, so that `no`, `010` and `1e3` hold no surprise."""

    def __init__(self, data: bytes, file: str, is_path: Callable[[KeyPath], bool] = lambda keys: False) -> None:
        self._file = file
        self._is_path = is_path
        self.lines: dict[KeyPath, int] = {}
        if len(data) > MAX_BYTES:
            raise SettingsError("the file is larger than the limit of 1 MB", file=file)
        text = decoded(data).translate(_TYPED_MARKS)
        self._unfolded = 0
        self._text_lines: list[str] = []
        self._tab_hint = _tab_hint(text)
        root = self._compose(text)
        values = self._unfold(root, ()) if root else None
        if not isinstance(values, dict | None):
            raise SettingsError("expected lines of the form 'key: value', with a space after the colon", 1, file)
        self.values: dict[str, Any] = values or {}

    def error(self, path: KeyPath, problem: str) -> SettingsError:
        line = next((self.lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self.lines), None)
        problem += self._tab_hint
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
        return SettingsError(f"{key}: {problem}" if key else problem, line, self._file)

    def _text_of(self, node: yaml.ScalarNode, path: KeyPath) -> str:
        """Return a scalar's text. A path in double quotes keeps the backslashes that YAML would take for escapes."""
        if node.style == '"' and path and self._is_path(path):
            lines = self._text_lines[node.start_mark.line : node.end_mark.line + 1]
            lines[-1] = lines[-1][: node.end_mark.column - 1]
            typed = "\n".join(lines)[node.start_mark.column + 1 :]
            if "\\" in _MEANT_ESCAPE.sub("", typed):
                return typed.replace("\\\\", "\\").strip()
        return str(node.value).strip()

    def _compose(self, text: str) -> yaml.Node | None:
        # YAML forbids tabs, but they are what Notepad indents with.
        text = (text if text.isascii() else _CURLY_QUOTED.sub(_straight, text)).expandtabs(4)
        self._text_lines = _LINE_BREAK.split(text)
        try:
            depth = 0
            for count, event in enumerate(yaml.parse(text, YAML_LOADER)):  # Unlike composing, this cannot overflow.
                depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
                self._check_size(count // 2, depth, event.start_mark.line + 1 if event.start_mark else 1)
            node: yaml.Node | None = yaml.compose(text, YAML_LOADER)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else None
            if error.context_mark and _UNCLOSED.search(f"{error.context} {error.problem}"):
                line = error.context_mark.line + 1  # The parser notices only further down.
            raise SettingsError(f"not valid YAML: {_in_plain_words(error)}{self._tab_hint}", line, self._file) from None
        except (yaml.YAMLError, RecursionError):
            raise SettingsError("not a YAML text file", file=self._file) from None
        return node

    def _check_size(self, values: int, depth: int, line: int) -> None:
        if values > limits.SETTINGS_VALUES:
            raise SettingsError(f"too many values; the limit is {limits.SETTINGS_VALUES:,}", line, self._file)
        if depth > limits.SETTINGS_DEPTH:
            raise SettingsError(f"too deeply nested; the limit is {limits.SETTINGS_DEPTH} levels", line, self._file)

    def _unfold(self, node: yaml.Node, path: KeyPath) -> Any:
        self.lines.setdefault(path, node.start_mark.line + 1)
        self._unfolded += 1  # Aliases can make a small file unfold without end.
        self._check_size(self._unfolded, len(path), node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._unfold(item, (*path, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else self._text_of(node, path)
        mapping = {}
        merged = {}
        for key_node, value in node.value:
            key = self._text_of(key_node, path) if isinstance(key_node, yaml.ScalarNode) else "?"
            self.lines[(*path, key)] = key_node.start_mark.line + 1
            if key in mapping:
                raise self.error((*path, key), "the key is given twice")
            if key == "<<" and isinstance(shared := self._unfold(value, (*path, key)), dict):
                merged = shared
            else:
                mapping[key] = self._unfold(value, (*path, key))
        return merged | mapping

    def build(self, kind: type[T]) -> T:
        from pydantic import TypeAdapter, ValidationError

        try:
            return TypeAdapter(kind).validate_python(self._conform(self.values, kind, ()))
        except ValidationError as errors:
            first = errors.errors()[0]
            problem = re.sub(r"^(Value error, |Input )", "", first["msg"]).replace("Field required", "is missing")
            if first["type"] == "dataclass_type":
                problem = "should hold lines of the form 'key: value', with a space after the colon"
            elif first["type"] in ("too_long", "string_too_long") and "ctx" in first:
                problem = f"is longer than the limit of {first['ctx']['max_length']:,}"
            elif isinstance(first["input"], str) and "notify" not in first["loc"]:  # A URL holds a secret.
                problem = f"{problem.partition(', unable')[0]}, not '{first['input']}'"
                problem += did_you_mean(first["input"], re.findall(r"'([^']+)'", first["msg"]))
            raise self.error(keys_to(first), problem[0].lower() + problem[1:]) from None

    def _conform(self, value: Any, kind: Any, path: KeyPath) -> Any:
        """Check the keys, and accept the spellings that have one meaning."""
        kind = typing.get_args(kind)[0] if typing.get_origin(kind) is Annotated else kind
        origin = typing.get_origin(kind)
        arguments = typing.get_args(kind)
        if dataclasses.is_dataclass(kind) and isinstance(value, Mapping | None):
            return self._conform_fields(value or {}, typing.get_type_hints(kind), path)
        if origin is tuple and value is not None:
            items = value if isinstance(value, list) else [value]
            return [self._conform(item, arguments[0], (*path, index)) for index, item in enumerate(items)]
        if origin is dict and isinstance(value, Mapping):
            return {key: self._conform(item, arguments[1], (*path, key)) for key, item in value.items()}
        if type(None) in arguments and value is not None:
            return self._conform(value, arguments[0], path)
        if origin is typing.Literal and isinstance(value, str):
            return next((option for option in arguments if option.lower() == value.lower().replace("_", "-")), value)
        by_kind = {float: self._conform_number, datetime: self._conform_date, time: self._conform_time}
        return by_kind[kind](value, path) if isinstance(value, str) and kind in by_kind else value

    def _conform_date(self, value: str, path: KeyPath) -> datetime:
        try:
            date = _parse_date(value)
        except ValueError:
            raise self.error(path, f"should be a date as 2029-03-21 or 2029-03-21T06:00:00, not '{value}'") from None
        if not _FIRST_YEAR <= date.year <= _LAST_YEAR:
            raise self.error(path, f"should be from {_FIRST_YEAR} to {_LAST_YEAR}")
        return date.astimezone(UTC).replace(tzinfo=None) if date.tzinfo else date

    def _conform_time(self, value: str, path: KeyPath) -> time:
        """10.30 could be half past ten or 10.3 h, so it is refused."""
        match = re.fullmatch(r"([01]?\d|2[0-4])(?:[:h](?:([0-5]\d)(?::([0-5]\d))?)?)?", value)
        if match is None or (match[1] == "24" and value.strip("0:h") != "24"):
            raise self.error(path, f"should be a time of day as 10:30 or 22:30:00, not '{value}'")
        return time(int(match[1]) % 24, int(match[2] or 0), int(match[3] or 0))

    def _conform_fields(self, values: Mapping[str, Any], hints: dict[str, Any], path: KeyPath) -> dict[str, Any]:
        known = [name for name in hints if not name.startswith("_")]
        for key in values:
            if key.isdigit():
                raise self.error((*path, key), "a decimal comma splits this number in two; write it with a point")
            if key not in known:
                parents = [name for name in known if key in getattr(hints[name], "__dataclass_fields__", ())]
                if parents:
                    raise self.error((*path, key), f"unknown key; it belongs under {parents[0]}")
                advice = did_you_mean(key, known) or f"; the keys here are {', '.join(known)}"
                raise self.error((*path, key), f"unknown key{advice}")
        return {
            key: self._conform(value, hints[key], (*path, key))
            for key, value in values.items()
            if value is not None or type(None) in typing.get_args(hints[key])
        }

    def _conform_number(self, value: str, path: KeyPath) -> str:
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", value):
            raise self.error(path, f"the comma in {value} may mark decimals or thousands; write decimals with a point")
        if "_" in value and not re.fullmatch(r"[+-]?\d{1,3}(_\d{3})+(\.\d*)?", value):
            raise self.error(path, f"should be a number, not '{value}'")
        value = value.replace(",", ".")
        if percent := re.fullmatch(r"(\d+(?:\.\d*)?) ?%", value):
            fraction = float(percent[1]) / 100
            raise self.error(path, f"should be a plain number; as a fraction, for {percent[1]} % write {fraction:g}")
        return value.replace(".inf", "inf")
