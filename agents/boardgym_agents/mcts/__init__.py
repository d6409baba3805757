"""Monte Carlo search with random rollouts."""

from boardgym_agents.mcts.agent import MCTSAgent as MCTSAgent
from boardgym_agents.mcts.flat import FlatMonteCarloAgent as FlatMonteCarloAgent
