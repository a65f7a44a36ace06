"""From bytes to tables of cells, with one module for each format."""
