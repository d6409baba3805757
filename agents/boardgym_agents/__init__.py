"""Agents that play every boardgym game, and the means to train and measure them."""

from boardgym.core.registry import list_agents
from boardgym_agents.agent import Agent, make_agent
from boardgym_agents.arena.match import play_match
from boardgym_agents.training.run import train

__all__ = ["Agent", "list_agents", "make_agent", "play_match", "train"]
