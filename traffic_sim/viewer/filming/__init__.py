"""Screenshots and videos, made with the window's drawing but with no window."""
