"""Taking readings from a database, and giving the cleaned values back."""
