"""Information-set Monte Carlo tree search."""

from boardgym_agents.ismcts.agent import ISMCTSAgent as ISMCTSAgent
