"""Importing this package registers every callback with Dash."""

from callbacks import evaluation, options, pages, results

__all__ = ["evaluation", "options", "pages", "results"]
