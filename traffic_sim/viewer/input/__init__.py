"""Who acts on the window: the mouse, the keyboard, and an unattended kiosk."""
