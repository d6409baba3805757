"""Thousands of games stepped by one call, with every seat the caller's."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from boardgym.core.declaration import count_cells
from boardgym.core.faults import RuleError
from boardgym.core.game import Game, Position
from boardgym.core.registry import load_game
from boardgym.core.specs import coerce, quoted, whole_number
from boardgym.core.threads import one_at_a_time
from boardgym.envs import boards as shared
from boardgym.envs import scores
from boardgym.envs import states as stored
from boardgym.envs.aec import checked_position
from boardgym.envs.batch_kernels import Series, draw_actions, start_rows, step_rows
from boardgym.envs.batch_outputs import BatchStep, Outputs
from boardgym.envs.encoding import Encoder, Observation, form_of, new_encoder
from boardgym.envs.placement import open_device, splitter_for
from boardgym.envs.states import Observed
from boardgym.native.arrays import Array, Ints

Buffers = Mapping[str, Array] | None
_MOST_OPENING_MOVES = 100_000


class BoardBatch:
    """Many boards of one game. Get one from `make_batch`.

    Its arrays are NumPy's on the CPU, and torch tensors on a GPU. It takes those of any framework.
    """

    def __init__(
        self, game: Game, num_envs: int, threads: int | None, on_illegal: str, device: object,
        autoreset: bool, observation: Observation,
    ) -> None:  # fmt: skip
        self.game = game
        """The game, with its options."""
        self.backend = backend = open_device(game, device)
        """Internal: the `Device`."""
        self.device = backend.name
        """`"cpu"`, or `"cuda:N"`."""
        self.observation = observation
        """`"planes"`, `"features"` or `"board_features"`."""
        self.observation_shape, self._dtype = form_of(game, observation)
        self._raises = shared.raises_on_illegal(on_illegal)
        self.threads, self._splitter = threads, splitter_for(backend, threads)
        self.boards = boards = shared.new_boards(backend, num_envs, self.observation_shape)
        """Internal: the live arrays."""
        self.num_envs = len(boards.states)
        """How many boards there are."""
        self.rewards: Array = backend.zeros((self.num_envs, game.num_players), np.float32)
        """(boards, players): what the last step paid. Unless the game pays during play, that is
        the step's `returns`."""
        self._series = Series(
            autoreset=coerce("autoreset", autoreset, bool),
            starts=backend.copy(boards.states[:1]),
            finals=backend.copy(boards.states),
            paid=backend.copy(boards.returns),
            faults=backend.faults,
        )
        self._outputs, self._salt = (
            Outputs(backend, self.num_envs, observation),
            stored.salt_of(game),
        )
        self._room = (
            max(game.compiled.branches, game.num_players),
            math.prod(self.observation_shape),
        )
        self._draw, self._is_started = backend.specialised(draw_actions), False
        self._steps = {size: backend.specialised(step_rows) for size in (1, 4)}  # by item size
        self._encoders: dict[bool, Encoder] = {}
        shared.seed_boards(backend, boards, None)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_encoders": {}}  # they hold addresses

    def encoder(self, symmetries: bool) -> Encoder:
        """Internal: how kernels write this batch's kind of observation."""
        if symmetries not in self._encoders:
            self._encoders[symmetries] = new_encoder(self.backend, self.observation, symmetries)
        return self._encoders[symmetries]

    def _space(self, rows: int) -> tuple[Array, Array]:
        """Returns working space for one call of a kernel: for odds, and for an observation."""
        backend, lanes, (odds, size) = self.backend, self.backend.lanes(rows), self._room
        return backend.empty((lanes, odds), np.float64), backend.empty((lanes, size), self._dtype)

    def check(self) -> None:
        """Internal: raises what kernels have noted, or that no games are in progress."""
        if not self._is_started:
            raise RuntimeError("no games are in progress: call reset() first")
        try:
            self.backend.check()
        except RuleError:
            self._is_started = False
            raise

    def _start(self, where: Array, opening_moves: int, step: BatchStep) -> BatchStep:
        compiled, self._is_started = self.backend.compiled, False
        self.backend.run(
            start_rows, self.num_envs, compiled.table, compiled.row_loops, self.boards,
            self._series, self.encoder(False), where, opening_moves, *self._space(self.num_envs),
            step,
        )  # fmt: skip
        self._is_started, self.rewards = True, step.returns
        self.check()
        return step

    @one_at_a_time
    def reset(
        self,
        seed: int | None = None,
        position: str | Position | None = None,
        *,
        positions: Sequence[str | Position | None] | None = None,
        out: Buffers = None,
    ) -> BatchStep:
        """Starts a game on every board.

        Args:
            seed: Fixes the dice and `random_actions`.
            position: Where these games and all later ones start, if not at the opening.
            positions: The same with one for each board, in place of `position`.
            out: As for `step`.

        Returns:
            The first observations and masks.
        """
        starts, step = self._starts(position, positions), self._outputs.take(out)
        if seed is not None:
            shared.seed_boards(self.backend, self.boards, seed)
        if starts.shape == self._series.starts.shape:
            self._series.starts[...] = starts  # in place, where a CUDA graph reads them
        else:
            self._series = self._series._replace(starts=starts)
        return self._start(self.backend.full(self.num_envs, True, np.bool_), 0, step)

    def _starts(self, position: Any, positions: Any) -> Ints:
        if positions is not None:
            if position is not None:
                raise ValueError("give position or positions, not both")
            if isinstance(positions, str) or not hasattr(positions, "__len__"):
                raise ValueError(f"positions is a list, not {quoted(positions)}")
            if len(positions) != self.num_envs:
                raise ValueError(f"positions needs {self.num_envs} of them; got {len(positions)}")
        given = [position] if positions is None else list(map(shared.checked_start, positions))
        starts = np.array([checked_position(self.game, start).words() for start in given])
        if self.device != "cpu":  # so that a CUDA graph finds the starts of any later reset
            starts = starts.repeat(self.num_envs // len(starts), axis=0)
        return self.backend.put(starts)

    @one_at_a_time
    def restart(self, where: Any, *, opening_moves: int = 0, out: Buffers = None) -> BatchStep:
        """Starts new games on some boards, from where `reset` started them. The rest play on.

        Args:
            where: A bool for each board.
            opening_moves: Each new game begins with from 0 to this many random moves.
            out: As for `step`.

        Returns:
            The observations and masks of all boards.
        """
        self.check()
        where = self.backend.checked("the flags in where", where, np.bool_, (self.num_envs,))
        moves = whole_number("opening_moves", opening_moves, 0, _MOST_OPENING_MOVES)
        return self._start(where, moves, self._outputs.take(out))

    @one_at_a_time
    def step(self, actions: Any, *, out: Buffers = None) -> BatchStep:
        """Plays one action on each board, and the dice after it.

        Args:
            actions: An integer for each board. One that the mask rules out forfeits that game.
                A board whose game has ended ignores its action, which must still be in range.
            out: Your own arrays to fill, by the names of any of `BatchStep`'s fields. They are
                contiguous, with its shapes and types; `observations` may also be float32.

        Returns:
            What the next movers see, and the results of the games that ended.

        Raises:
            IllegalMoveError: A mask rules an action out, and `on_illegal` is `"raise"`.
            ValueError: A shape is wrong, or an action is outside the action space.
        """
        if not self._is_started:
            self.check()
        backend, step = self.backend, self._outputs.take(out)
        actions = shared.checked_actions(backend, actions, self.boards, self._raises)
        rewards = step.returns
        if self.boards.pays_during_play:
            rewards = backend.zeros(tuple(rewards.shape), np.float32)
        try:
            self._splitter.run(partial(self._step_part, actions, rewards, step), self.num_envs)
        except Exception:  # a rule raised, and the boards no longer match their masks
            self._is_started = False
            raise
        self.check()
        self.rewards = rewards
        return step

    def _step_part(
        self, actions: Ints, rewards: Array, out: BatchStep, first: int, last: int
    ) -> None:
        compiled = self.backend.compiled
        self._steps[out.observations.itemsize].call(
            compiled.table, compiled.row_loops, self.boards, self._series, self.encoder(False),
            actions, *self._space(last - first), rewards, out, first, last,
        )  # fmt: skip

    @one_at_a_time
    def random_actions(self) -> Ints:
        """Returns a uniformly random legal action for each board, or 0 where the game has ended."""
        if not self._is_started:
            self.check()
        actions = self.backend.empty(self.num_envs, np.int64)
        if self._splitter.parts == 1:
            self._draw.call(self.boards, actions, 0, self.num_envs)
        else:
            self._splitter.run_alike(partial(self._draw.call, self.boards, actions), self.num_envs)
        return actions

    @one_at_a_time
    def get_states(self) -> Ints:
        """Returns a copy of every board's state, as a row of int64.

        Rows can be stored, picked, repeated and reordered, and given to `set_states` or `observe`
        of any batch of this game, on any device. They hold no dice that are yet to be rolled.
        """
        self.check()
        return stored.sealed(self.backend, self.boards.states, self.boards.movers)

    def checksums(self, words: Ints) -> Ints:
        """Internal: the last column of `get_states` for rows of a checkpoint, which it trusts."""
        if words.shape[1:] != (self.game.compiled.words,):
            raise ValueError(f"the checkpoint is damaged: it holds no states of {self.game.spec}")
        return stored.checksums(self.game, words)

    def _checked_states(self, states: Any, rows: int) -> Ints:
        return self.backend.checked(
            "states", states, np.int64, (rows, self.game.compiled.words + 1)
        )

    @one_at_a_time
    def set_states(self, states: Any, *, out: Buffers = None) -> BatchStep:
        """Puts a state on every board. With `autoreset`, an ended one gives way to a new game.

        Args:
            states: A row of `get_states` for each board.
            out: As for `step`.

        Returns:
            What the movers see, as after a step that paid nothing.

        Raises:
            ValueError: A row was changed, or comes from another game. Then no board changes.
        """
        backend, count = self.backend, self.num_envs
        states, step = self._checked_states(states, count), self._outputs.take(out)
        backend.run(stored.check_states, count, states, self._salt, backend.faults)
        backend.check()
        table = backend.compiled.table
        backend.run(
            stored.load_states, count, table, self.boards, states, self._salt, backend.faults
        )
        return self._start(backend.zeros(count, np.bool_), 0, step)

    @one_at_a_time
    def observe(self, states: Any, symmetries: Any = None) -> Observed:
        """Shows any number of stored states, as for training from a replay. No board changes.

        Args:
            states: Rows of `get_states`.
            symmetries: Any integer for each row, which picks one of the game's symmetries by its
                remainder; 0 is the identity. By default, all are 0.

        Returns:
            The observations and the legal actions.
        """
        backend, game, states = self.backend, self.game, self._checked_states(states, -1)
        count, encoder = len(states), self.encoder(symmetries is not None)
        symmetries = backend.zeros(count, np.int64) if symmetries is None else symmetries
        out = Observed(
            observations=backend.empty((count, *self.observation_shape), self._dtype),
            actions=backend.full((count, game.max_legal_actions or game.num_actions), -1, np.int64),
            movers=backend.empty(count, np.int64),
            cells=backend.empty((count, count_cells(game)), np.int64),
        )
        if count:
            backend.run(
                stored.observe_states, count, backend.compiled.table, encoder, states,
                backend.checked("symmetries", symmetries, np.int64, (count,)), self._salt,
                backend.empty((backend.lanes(count), game.compiled.branches), np.int64),
                self._space(count)[1], backend.faults, out,
            )  # fmt: skip
        backend.check()
        return out

    @one_at_a_time
    def heuristic_values(self) -> Array:
        """Returns (boards, players): the game's guess at the returns, or NaN where it has ended."""
        self.check()
        return scores.scores(self.backend, self.states, self.backend.compiled.heuristic(), True)

    @one_at_a_time
    def margins(self) -> Array:
        """Returns (boards, players): each player's lead in points, squashed to between -1 and 1."""
        self.check()
        return scores.scores(
            self.backend, self.states, scores.margin_evaluator(self.backend), False
        )

    @one_at_a_time
    def ownership(self) -> Array:
        """Returns (boards, players, cells): `Rules.ownership` where the game has ended, or NaN."""
        self.check()
        return scores.ownership(self.backend, self.states)

    @one_at_a_time
    def position(self, board: int) -> Position:
        """Returns the current position on the board with this index."""
        self.check()
        return shared.position_on(self.backend, self.boards.states, board)

    @one_at_a_time
    def final_position(self, board: int) -> Position:
        """Returns where the last game on the board with this index ended; at first, the opening."""
        self.check()
        return shared.position_on(self.backend, self._series.finals, board)

    @property
    def states(self) -> Ints:
        """Internal: the live (boards, words) array, for `Agent.choose_batch`. Only read it."""
        return self.boards.states

    @property
    def rngs(self) -> Ints:
        """Internal: each board's generator for choosing moves. The dice have others."""
        return self.boards.choices


def make_batch(
    game: str | Game,
    num_envs: int,
    *,
    device: Any = "cpu",
    autoreset: bool = True,
    observation: Observation = "planes",
    threads: int | None = None,
    on_illegal: Literal["forfeit", "raise"] = "forfeit",
    **options: Any,
) -> BoardBatch:
    """Makes many boards that one compiled call steps, with every seat the caller's.

    Args:
        game: A game's name or spec, or a `Game`.
        num_envs: How many boards.
        device: `"cpu"` for NumPy arrays, or `"cuda"` or `"cuda:N"` for torch tensors on a GPU.
        autoreset: Whether a board whose game ends starts the next in the same step. If not, it
            waits, with an empty mask and with `terminated` or `truncated` set.
        observation: `"planes"`, or the game's `"features"` or `"board_features"` as flat float32.
        threads: From 1 to 256. By default as many as pay off. Results never depend on it.
        on_illegal: Whether an action that the mask rules out forfeits its game, or raises.
        **options: The game's options.

    Returns:
        The boards. Call `reset` first.

    Raises:
        ValueError: An option is unknown or out of range, or the boards would pass 8 GiB or the
            free memory of the GPU.

    Examples:
        >>> batch = boardgym.make_batch("connect_four", 1024)
        >>> step = batch.reset(seed=0)
        >>> batch.step(batch.random_actions()).observations.shape
        (1024, 6, 7, 2)
    """
    loaded = load_game(game, **options)
    return BoardBatch(loaded, num_envs, threads, on_illegal, device, autoreset, observation)
