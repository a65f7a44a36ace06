"""The site: one continuing record in one SQLite file. docs/sites.md describes it, and its format."""
