"""The window on the screen, and its frame loop."""
