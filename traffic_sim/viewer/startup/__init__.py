"""From a command or a call to an open window."""
