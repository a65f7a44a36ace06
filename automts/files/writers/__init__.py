"""Writing tables, with one module for each format."""
