"""Principal-variation search on a small quantised net, and its learner."""

from boardgym_agents.nnue.agent import NNUEAgent as NNUEAgent
from boardgym_agents.nnue.config import NNUEConfig as NNUEConfig
