"""Counterfactual regret minimisation."""

from boardgym_agents.cfr.agent import CFRAgent as CFRAgent
from boardgym_agents.cfr.learner import CFRConfig as CFRConfig
