"""Importing this package registers every callback with Dash."""

from callbacks import evaluation, health, options, pages, reading, results

__all__ = ["evaluation", "health", "options", "pages", "reading", "results"]
