"""The `value_mcts` agent."""

from functools import partial
from typing import Literal

from boardgym import Game, Position
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.learning.trained import PRETRAINED, TrainedAgent, find_model
from boardgym_agents.nets.model import Model
from boardgym_agents.nets.value.model import ValueModel
from boardgym_agents.search.budget import limits_now, own_limits, run_simulations
from boardgym_agents.search.tree import actions_in, clear
from boardgym_agents.search.turns import steps_of
from boardgym_agents.value_mcts.search import (
    Settings,
    ValueSearch,
    begin,
    choose_edge,
    root_value,
    simulate,
)

_DEFAULT_SIMULATIONS = 200
_SIMULATIONS_WITH_A_CLOCK = 20_000


class ValueMCTSAgent(TrainedAgent):
    """Tree search guided by a value net alone: its own, or one that `td` trained.

    Args:
        load: A run's folder, of this learner or of `td`, or `pretrained` for the shipped weights.
        net: Whose shipped net to take: `value_mcts` or `td`. By default its own, or else `td`'s.
        simulations: For each move; 0 plays on the net alone. By default 200, or 20,000 with
            `seconds`. More than fit in 4 GB are refused.
        seconds: Time for a move.
        exploration: `c` in `Q + c·P·√(ln(ΣN + 1) / (N + 1))`.
        rollout_depth: The turns that a rollout plays before the net is asked; `None` plays to the
            end.
        rollout_sharpness: α: a rollout picks a turn with odds exp(α · value).
        move_sharpness: μ: it plays a move with odds exp(μ · Q); `None` takes the best.
        seed: With one, and no `seconds`, it repeats its moves.

    Examples:
        >>> position = boardgym.load_game("tictactoe").position("X../.../... O")
        >>> position.move_text(boardgym_agents.make_agent("value_mcts", seed=0).choose(position))
        'b2'
    """

    trained_by = ("value_mcts", "td")
    takes_wins = True

    def __init__(
        self,
        load: str | Model = PRETRAINED,
        net: Literal["value_mcts", "td"] | None = None,
        simulations: int | None = None,
        seconds: float | None = None,
        exploration: float = 4.0,
        rollout_depth: int | None = 0,
        rollout_sharpness: float = 4.0,
        move_sharpness: float | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(load, seed)
        if simulations is None:
            simulations = _SIMULATIONS_WITH_A_CLOCK if seconds else _DEFAULT_SIMULATIONS
        self._settings = Settings(
            simulations, exploration, rollout_depth, rollout_sharpness, move_sharpness
        )
        self._learner, self._own_limits = net, own_limits(seconds, simulations)
        self._search: ValueSearch | None = None
        self._plan: dict[Position, int] = {}

    def adopt(self, model: Model, game: Game) -> None:
        if self._learner:
            model = find_model(self.load, game, (self._learner,))
        self._search = ValueSearch(ValueModel.from_stored(model, game), self._settings)
        self._plan = {}

    def _run(self, position: Position) -> tuple[ValueSearch, int]:
        """The search, and the offset of the root's edge to play."""
        self.prepare(position.game)
        assert self._search is not None
        arguments = self._search.tree, self._search.search, self._rng
        begin(*arguments, position.words())
        run_simulations(partial(simulate, *arguments), limits_now(self, self._own_limits))
        return self._search, choose_edge(*arguments)

    def choose(self, position: Position) -> int:
        self.prepare(position.game)
        if position not in self._plan:
            search, offset = self._run(position)
            turn = actions_in(position.game, int(search.root_edges()["action"][offset]))
            self._plan = steps_of(position, turn)
        return self._plan.pop(position)

    def analyse(self, position: Position) -> Analysis:
        """A step is worth as much as the best of the turns that the search begins with it."""
        search, chosen = self._run(position)
        edges, tree = search.root_edges(), search.tree
        steps = [actions_in(position.game, turn)[0] for turn in edges["action"].tolist()]
        moves = []
        for action in position.legal_actions():
            own = [offset for offset, step in enumerate(steps) if step == action]
            value = max((root_value(tree, offset) for offset in own), default=None)
            prior = float(edges["prior"][own].sum())
            moves.append(MoveAnalysis(action, value, int(edges["visits"][own].sum()), prior))
        return Analysis(steps[chosen], root_value(tree, chosen), tuple(moves))

    def _forget(self) -> None:
        self._plan = {}
        if self._search:
            clear(self._search.tree)
