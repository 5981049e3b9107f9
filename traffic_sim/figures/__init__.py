"""The look of all figures, and the theory as they and the window draw it. It knows no folders."""
