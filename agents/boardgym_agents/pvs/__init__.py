"""Principal-variation search on a game's own heuristic."""

from boardgym_agents.pvs.agent import PVSAgent as PVSAgent
