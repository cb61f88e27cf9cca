"""Sharing one result among the quantities that need it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

T = TypeVar("T")


class Memo:
    @cached_property
    def _kept(self) -> dict[tuple[object, ...], Any]:
        return {}

    def once(self, function: Callable[..., T], *arguments: object) -> T:
        """`function(self, *arguments)`, computed the first time that it is asked for."""
        key = (function, *arguments)
        if key not in self._kept:
            self._kept[key] = function(self, *arguments)
        result: T = self._kept[key]
        return result
