"""Depth-limited search."""

from boardgym_agents.alphabeta.agent import AlphaBetaAgent as AlphaBetaAgent
