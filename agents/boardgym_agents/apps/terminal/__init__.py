"""People as players."""

from boardgym_agents.apps.terminal.agent import HumanAgent as HumanAgent
