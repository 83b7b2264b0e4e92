"""Ways to choose settings and members on validation data."""
