"""Small tools that every part shares. They know nothing of roads."""
