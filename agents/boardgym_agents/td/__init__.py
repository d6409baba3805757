"""TD(λ): a value net over afterstates, compiled for self-play and search."""

from boardgym_agents.td.agent import TDAgent as TDAgent
from boardgym_agents.td.learner import TDConfig as TDConfig
