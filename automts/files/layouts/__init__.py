"""From tables of cells to a record: where the readings stand, and which sensor each belongs to."""
