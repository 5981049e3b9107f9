"""The window and the video. Nothing here is public: use the `view` and `video` commands.

The `mouse` and the `keyboard` run `commands`. Those act on `playback`, which turns a simulation
into frames, and on the view's `state`. `drawing` turns a frame into pixels, as the `stage` or the
`lab`. `app` joins all these, and `film` makes pictures without a window.
"""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
