"""Matplotlib figures. Importing this package alone does not load matplotlib."""
