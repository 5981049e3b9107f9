"""The window's vocabulary: its languages, its two levels of wording, and its lessons."""
