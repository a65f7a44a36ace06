"""What a user knows about a record: maintenance logs, and lists of readings to keep or reject."""
