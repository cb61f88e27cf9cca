"""Writing a file that a user has named."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from cicd.system import this_system


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a stream whose bytes become the file whole, or not at all. Raises OSError, with that path."""
    draft = f".{secrets.token_hex(8)}.tmp"
    parent = this_system.any_length(path).parent
    try:
        with (parent / draft).open("xb") as stream:
            yield stream
        this_system.replace_users_file(parent / draft, parent / path.name)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        (parent / draft).unlink(missing_ok=True)
