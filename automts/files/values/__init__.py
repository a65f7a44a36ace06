"""From cells to numbers, missing codes and quality marks."""
