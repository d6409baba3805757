"""Measures a move by the values that an agent gives to all legal moves."""

from collections.abc import Sequence
from typing import Any

from boardgym.core import plugins
from boardgym.core.game import Game, Position

_MOST_KEPT = 4096


class Judge:
    """An agent that weighs moves. A position is analysed once, however many moves are judged."""

    def __init__(self, form: Any, game: Game) -> None:
        self.agent = plugins.agent_adapter()(form)
        self._is_ours = self.agent is not form
        self._known: dict[Position, dict[int, float]] = {}
        try:
            self.agent.prepare(game)
        except BaseException:
            self.close()
            raise

    def reset(self, seed: int | None) -> None:
        """Starts a new game, whose values follow from `seed` alone."""
        self._known.clear()
        self.agent.reset(seed)

    def values(self, position: Position) -> dict[int, float]:
        """Returns the value of each legal action to the player who is to move."""
        if position not in self._known:
            if len(self._known) == _MOST_KEPT:
                self._known.clear()
            given = {move.action: move.value for move in self._analyse(position).moves}
            self._known[position] = {
                action: self._worth(position.child(action), position.player)
                if given.get(action) is None
                else float(given[action])
                for action in position.legal_actions()
            }
        return self._known[position]

    def regret(self, position: Position, actions: Sequence[int]) -> float:
        """Returns the best value less that of the action played, summed over a turn's actions."""
        lost = 0.0
        for action in actions:
            values = self.values(position)
            lost += max(values.values()) - values[action]
            position = position.child(action)
        return lost

    def _analyse(self, position: Position) -> Any:
        analysis = self.agent.analyse(position)
        if analysis is None or analysis.value is None:
            raise ValueError(
                "this agent puts no value on moves, so it cannot judge; use one that does, "
                "such as solver, alphabeta, mcts or ismcts"
            )
        return analysis

    def _worth(self, position: Position, player: int) -> float:
        """Returns the value of the position after a move that the agent's search passed over."""
        game = position.game
        if game.has_hidden_information or not (game.is_two_player_zero_sum or game.num_players < 2):
            raise ValueError("the judge did not try every legal move; give it a larger budget")
        if position.is_over:
            return position.returns[player]
        if position.is_chance:
            outcomes = position.chance_outcomes()
            return sum(odds * self._worth(position.child(roll), player) for roll, odds in outcomes)
        value = float(self._analyse(position).value)
        return value if position.player == player else -value

    def close(self) -> None:
        """Closes the agent, unless the caller made it."""
        if self._is_ours:
            self.agent.close()
