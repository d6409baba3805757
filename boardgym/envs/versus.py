"""Many boards, each with the learner in one seat: what the vector environments are made of."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from boardgym.core.contract import TRUNCATED
from boardgym.core.game import Game, Position
from boardgym.core.rng import derive_seed
from boardgym.core.specs import check_range, coerce, unknown
from boardgym.core.threads import RowSplitter, one_at_a_time
from boardgym.envs import boards as shared
from boardgym.envs import opponents
from boardgym.envs import versus_kernels as kernels
from boardgym.envs.aec import checked_position
from boardgym.envs.histories import Histories
from boardgym.envs.layouts import Layout, LayoutName
from boardgym.envs.placement import open_device, splitter_for
from boardgym.envs.screen import Screen
from boardgym.envs.versus_kernels import Outcome
from boardgym.native.arrays import Array, Ints

RENDER_MODES = ["ansi", "rgb_array", "svg"]


def _checked_limit(steps: int | None) -> int:
    """Returns 0 for no limit, which Gymnasium writes as -1."""
    limit: int | None = coerce("max_episode_steps", steps, int | None)
    if limit is None or limit == -1:
        return 0
    check_range("max_episode_steps", limit, 1)
    return min(limit, 2**62)


class Versus:
    """A `reset`, `begin` or `step` is complete only once `observations` has followed it.

    Then the learner is to move on every board whose game has not ended.
    Board `i` plays the same games as a `SingleAgentEnv` that has its seed and actions.
    Against `random` alone, nothing but `Device.check` waits for a GPU.
    """

    def __init__(
        self, game: Game, num_envs: int, opponent: Any, seat: opponents.Seat, layout: LayoutName,
        threads: int | None, render_mode: str | None, on_illegal: str,
        max_episode_steps: int | None = None, device: object = "cpu",
    ) -> None:  # fmt: skip
        if render_mode is not None and render_mode not in RENDER_MODES:
            raise unknown("render mode for many boards", render_mode, RENDER_MODES)
        self.game, self._render_mode, self._layout_name = game, render_mode, layout
        self.backend = backend = open_device(game, device)
        self.layout = Layout(game, layout, backend.as_type)
        self._raises = shared.raises_on_illegal(on_illegal)
        self._learning, self._replying, self._showing = (
            splitter_for(backend, threads) for _ in range(3)
        )
        self._boards = boards = shared.new_boards(backend, num_envs, game.observation_shape)
        count = len(boards.states)
        self.rows, self._all_rows = np.arange(count), backend.put(np.arange(count))
        self.seats, self.members = backend.zeros(count, np.int64), backend.zeros(count, np.int64)
        """For each board, the learner's seat and the member of the pool in all the others."""
        self._opening = backend.copy(boards.states[0])
        self._masks = backend.zeros((count, game.num_actions), np.bool_)
        self._histories, self._is_ready = Histories(game, boards), False
        shared.seed_boards(backend, boards, None)
        seat_rule, limit = opponents.checked_seat(seat, game), _checked_limit(max_episode_steps)
        self._pool = self._new_pool(opponent)
        self._seats = kernels.Seats(
            seat_rule=seat_rule, step_limit=limit, **self._pool_arrays(),
            seats=self.seats, members=self.members,
            waits_for=backend.full(count, kernels.NOBODY, np.int64),
            starts=backend.copy(boards.states),
            tries=backend.zeros(count, np.int64),
            steps=backend.zeros(count, np.int64),
            is_playing=backend.zeros(count, np.bool_),
            paid=backend.copy(boards.returns),
            faults=backend.faults,
        )  # fmt: skip
        self._kernels = {
            function: backend.specialised(function)
            for function in (kernels.begin_games, kernels.play_learner, kernels.play_replies)
        }
        self._score = backend.specialised(kernels.score)
        self._show = backend.specialised(kernels.show)

    def _new_pool(self, opponent: Any) -> opponents.Pool:
        pool = opponents.Pool(opponent, self.game, Layout(self.game, self._layout_name))
        if pool.needs_history and self.backend.name != "cpu":
            pool.close()
            raise ValueError("an opponent that needs a game's history plays only on the cpu")
        return pool

    def _pool_arrays(self) -> dict[str, Any]:
        """The histories must see every move, so with them the host asks `random` too."""
        pool = self._pool
        is_random = np.array([each and not pool.needs_history for each in pool.is_random])
        self._asked = np.flatnonzero(~is_random).tolist()
        return {"odds": self.backend.put(pool.odds), "is_random": self.backend.put(is_random)}

    @one_at_a_time
    def set_opponent(self, opponent: Any) -> None:
        retired, self._pool = self._pool, self._new_pool(opponent)
        retired.close()
        self._seats = self._seats._replace(**self._pool_arrays())
        self.backend.run(kernels.draw_members, len(self.rows), self._boards, self._seats)

    def require_ready(self) -> None:
        if not self._is_ready:
            raise RuntimeError("no games are in progress: call reset() first")

    @one_at_a_time
    def reset(self, rows: Ints, seeds: Sequence[int | None], starts: Sequence[Any]) -> None:
        """Starts games on `rows`. Every board has a seed and a position, either perhaps `None`."""
        if len(rows) < len(self.rows):
            self.require_ready()
        groups: dict[str | Position | None, list[int]] = {}
        for row in rows.tolist():
            groups.setdefault(shared.checked_start(starts[row]), []).append(row)
        words = {start: checked_position(self.game, start).words() for start in groups}
        given = {row: seed for row in rows.tolist() if (seed := seeds[row]) is not None}
        if given:
            dice, seeded = np.array(list(map(derive_seed, given.values()))), list(given)
            shared.seed_choices(choices := np.empty_like(dice), dice, np.arange(len(dice)))
            self._boards.dice[seeded] = self.backend.put(dice)
            self._boards.choices[seeded] = self.backend.put(choices)
            self._pool.seed(given[seeded[0]])
        self._seats.waits_for[...] = kernels.NOBODY  # an opponent may have raised
        for start, group in groups.items():
            self.begin(group, self.backend.put(words[start]))
        self.backend.check()

    def _run(self, splitter: RowSplitter, function: Any, rows: int, *arguments: Any) -> None:
        """Runs a kernel that plays moves. Each thread gets its own room for the odds of dice."""
        backend, call, branches = self.backend, self._kernels[function], self.game.compiled.branches

        def work(first: int, last: int) -> None:
            odds = backend.empty((backend.lanes(last - first), branches), np.float64)
            table = backend.compiled.table
            call.call(table, self._boards, self._seats, *arguments, odds, first, last)

        splitter.run(work, rows)

    @one_at_a_time
    def begin(self, rows: Any, start: Ints | None = None) -> None:
        """Starts games on `rows`, given as indexes or as flags, up to the learner's first move."""
        where = self.backend.zeros(len(self.rows), np.bool_)
        where[rows], self._is_ready = True, False
        if self.backend.name == "cpu":
            self._histories.clear(where.nonzero()[0])
        start = self._opening if start is None else start
        self._run(self._replying, kernels.begin_games, len(self.rows), where, start)
        self._reply()

    def has_ended(self) -> Array:
        """Returns whether each board's game is over, or has reached the limit on steps."""
        is_over, limit = self._boards.movers < 0, self._seats.step_limit
        return is_over | (self._seats.steps >= limit) if limit else is_over

    def ended(self) -> Ints:
        """Returns the rows of those boards."""
        return self.backend.get(self.has_ended()).nonzero()[0]

    @one_at_a_time
    def step(self, actions: Any) -> Outcome:
        """Plays the learner's actions and all replies. A board whose game was over stays so."""
        self.require_ready()
        backend, boards, count = self.backend, self._boards, len(self.rows)
        if self._seats.step_limit:
            boards.movers[self.has_ended()] = TRUNCATED
        actions = shared.checked_actions(backend, actions, boards, self._raises)
        backend.check()
        self._is_ready = False
        if self._pool.needs_history:
            playing = (boards.movers >= 0).nonzero()[0]
            self._histories.record(playing, actions[playing])
        self._run(self._learning, kernels.play_learner, count, actions)
        self._reply()
        outcome = Outcome(
            *(backend.zeros(count, kind) for kind in (np.float64, np.bool_, np.bool_))
        )
        self._score.call(backend.compiled.table, boards, self._seats, outcome, 0, count)
        return outcome

    def _reply(self) -> None:
        """Asks the opponents that the kernels do not play, until no board waits for one."""
        is_waiting = bool(self._asked)
        while is_waiting:
            is_waiting = False
            for member in self._asked:
                while len(rows := self._all_rows[self._seats.waits_for == member]):
                    actions, is_waiting = self._ask(member, rows), len(self._asked) > 1
                    self._run(self._replying, kernels.play_replies, len(rows), rows, actions)
                    self.backend.check(may_warn=False)

    def _ask(self, member: int, rows: Ints) -> Ints:
        """A `batched` function gets arrays on the boards' device. Other agents play on the CPU."""
        backend, boards, pool = self.backend, self._boards, self._pool
        if function := pool.functions[member]:
            planes, masks = self._view(rows, boards.movers)
            seen = {"observation": self.layout.planes(planes)}
            replies = function(seen | {"action_mask": backend.as_type(masks, np.int8)})
            return opponents.checked_replies(backend, replies, len(rows))
        states, rngs = backend.get(boards.states[rows]), backend.get(boards.choices[rows])
        actions = pool.choose(member, states, rngs, lambda at: self._histories.env(int(rows[at])))
        boards.choices[rows] = backend.put(rngs)
        if pool.needs_history:
            self._histories.record(rows, actions)
        return backend.put(actions)

    def _view(self, rows: Ints, viewers: Ints) -> tuple[Array, Array]:
        game, backend = self.game, self.backend
        planes = backend.empty((len(rows), *game.observation_shape), game.observation_dtype)
        masks = backend.zeros((len(rows), game.num_actions), np.bool_)
        arguments = backend.compiled.table, self._boards, viewers, rows, planes, masks
        self._showing.run(lambda *span: self._show.call(*arguments, *span), len(rows))
        return planes, masks

    @one_at_a_time
    def observations(self) -> Any:
        """Returns what the learner sees on every board. These masks judge the next step."""
        planes, self._masks = self._view(self._all_rows, self.seats)
        self.backend.check(may_warn=False)
        self._is_ready = True
        self.backend.check()
        return self.layout.observation(planes, self._masks)

    @one_at_a_time
    def final_observations(self, rows: Ints | None = None) -> Any:
        """Returns the same for some `rows`, or for all, before new games start there."""
        chosen = self._all_rows if rows is None else self._all_rows[rows]
        return self.layout.observation(*self._view(chosen, self.seats))

    def action_masks(self) -> Array:
        return self.backend.copy(self._masks)

    @one_at_a_time
    def position(self, board: int) -> Position:
        self.require_ready()
        return shared.position_on(self.backend, self._boards.states, board)

    def frames(self) -> list[Any]:
        if self._render_mode is None:
            warnings.warn("render() shows nothing unless a render_mode is given", stacklevel=3)
            return [None] * len(self.rows)
        screen = Screen(self._render_mode, fps=1)
        seats = (self.seats * self.game.has_hidden_information).tolist()
        return [screen.render(self.position(row), (), seat) for row, seat in enumerate(seats)]

    def close(self) -> None:
        self._pool.close()
