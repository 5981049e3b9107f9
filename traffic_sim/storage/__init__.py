"""Everything that is written to disk, and read back: files, folders, tables and checkpoints."""

CHECKPOINT_EVERY = 60.0  # seconds
