"""The `nnue` agent."""

import numpy as np

from boardgym import Game
from boardgym_agents.learning.trained import PRETRAINED, checked_load, find_model
from boardgym_agents.nets.model import Model
from boardgym_agents.nets.quantised import QuantisedNet, Weights
from boardgym_agents.search.pvs.agent import EngineAgent
from boardgym_agents.search.pvs.engine import Judge


def weights_of(model: Model) -> Weights:
    return Weights(*(model.tensor(name, (None, None), np.int16) for name in Weights._fields))


class NNUEAgent(EngineAgent):
    """`pvs` with a learned evaluator.

    It stops at the first limit that it reaches. With none given it searches 200,000 nodes.

    Args:
        load: A run's folder, or `pretrained` for the shipped weights of the game at hand.
        nodes: Positions to visit for a move, over all threads.
        depth: Plies to look ahead, up to 100. Lines are extended and reduced from there.
        seconds: Time for a move.
        threads: How many search at once, sharing the table. More than one is not repeatable.
        table_mb: The size of the transposition table: 32, or less for few `nodes`.
        pruning: `False` switches off all that could change a value from plain minimax's.
        without: Techniques of `pvs` to switch off, such as `[null_move,reductions]`.
        seed: Has no effect: equal games get equal moves.

    Raises:
        ValueError: An option is out of range, or `load` holds no weights of `nnue`.

    Examples:
        >>> position = boardgym.load_game("othello").position()
        >>> boardgym_agents.make_agent("nnue:nodes=1000").choose(position) in (19, 26, 37, 44)
        True
    """

    name = "nnue"

    def __init__(
        self,
        load: str | Model = PRETRAINED,
        nodes: int | None = None,
        depth: int | None = None,
        seconds: float | None = None,
        threads: int = 1,
        table_mb: float | None = None,
        pruning: bool = True,
        without: tuple[str, ...] = (),
        seed: int | None = None,
    ) -> None:
        super().__init__(nodes, depth, seconds, threads, table_mb, pruning, without, seed)
        self._load = checked_load(load, (self.name,))

    def _judges(self, game: Game, count: int) -> list[Judge]:
        model = find_model(self._load, game, (self.name,))
        weights, declared = weights_of(model), bool(model.settings.get("features"))
        try:
            return [QuantisedNet(game, declared, weights) for _ in range(count)]
        except ValueError as error:
            raise ValueError(f"{model.source} cannot play {game.spec}: {error}") from None
