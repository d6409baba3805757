"""The toolkit for learners and for the agents that they train."""

from boardgym.core.specs import Options, Range
from boardgym_agents.learning.action_values import ActionValueAgent
from boardgym_agents.learning.episodes import (
    Decisions,
    Links,
    check_minimax,
    check_shaping,
    is_open_duel,
)
from boardgym_agents.learning.guided import GuidedAgent
from boardgym_agents.learning.learner import Learner, Report, Setup, ramp
from boardgym_agents.learning.net_inputs import NetInputs
from boardgym_agents.learning.registration import register_learner
from boardgym_agents.learning.replay import Replay, bytes_per_row
from boardgym_agents.learning.returns import return_scale
from boardgym_agents.learning.trained import PRETRAINED, TrainedAgent
from boardgym_agents.learning.views import View, ask, softmax
from boardgym_agents.learning.workers import RayWorkers, ThreadWorkers
from boardgym_agents.playing import play_games

__all__ = [
    "PRETRAINED",
    "ActionValueAgent",
    "Decisions",
    "GuidedAgent",
    "Learner",
    "Links",
    "NetInputs",
    "Options",
    "Range",
    "RayWorkers",
    "Replay",
    "Report",
    "Setup",
    "ThreadWorkers",
    "TrainedAgent",
    "View",
    "ask",
    "bytes_per_row",
    "check_minimax",
    "check_shaping",
    "is_open_duel",
    "play_games",
    "ramp",
    "register_learner",
    "return_scale",
    "softmax",
]
