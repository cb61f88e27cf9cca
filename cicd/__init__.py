"""Read, check, derive from and write CIC files. The names in `__all__` are the public API; all else is internal."""

import sys

if sys.argv[:1] == ["-m"] and "cicd" in sys.orig_argv and not sys.flags.safe_path:
    del sys.path[0]  # `python -m cicd` put the working folder there, and that may be the share.

from importlib import import_module
from typing import TYPE_CHECKING

from cicd.model.version import VERSION

if TYPE_CHECKING:
    from cicd.api import InvalidFileError, check, derive, propagate, read, table, write
    from cicd.astro.time import Epochs
    from cicd.model.answers import Table
    from cicd.model.budgets import Battery, DataSource, Load, Power, Radio, SolarArray
    from cicd.model.findings import Finding
    from cicd.model.messages import Attitude, Orbit, Parameter, Series
    from cicd.model.pointing import Aim, PointingRule, Sensor, Site, Star, Station
    from cicd.model.settings import DeriveSettings
    from cicd.study.files.verdicts import FileReport

__version__ = VERSION
__all__ = [
    "Aim",
    "Attitude",
    "Battery",
    "DataSource",
    "DeriveSettings",
    "Epochs",
    "FileReport",
    "Finding",
    "InvalidFileError",
    "Load",
    "Orbit",
    "Parameter",
    "PointingRule",
    "Power",
    "Radio",
    "Sensor",
    "Series",
    "Site",
    "SolarArray",
    "Star",
    "Station",
    "Table",
    "check",
    "derive",
    "propagate",
    "read",
    "table",
    "write",
]


def __getattr__(name: str) -> object:
    """The API is imported on first use, so that `cicd --help` does not wait for numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'cicd' has no attribute {name!r}")
    modules = map(import_module, ("cicd.api", "cicd.model.pointing", "cicd.model.budgets"))
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
