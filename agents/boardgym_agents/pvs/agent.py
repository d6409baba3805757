"""The `pvs` agent."""

from boardgym import Game
from boardgym_agents.search.pvs.agent import EngineAgent
from boardgym_agents.search.pvs.engine import Judge
from boardgym_agents.search.pvs.worker import heuristic_of


class PVSAgent(EngineAgent):
    """A chess engine's search, for any two-player zero-sum game without chance.

    It stops at the first limit that it reaches. With none given it searches 200,000 nodes.

    Args:
        nodes: Positions to visit for a move, over all threads.
        depth: Plies to look ahead, up to 100. Lines are extended and reduced from there.
        seconds: Time for a move.
        heuristic: One of the game's. By default the one called `search`, or else its first.
        threads: How many search at once, sharing the table. More than one is not repeatable.
        table_mb: The size of the transposition table: 32, or less for few `nodes`.
        pruning: `False` switches off all that could change a value, which is then `alphabeta`'s.
        without: Techniques to switch off, such as `[null_move,reductions]`.
        seed: Has no effect: equal games get equal moves.

    Raises:
        ValueError: An option is out of range, or a technique is unknown.

    Examples:
        >>> position = boardgym.load_game("chess").position("k7/8/2K5/8/8/8/8/7R w - - 0 1")
        >>> boardgym_agents.make_agent("pvs:depth=6").analyse(position).mate
        3
    """

    name = "pvs"

    def __init__(
        self,
        nodes: int | None = None,
        depth: int | None = None,
        seconds: float | None = None,
        heuristic: str | None = None,
        threads: int = 1,
        table_mb: float | None = None,
        pruning: bool = True,
        without: tuple[str, ...] = (),
        seed: int | None = None,
    ) -> None:
        super().__init__(nodes, depth, seconds, threads, table_mb, pruning, without, seed)
        self._heuristic = heuristic

    def _judges(self, game: Game, count: int) -> list[Judge]:
        return [heuristic_of(game, self._heuristic)] * count
