"""The YAML tables that ship with the package."""

from importlib.resources import files
from typing import Any

import yaml


def load_table(name: str) -> Any:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # Ten times faster, where it was built.
    return yaml.load(files("cicd.model").joinpath(name).read_text("utf-8"), loader)
