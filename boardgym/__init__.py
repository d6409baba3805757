"""Fast board games for reinforcement learning."""

from boardgym.core.game import Game, IllegalMoveError, Position
from boardgym.core.perft import perft
from boardgym.core.registry import list_games, load_game
from boardgym.envs.aec import BoardEnv, make
from boardgym.envs.batch import BoardBatch, make_batch
from boardgym.envs.batch_outputs import BatchStep
from boardgym.envs.opponents import batched
from boardgym.envs.registration import register
from boardgym.envs.registration import register_ids as _register_ids
from boardgym.envs.replies import ForfeitError
from boardgym.envs.single import SingleAgentEnv
from boardgym.envs.states import Observed
from boardgym.envs.text import TextEnv, make_text
from boardgym.envs.vector import BoardVectorEnv

__all__ = [
    "BatchStep",
    "BoardBatch",
    "BoardEnv",
    "BoardVectorEnv",
    "ForfeitError",
    "Game",
    "IllegalMoveError",
    "Observed",
    "Position",
    "SingleAgentEnv",
    "TextEnv",
    "batched",
    "list_games",
    "load_game",
    "make",
    "make_batch",
    "make_text",
    "perft",
    "register",
]

for _name in list_games():
    _register_ids(_name)
