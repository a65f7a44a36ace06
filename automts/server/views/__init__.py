"""What a page shows, and what its requests do."""
