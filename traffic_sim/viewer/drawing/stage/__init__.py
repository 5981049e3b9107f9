"""The stage: a large road, one plot and a few large controls."""
