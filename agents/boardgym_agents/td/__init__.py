"""TD(λ): a value net over afterstates, compiled for self-play and search."""
