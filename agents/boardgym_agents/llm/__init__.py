"""Language models: an agent that asks a chat server, and rewards for training one."""

from boardgym_agents.llm.agent import LLMAgent
from boardgym_agents.llm.rewards import move_reward, trl_reward

__all__ = ["LLMAgent", "move_reward", "trl_reward"]
