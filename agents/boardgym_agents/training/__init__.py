"""Runs: a learner, a budget, and the folder that holds its checkpoint and metrics."""
