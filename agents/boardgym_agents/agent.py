"""What every agent is, and how one is made from a spec."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from boardgym import Game, Position
from boardgym.core.arrays import Ints
from boardgym.core.registry import load_agent
from boardgym.core.rng import new_rng


@dataclass(frozen=True)
class MoveAnalysis:
    """What an agent thinks of one legal action. `None` is for what it does not know."""

    action: int
    value: float | None = None
    """For the player who moves, in the unit of returns."""
    visits: int | None = None
    prior: float | None = None


@dataclass(frozen=True)
class Analysis:
    action: int
    """The action that the agent would play."""
    value: float | None
    moves: tuple[MoveAnalysis, ...]


class Agent:
    """A player of any game. A subclass writes `_choose`, and `_analyse` if it weighs moves.

    One instance serves one thread. A deep copy is an independent agent.
    """

    is_instant = False
    """Internal: whether a move takes only microseconds."""
    is_interactive = False
    """Internal: whether a person makes the moves, and so one game at a time."""
    plays_in_batches = False
    """Internal: whether a match should ask for the moves of all its games in one `choose_batch`."""
    max_copies = 256
    """Internal: how many may live at once, where each of many games needs one of its own."""

    def __init__(self, seed: int | None = None) -> None:
        self._rng = new_rng(seed)

    def act(self, env: Any) -> int:
        """The action for whoever is to move in `env`, which may be wrapped."""
        if isinstance(env, Position):
            return self.choose(env)
        position = getattr(getattr(env, "unwrapped", env), "position", None)
        return self.choose(position) if isinstance(position, Position) else self._act_blind(env)

    def choose(self, position: Position) -> int:
        """The action for the player to move."""
        return int(self._choose(_with_a_mover(position)))

    def analyse(self, position: Position) -> Analysis | None:
        """What the agent thinks of each legal action; `None` if it does not weigh them."""
        return self._analyse(_with_a_mover(position))

    def prepare(self, game: Game) -> None:
        """Get ready to play `game`, or raise a `ValueError` that says why not. Optional."""

    def reset(self, seed: int | None = None) -> None:
        """Forget earlier games. After a seed, equal games get equal moves, time limits aside."""
        if seed is not None:
            self._rng = new_rng(seed)
        self._forget()

    def close(self) -> None:
        """Release processes and files."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        """Internal: an action for each row of `states` (boards, words), where a player is to move.

        Row `i` draws its randomness from the generator `rngs[i : i + 1]` alone, and advances it.
        """
        actions, own_rng = np.empty(len(states), np.int64), self._rng
        try:
            for row, words in enumerate(states):
                self._rng = rngs[row : row + 1]
                self._forget()
                actions[row] = self.choose(Position(game, words.copy()))
        finally:
            self._rng = own_rng
        return actions

    def _choose(self, position: Position) -> int:
        raise NotImplementedError(f"{type(self).__name__} must define _choose")

    def _analyse(self, position: Position) -> Analysis | None:
        return None

    def _forget(self) -> None:
        """Drop whatever earlier moves left behind that could change a later one."""

    def _act_blind(self, env: Any) -> int:
        """Act in somebody else's environment, from its observation and mask."""
        raise ValueError(
            f"{type(self).__name__} needs the rules of the game, so it plays only boardgym "
            f"environments; got {type(getattr(env, 'unwrapped', env)).__name__}"
        )


def _with_a_mover(position: Position) -> Position:
    if not isinstance(position, Position):
        raise TypeError(f"expected a Position, not {type(position).__name__}")
    if position.player < 0:
        reason = "the game is over" if position.is_over else "chance comes next"
        raise ValueError(f"no player is to move: {reason}")
    return position


def make_agent(spec: str, /, seed: int | None = None, **options: Any) -> Agent:
    """The agent that `spec` names, such as `"mcts:simulations=800"`.

    Keyword options override those in the spec.
    """
    return load_agent(spec, seed, **options)
