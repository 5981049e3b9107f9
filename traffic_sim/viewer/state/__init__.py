"""What the view remembers, and the situation that one picture shows."""
