"""Importing this package registers every callback with Dash."""

from callbacks import evaluation, options, pages, reading, results

__all__ = ["evaluation", "options", "pages", "reading", "results"]
