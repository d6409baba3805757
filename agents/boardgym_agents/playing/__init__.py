"""Agents play each other: the one loop under matches, tournaments and the learners' evaluations."""

from boardgym_agents.playing.game import PlayedGame, play_out, ready_agent
from boardgym_agents.playing.scores import AgentScore, Scoreboard, SeatScore
from boardgym_agents.playing.series import play_games

__all__ = [
    "AgentScore", "PlayedGame", "Scoreboard", "SeatScore", "play_games", "play_out", "ready_agent",
]  # fmt: skip
