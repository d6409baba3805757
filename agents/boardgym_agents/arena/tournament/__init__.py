"""Many agents, round after round, with ratings."""
