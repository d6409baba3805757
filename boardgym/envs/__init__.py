"""Environments: the standard interfaces over any game."""
