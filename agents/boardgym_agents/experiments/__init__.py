"""Training runs, leagues and experiments."""
