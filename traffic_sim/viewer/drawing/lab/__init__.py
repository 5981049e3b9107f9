"""The lab: the ring, five plots and every control."""
