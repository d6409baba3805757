"""Monte Carlo search with random rollouts."""
