"""What `automts stream` puts around a cleaner: its input, its outputs, and the means to resume."""
