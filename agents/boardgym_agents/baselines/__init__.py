"""Simple players to measure others against."""

from boardgym_agents.baselines.depth_first import DepthFirstAgent as DepthFirstAgent
from boardgym_agents.baselines.greedy import GreedyAgent as GreedyAgent
from boardgym_agents.baselines.random_play import RandomAgent as RandomAgent
from boardgym_agents.baselines.scripted import ScriptedAgent as ScriptedAgent
