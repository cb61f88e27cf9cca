"""The verdicts on a share's requirements, gathered from its records."""

from cicd.model.requirements import Compliance
from cicd.study.records import Records


def compliances(records: Records) -> list[Compliance]:
    """Return every orbit's verdicts, in the order of the files that set the requirements."""
    return [case for path in sorted(records) for case in records[path].conclusion.requirements]
