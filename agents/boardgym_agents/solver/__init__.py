"""Exact play."""

from boardgym_agents.solver.agent import SolverAgent as SolverAgent
