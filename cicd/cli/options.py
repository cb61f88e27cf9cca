"""The options that commands share, and turning a user's mistake into a message."""

import errno
import os
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cicd.model.errors import UsageError
from cicd.model.text import clean
from cicd.system import this_system

if TYPE_CHECKING:
    from cicd.model.settings import Settings

_SILENT_S = 3.0

config = click.option(
    "--config", type=Path, envvar="CICD_CONFIG", metavar="FILE", show_envvar=True, help="The settings file."
)
state_dir = click.option("--state-dir", type=Path, metavar="DIR", help="Where the ledger is kept.")
strict = click.option("--strict/--no-strict", default=None, help="Make every departure from the standard an error.")
on_error = click.option(
    "--on-error", type=click.Choice(["log", "reject"]), help="Leave a file with an error, or move it to _rejected."
)
output_format = click.option(
    "--format", "output_format", type=click.Choice(["text", "json"]), default="text", help="Text for people, or JSON."
)
log_format = click.option(
    "--log-format",
    type=click.Choice(["auto", "console", "json"]),
    default="auto",
    help="auto is console on a terminal, else JSON.",
)


class CannotRunError(click.ClickException):
    exit_code = 2

    def __init__(self, message: str) -> None:
        super().__init__(clean(message, 2000))


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except UsageError as error:
            raise CannotRunError(str(error)) from None
        except OSError as error:
            if this_system.is_broken_pipe(error):  # click ends quietly when the reader of its output has left.
                raise BrokenPipeError(errno.EPIPE, error.strerror) from None
            problem = (error.strerror or str(error)).lower()
            raise CannotRunError(f"{error.filename}: {problem}" if error.filename else problem) from None
        except KeyboardInterrupt:
            raise CannotRunError("interrupted") from None


def load(path: Path | None, **overrides: Any) -> "Settings":
    """The settings file, if there is one, under the options that were given."""
    from dataclasses import replace

    from cicd.model.settings import Settings

    settings = Settings()
    if path:
        from cicd.study.files.settings import load_settings

        settings = load_settings(path)
    return replace(settings, **{key: value for key, value in overrides.items() if value is not None})


def load_with_urls(path: Path | None, **overrides: Any) -> "Settings":
    """For the commands that send alerts. The others need neither the URLs' variables nor the wait for Apprise."""
    from cicd.model.validated import SettingsError
    from cicd.service.alerts.routing import targets_of

    settings = load(path, **overrides)
    try:
        targets_of(settings.participants)
    except SettingsError as error:
        raise SettingsError(error.problem, file=str(path)) from None
    return settings


def share_of(share: Path | None) -> Path:
    if share is None:
        raise CannotRunError("name a folder, or set share in a settings file and give it with --config")
    if share.exists() and not share.is_dir():
        raise CannotRunError(f"{share} is not a folder")
    return this_system.resolved(share)


def share_if_silent(share: Path | None) -> Path:
    """As `share_of`, but a share whose server does not answer is taken by its name, with no link followed."""
    if share is not None:
        look = threading.Thread(target=lambda: os.path.isdir(os.path.realpath(share)), daemon=True)
        look.start()
        look.join(_SILENT_S)
        if look.is_alive():
            return Path(os.path.abspath(share))
    return share_of(share)


def share_here() -> Path | None:
    """Return the share that the current folder is in, if any."""
    from cicd.share.places import is_share, share_root

    root = share_root(this_system.resolved(Path.cwd()))
    return root if is_share(root) else None
