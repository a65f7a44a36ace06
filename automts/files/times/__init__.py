"""Finding and reading the time of each row."""
