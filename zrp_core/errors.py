"""The one exception for input that cannot be used."""


class InputError(ValueError):
    """Bad input. The message is short, names the cause and the fix, and is shown as it is."""
