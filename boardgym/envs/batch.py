"""Thousands of games stepped by one call, with every seat the caller's."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from boardgym.core.game import Game, Position
from boardgym.core.registry import load_game
from boardgym.core.threads import RowSplitter
from boardgym.envs import boards as shared
from boardgym.envs.aec import checked_position
from boardgym.envs.batch_kernels import draw_actions, pay, reset_rows, step_rows
from boardgym.envs.batch_outputs import BatchStep, Outputs
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import Specialised


class BoardBatch:
    """Get one from `make_batch`. A board whose game ends starts the next in the same step."""

    def __init__(self, game: Game, num_envs: int, threads: int | None, on_illegal: str) -> None:
        self.game = game
        self._raises = shared.raises_on_illegal(on_illegal)
        self._splitter = RowSplitter(threads)
        self._boards = shared.new_boards(game, num_envs)
        self.num_envs = len(self._boards.states)
        self._finals = self._boards.states.copy()
        self._start: Ints | None = None
        self.rewards: Array = np.zeros((self.num_envs, game.num_players), np.float32)
        """(boards, players): what the last step paid. Unless the game pays during play, that is
        the step's `returns`."""
        self._outputs = Outputs(game, self.num_envs)
        self._planes: Array = np.empty(0, game.observation_dtype)
        self._draw = Specialised(draw_actions)
        self._steps = {np.dtype(each): Specialised(step_rows) for each in self._outputs.plane_types}
        shared.seed_boards(self._boards, None)

    def _space(self, out: BatchStep) -> tuple[Floats, Array]:
        """One thread's, for odds and for planes that are to be converted."""
        planes = self._planes
        if out.observations.dtype != planes.dtype:
            planes = np.empty(out.observations[0].size, planes.dtype)
        return np.empty(self.game.compiled.branches), planes

    def reset(
        self,
        seed: int | None = None,
        position: str | Position | None = None,
        *,
        out: Mapping[str, Array] | None = None,
    ) -> BatchStep:
        """Start every board.

        Args:
            seed: Fixes the dice and `random_actions`.
            position: Where these games and all later ones start, if not at the opening.
            out: As for `step`.

        Returns:
            The first observations and masks.
        """
        start, step = checked_position(self.game, position).words(), self._outputs.take(out)
        if seed is not None:
            shared.seed_boards(self._boards, seed)
        self._start, compiled = None, self.game.compiled
        reset_rows(
            compiled.table, compiled.row_loops, self._boards, start, *self._space(step), step
        )
        self._start, self.rewards = start, step.returns
        if self.game.rewards_during_play:
            self._paid = shared.totals(self.game, self._boards, np.arange(self.num_envs))
        return step

    def _started(self) -> Ints:
        if self._start is None:
            raise RuntimeError("no games are in progress: call reset() first")
        return self._start

    def step(self, actions: Any, *, out: Mapping[str, Array] | None = None) -> BatchStep:
        """Play one action on each board, and the dice after it.

        Args:
            actions: An integer for each board. One that the mask rules out forfeits that game.
            out: Your own arrays to fill, by the names of any of `BatchStep`'s fields. They are
                contiguous, with its shapes and types; `observations` may also be float32.

        Returns:
            What the next movers see, and the results of the games that ended.

        Raises:
            IllegalMoveError: A mask rules an action out, and `on_illegal` is `"raise"`.
            ValueError: A shape is wrong, or an action is outside the action space.
        """
        start = self._started()
        actions = shared.checked_actions(actions, self.num_envs, self.game)
        if self._raises:
            shared.refuse_illegal(self._boards, actions)
        step = self._outputs.take(out)
        try:
            parts = self._splitter.run(
                partial(self._step_part, start, actions, step), self.num_envs
            )
        except Exception:  # a rule raised, and the boards no longer match their masks
            self._start = None
            raise
        self.rewards = self._gains(step) if self._boards.pays_during_play else step.returns
        if not all(parts):
            shared.warn_of_forfeit()
        return step

    def _gains(self, step: BatchStep) -> Array:
        gains, totals = np.empty_like(step.returns), np.empty(self.game.num_players)
        pay(self.game.compiled.table, self._boards, step, self._paid, totals, gains)
        return gains

    def _step_part(self, start: Ints, actions: Ints, out: BatchStep, first: int, last: int) -> bool:
        compiled = self.game.compiled
        return self._steps[out.observations.dtype].call(
            compiled.table, compiled.row_loops, self._boards, start, self._finals, actions, out,
            *self._space(out), first, last,
        )  # fmt: skip

    def random_actions(self) -> Ints:
        """A uniformly random legal action for each board."""
        self._started()
        actions = np.empty(self.num_envs, np.int64)
        if self._splitter.parts == 1:
            self._draw.call(self._boards, actions, 0, self.num_envs)
        else:
            self._splitter.run_alike(partial(self._draw.call, self._boards, actions), self.num_envs)
        return actions

    def position(self, board: int) -> Position:
        """The current position on one board."""
        self._started()
        return shared.position_on(self.game, self._boards.states, board)

    def final_position(self, board: int) -> Position:
        """Where the last game on one board ended; the opening, until one has."""
        self._started()
        return shared.position_on(self.game, self._finals, board)

    @property
    def states(self) -> Ints:
        """Internal: the live (boards, words) array, for `Agent.choose_batch`. Only read it."""
        return self._boards.states

    @property
    def rngs(self) -> Ints:
        """Internal: each board's generator for choosing moves. The dice have others."""
        return self._boards.choices


def make_batch(
    game: str | Game,
    num_envs: int,
    *,
    threads: int | None = None,
    on_illegal: Literal["forfeit", "raise"] = "forfeit",
    **options: Any,
) -> BoardBatch:
    """Make many boards that one compiled call steps, with every seat the caller's.

    Args:
        game: A game's name or spec, or a `Game`.
        num_envs: How many boards.
        threads: From 1 to 256. By default as many as pay off. Results never depend on it.
        on_illegal: Whether an action that the mask rules out forfeits its game, or raises.
        **options: The game's options.

    Returns:
        The boards. Call `reset` first.

    Raises:
        ValueError: An option is unknown or out of range, or the boards would pass 8 GiB.

    Examples:
        >>> batch = boardgym.make_batch("connect_four", 1024)
        >>> step = batch.reset(seed=0)
        >>> batch.step(batch.random_actions()).observations.shape
        (1024, 6, 7, 2)
    """
    return BoardBatch(load_game(game, **options), num_envs, threads, on_illegal)
