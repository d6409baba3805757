"""Deep Q-learning.

This folder imports only the public toolkit, so a copy of it works outside the project.
"""

from .agent import DQNAgent
from .learner import DQNConfig, DQNLearner

__all__ = ["DQNAgent", "DQNConfig", "DQNLearner"]
