"""AlphaZero: a tree search that a net guides, and a net that learns from that search.

This folder imports only the public toolkit, so a copy of it works outside the project.
"""

from .agent import AlphaZeroAgent
from .config import AlphaZeroConfig
from .learner import AlphaZeroLearner

__all__ = ["AlphaZeroAgent", "AlphaZeroConfig", "AlphaZeroLearner"]
