"""Trouble that is not the input's fault."""


class Failure(RuntimeError):
    """The work could not be done (a full disk, a lost scheduler). The message is shown as it is."""
