"""What the window says: about the road, about a change, and under Help."""
