"""What learners and the agents that they train share: checkpoints, base classes and nets."""
