"""Zones' night flow, the leaks in it, and where to send a crew."""
