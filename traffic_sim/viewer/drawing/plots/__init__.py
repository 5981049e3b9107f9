"""The plots, which both layouts show."""
