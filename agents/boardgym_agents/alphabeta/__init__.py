"""Depth-limited search."""
