"""Starting the window by a double click, where there is no terminal to read.

The arguments are the files that were dropped on the launcher.
"""

from __future__ import annotations

import ctypes
import sys
import threading
from contextlib import suppress

from platformdirs import user_documents_path

from traffic_sim.cli import main
from traffic_sim.helpers.text import say

_TITLE = "zrp-traffic"
_WARNING_ICON, _IN_FRONT = 0x30, 0x10000  # flags of Windows' MessageBox


def window() -> None:
    """Show the default scenario, the file that was dropped, or two files side by side."""
    files = sys.argv[1:]
    if len(files) > 2:
        tell_in_a_box("Error: The window shows one scenario file or two. Drop more on the kiosk.")
        sys.exit(2)
    folder = user_documents_path() / "zrp-traffic"
    main(["view", f"--save-to={folder}", "--", *files], tell=tell_in_a_box)


def kiosk() -> None:
    """Run the kiosk. Any files that were dropped are its playlist."""
    main(["view", "--kiosk", *(f"--playlist={file}" for file in sys.argv[1:])], tell=tell_in_a_box)


def tell_in_a_box(message: str) -> None:
    """Show a message until it is dismissed. It also goes to stderr, for whoever has one."""
    if sys.stderr is not None:
        say(message)
    if threading.current_thread() is not threading.main_thread():
        return  # a box would bring the road or its theory to a halt
    if sys.platform == "win32":  # this needs no library, and so can report a broken one
        ctypes.windll.user32.MessageBoxW(None, message, _TITLE, _WARNING_ICON | _IN_FRONT)
        return
    with suppress(ImportError):  # the message may be that pygame is broken
        from traffic_sim.viewer.window.message_box import show_message

        show_message(_TITLE, message)
