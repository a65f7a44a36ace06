"""Cleaning readings as they arrive."""
