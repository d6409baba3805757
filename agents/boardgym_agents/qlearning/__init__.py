"""Tabular Q-learning."""

from boardgym_agents.qlearning.agent import QLearningAgent as QLearningAgent
from boardgym_agents.qlearning.learner import QLearningConfig as QLearningConfig
