"""Fast board games for reinforcement learning."""

from boardgym.core.game import Game, IllegalMoveError, Position
from boardgym.core.perft import perft
from boardgym.core.registry import list_games, load_game
from boardgym.envs.aec import make
from boardgym.envs.batch import BoardBatch, make_batch
from boardgym.envs.opponents import batched
from boardgym.envs.registration import register
from boardgym.envs.registration import register_ids as _register_ids
from boardgym.envs.replies import ForfeitError
from boardgym.envs.text import make_text

__all__ = [
    "BoardBatch",
    "ForfeitError",
    "Game",
    "IllegalMoveError",
    "Position",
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
