"""The YAML tables that ship with the package."""

from importlib.resources import files
from typing import Any

import yaml

YAML_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # Ten times faster, where it was built.


def load_table(name: str) -> Any:
    return yaml.load(files("cicd.model").joinpath(name).read_text("utf-8"), YAML_LOADER)
