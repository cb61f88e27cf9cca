"""The base of the errors that a user can mend."""


class UsageError(Exception):
    """A command cannot run as it was asked to. The message says why, and needs no traceback."""
