"""The window and the video. Nothing here is public: use the `view` and `video` commands.

The `input` runs `commands`. Those act on `playback`, which turns a simulation into frames, and on
the view's `state`. `drawing` turns a frame into pixels, as the `stage` or the `lab`. The `window`
joins all these, and `filming` makes pictures without one.
"""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
# A Linux taskbar would else name the window after Python's first argument, such as "-c".
os.environ.setdefault("SDL_VIDEO_X11_WMCLASS", "zrp-traffic")
