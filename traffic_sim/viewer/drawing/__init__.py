"""From a frame to pixels, for the window, screenshots and videos alike."""
