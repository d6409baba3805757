"""Rates an agent on a fixed scale, by games against a ladder of known opponents."""
