"""What the readers of element sets share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime

from cicd.formats.reading import BadSet, Reading, UnreadableError
from cicd.formats.text.lines import chunks
from cicd.model import limits
from cicd.model.definitions import OrbitRequest, Sgp4Elements
from cicd.model.findings import Finding, FindingLog
from cicd.model.text import decode, listed

FIRST_DATE = datetime(1957, 1, 1)
LAST_DATE = datetime(2200, 1, 1)
_BAD_SETS_NAMED = 10


def whole_text(reading: Reading) -> str:
    """With line feeds, and with plain spaces for those that a web page gives."""
    data = bytearray()
    for chunk in chunks(reading.stream):
        data += chunk
        if len(data) > limits.ELEMENT_SETS_MB << 20:
            reading.log.add(
                "limit-passed", f"it is larger than the limit of {limits.ELEMENT_SETS_MB} MB for its format"
            )
            raise UnreadableError
    return decode(bytes(data)).replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ").rstrip("\x1a")


def count_set(reading: Reading, line: int | None) -> None:
    reading.rows += 1
    if reading.rows > limits.ELEMENT_SETS:
        reading.log.add("limit-passed", f"it has more than the limit of {limits.ELEMENT_SETS:,} sets", line)
        raise UnreadableError


@contextmanager
def one_set(reading: Reading, name: str = "", number: str = "") -> Iterator[None]:
    """Read one set under a log of its own, so that its errors cost no other. `report_bad_sets` tells of them."""
    file_log = reading.log
    set_log = FindingLog(reading.options.strict)
    set_log.standard = file_log.standard
    sets_before = len(reading.requests)
    reading.log = set_log
    try:
        yield
    except UnreadableError:
        _log_again(file_log, set_log.findings)
        raise
    finally:
        reading.log = file_log
    if not set_log.values_untrusted:
        _log_again(file_log, set_log.findings)
        return
    del reading.requests[sets_before:]
    reading.bad_sets.append(BadSet(name[:40], number[:10].lstrip("0"), set_log.findings))
    if len(reading.bad_sets) > limits.BAD_ELEMENT_SETS:
        reading.requests.clear()
        report_bad_sets(reading)
        file_log.add("limit-passed", f"it has more than the limit of {limits.BAD_ELEMENT_SETS:,} damaged sets")
        raise UnreadableError


def add_bad_set(reading: Reading, problem: str, line: int, name: str = "", number: str = "") -> None:
    with one_set(reading, name, number):
        reading.log.add("element-set-invalid", problem, line)


def report_bad_sets(reading: Reading) -> None:
    """Beside whole sets the bad ones are a warning. With no set to use, their errors are the file's."""
    bad_sets = reading.bad_sets
    if not reading.requests:
        _log_again(reading.log, (found for each in bad_sets for found in each.findings))
    elif bad_sets:
        fault = bad_sets[0].findings[0]
        message = f"{_title(bad_sets[0])} is not used: {fault.message}"
        if others := [_title(each) for each in bad_sets[1:_BAD_SETS_NAMED]]:
            message += f"; also not used: {listed(others)}"
        reading.log.add("set-passed-over", message, fault.line, len(bad_sets))


def _title(bad_set: BadSet) -> str:
    if name := bad_set.name or bad_set.number:
        return f"a set of {name}"
    return f"the set on line {bad_set.findings[0].line}"


def _log_again(log: FindingLog, findings: Iterable[Finding]) -> None:
    for found in findings:
        log.add(found.code, found.message, found.line, found.count, found.clause)


def add_set(reading: Reading, request: OrbitRequest) -> None:
    elements = request.motion
    assert isinstance(elements, Sgp4Elements)
    angles_deg = (elements.node_deg, elements.perigee_deg, elements.mean_anomaly_deg)
    faults = {
        "the mean motion is not from 0 to 18 turns a day": not 0 < elements.turns_per_day <= 18,
        "the eccentricity is not from 0 to under 1": not 0 <= elements.eccentricity < 1,
        "the inclination is not from 0 to 180 deg": not 0 <= elements.inclination_deg <= 180,
        "an angle is beyond 360 deg": max(map(abs, angles_deg)) > 360,
    }
    if problem := next((problem for problem, is_so in faults.items() if is_so), None):
        reading.log.add("element-set-invalid", problem, request.line)
    else:
        reading.requests.append(request)
