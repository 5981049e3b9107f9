"""The window and the video. Nothing here is public: use the `view` and `video` commands.

`playback` turns a simulation into frames and knows no pygame. `drawing` turns a frame into pixels
and changes nothing, as the `stage` or the `lab`. `app` joins the two with the user's events, and
`film` makes pictures of them without a window.
"""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
