"""Trouble other than bad input."""

from importlib.util import find_spec

from zrp_core.errors import InputError


class Failure(RuntimeError):
    """The work could not be done (a full disk, a lost scheduler). The message is shown as it is."""


class ChangedTableWarning(UserWarning):
    """A table was saved again by another program. It is whole, but may have lost digits."""


def require_extra(extra: str, module: str, wanted_by: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            f"{wanted_by} needs {module}, which is in the extra `{extra}`. In the zrp-traffic "
            f'folder, run: pip install ".[{extra}]"'
        )
