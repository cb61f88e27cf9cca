"""Tracing a fault in cicd to one folder, so that work on the whole share can go on without that folder."""

from collections.abc import Iterator
from contextlib import contextmanager


class FolderError(Exception):
    def __init__(self, folder: str, cause: Exception) -> None:
        super().__init__(folder, cause)
        self.folder = folder
        self.cause = cause


@contextmanager
def blaming(folder: str) -> Iterator[None]:
    """Raise any exception as a `FolderError`."""
    try:
        yield
    except FolderError:
        raise
    except Exception as error:
        raise FolderError(folder, error) from error
