"""The trained agents that ship with the package."""

from boardgym_agents.pretrained.agent import PretrainedAgent as PretrainedAgent
