"""Proximal policy optimisation in self-play.

This folder imports only the public toolkit, so a copy of it works outside the project.
"""

from .agent import PPOAgent
from .learner import PPOConfig, PPOLearner

__all__ = ["PPOAgent", "PPOConfig", "PPOLearner"]
