"""Tree search with only a value net."""

from boardgym_agents.value_mcts.agent import ValueMCTSAgent as ValueMCTSAgent
from boardgym_agents.value_mcts.learner import ValueMCTSConfig as ValueMCTSConfig
