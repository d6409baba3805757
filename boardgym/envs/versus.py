"""Many boards, each with the learner in one seat: what the vector environments are made of."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import OVER, TRUNCATED
from boardgym.core.game import Game, Position
from boardgym.core.rng import derive_seed
from boardgym.core.specs import check_range, coerce, unknown
from boardgym.core.threads import RowSplitter
from boardgym.envs import boards as shared
from boardgym.envs import opponents
from boardgym.envs.aec import BoardEnv, checked_position
from boardgym.envs.boards import Boards
from boardgym.envs.histories import Histories
from boardgym.envs.layouts import Layout, LayoutName
from boardgym.envs.opponents import Seating
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import jit
from boardgym.pictures.screen import Screen

RENDER_MODES = ["ansi", "rgb_array", "svg"]
_NONE = -1


class Outcome(NamedTuple):
    """What a step brought the learner on each board."""

    rewards: Floats
    terminated: Array
    truncated: Array


class _Waiting(NamedTuple):
    """Copies of the boards where an opponent is to move, packed for `Agent.choose_batch`."""

    rows: Ints
    states: Ints
    rngs: Ints


@jit
def _restart(table: Ints, boards: Boards, rows: Ints, start: Ints, odds: Floats) -> None:
    for row in rows:
        shared.restart(table, boards, row, start, odds)


@jit
def _play_learner(
    table: Ints, boards: Boards, actions: Ints, odds: Floats, first: int, last: int
) -> bool:
    """Returns whether every action that counted was legal."""
    all_legal = True
    for row in range(first, last):
        if boards.movers[row] >= 0:
            all_legal &= shared.play(table, boards, row, actions[row], odds)
    return all_legal


@jit
def _gather(boards: Boards, seating: Seating, member: int, rows: Ints, waiting: _Waiting) -> int:
    """Pack those of `rows` that wait for `member`. `rows` may be the front of `waiting.rows`."""
    count = 0
    for row in rows:
        mover = boards.movers[row]
        if mover >= 0 and mover != seating.seats[row] and seating.members[row] == member:
            waiting.rows[count], waiting.rngs[count] = row, boards.choices[row]
            dispatch.copy_state(boards.states[row], waiting.states[count])
            count += 1
    return count


@jit
def _play_replies(
    table: Ints, boards: Boards, waiting: _Waiting, actions: Ints, odds: Floats, first: int,
    last: int,
) -> int:  # fmt: skip
    """Stops at an illegal action, and returns it."""
    for index in range(first, last):
        row = waiting.rows[index]
        boards.choices[row] = waiting.rngs[index]
        shared.note_legal(table, boards, row)
        if not shared.is_legal(boards, row, actions[index]):
            return actions[index]
        shared.advance(table, boards, row, actions[index], odds)
    return _NONE


@jit
def _score(boards: Boards, seats: Ints, rows: Ints, outcome: Outcome) -> None:
    for row in rows:
        if boards.movers[row] <= OVER:
            outcome.rewards[row] = boards.returns[row, seats[row]]
            outcome.terminated[row] = boards.movers[row] == OVER
            outcome.truncated[row] = boards.movers[row] == TRUNCATED


@jit
def _show(
    table: Ints, boards: Boards, seats: Ints, rows: Ints, planes: Array, masks: Array, first: int,
    last: int,
) -> None:  # fmt: skip
    for index in range(first, last):
        shared.clear_ahead(masks, index, first, last)
        row = rows[index]
        shared.write_mask(table, boards, row, masks[index])
        dispatch.observe(table, boards.states[row], seats[row], planes[index])


def _checked_limit(steps: int | None) -> int | None:
    """Gymnasium writes -1 for no limit."""
    limit: int | None = coerce("max_episode_steps", steps, int | None)
    if limit is None or limit == -1:
        return None
    check_range("max_episode_steps", limit, 1)
    return limit


class Versus:
    """A `reset`, `begin` or `step` is complete only once `observations` has followed it.

    Then the learner is to move on every board whose game has not ended.
    Board `i` plays the same games as a `SingleAgentEnv` that has its seed and actions.
    """

    def __init__(
        self, game: Game, num_envs: int, opponent: Any, seat: opponents.Seat, layout: LayoutName,
        threads: int | None, render_mode: str | None, on_illegal: str,
        max_episode_steps: int | None = None,
    ) -> None:  # fmt: skip
        if render_mode is not None and render_mode not in RENDER_MODES:
            raise unknown("render mode for many boards", render_mode, RENDER_MODES)
        self.game, self._render_mode = game, render_mode
        self.layout = Layout(game, layout)
        self._seat_rule = opponents.checked_seat(seat, game)
        self._raises = shared.raises_on_illegal(on_illegal)
        self._learning, self._replying, self._showing = (RowSplitter(threads) for _ in range(3))
        self._boards = boards = shared.new_boards(game, num_envs)
        self.rows = np.arange(len(boards.states))
        self.seating = Seating.empty(len(self.rows))
        self._waiting = _Waiting(self.rows.copy(), boards.states.copy(), boards.choices.copy())
        self._opening = game.position().words()
        self._masks = np.zeros((len(self.rows), game.num_actions), np.bool_)
        self._histories = Histories(game, boards)
        self._step_limit = _checked_limit(max_episode_steps)
        self._paid = np.zeros_like(boards.returns)
        self._steps = np.zeros(len(self.rows), np.int64)
        self._is_ready = False
        shared.seed_boards(boards, None)
        self._pool = opponents.Pool(opponent, game, self.layout)

    def set_opponent(self, opponent: Any) -> None:
        retired, self._pool = self._pool, opponents.Pool(opponent, self.game, self.layout)
        retired.close()
        self._draw_members(self.rows)

    def _draw_members(self, rows: Ints) -> None:
        opponents.draw_members(self.seating.members, self._boards.choices, rows, self._pool.odds)

    def require_ready(self) -> None:
        if not self._is_ready:
            raise RuntimeError("no games are in progress: call reset() first")

    def reset(self, rows: Ints, seeds: Sequence[int | None], starts: Sequence[Any]) -> None:
        """Start games on `rows`. Every board has a seed and a position, either perhaps `None`."""
        if len(rows) < len(self.rows):
            self.require_ready()
        groups: dict[str | Position | None, list[int]] = {}
        for row in rows.tolist():
            groups.setdefault(shared.checked_start(starts[row]), []).append(row)
        words = {start: checked_position(self.game, start).words() for start in groups}
        given = {row: seed for row in rows.tolist() if (seed := seeds[row]) is not None}
        if given:
            boards, seeded = self._boards, np.array(list(given))
            boards.dice[seeded] = [derive_seed(seed) for seed in given.values()]
            shared.seed_choices(boards.choices, boards.dice, seeded)
            self._pool.seed(given[seeded[0]])
        for start, group in groups.items():
            self.begin(np.array(group), words[start])

    def begin(self, rows: Ints, start: Ints | None = None) -> None:
        """Start games on `rows`, and play up to the learner's first move."""
        compiled, boards, seats = self.game.compiled, self._boards, self.seating.seats
        start = self._opening if start is None else start
        self._is_ready = False
        self._steps[rows] = 0
        for _ in range(opponents.MAX_STARTS):
            self._histories.clear(rows)
            _restart(compiled.table, boards, rows, start, np.empty(compiled.branches))
            if boards.pays_during_play:
                self._paid[rows] = shared.totals(self.game, boards, rows)
            opponents.draw_seats(
                seats, boards.choices, rows, self._seat_rule, self.game.num_players
            )
            self._draw_members(rows)
            self._reply(rows)
            rows = rows[boards.movers[rows] < 0]
            if not len(rows):
                return
        raise opponents.no_first_move()

    def ended(self) -> Ints:
        """The rows whose games are over, or have reached the limit on steps."""
        is_over = self._boards.movers < 0
        if self._step_limit:
            is_over |= self._steps >= self._step_limit
        return is_over.nonzero()[0]

    def step(self, actions: Any) -> Outcome:
        """The learner's actions and all replies. A board whose game was over stays as it is."""
        self.require_ready()
        boards, count = self._boards, len(self.rows)
        actions = shared.checked_actions(actions, count, self.game)
        if self._step_limit:
            boards.movers[self.ended()] = TRUNCATED
        if self._raises:
            shared.refuse_illegal(boards, actions)
        playing = (boards.movers >= 0).nonzero()[0]
        self._is_ready = False
        if self._pool.needs_history:
            self._histories.record(playing, actions[playing])
        verdicts = self._learning.run(partial(self._with_odds, _play_learner, (actions,)), count)
        self._reply(playing)
        outcome = Outcome(np.zeros(count), np.zeros(count, np.bool_), np.zeros(count, np.bool_))
        _score(boards, self.seating.seats, playing, outcome)
        if boards.pays_during_play:
            totals, seats = shared.totals(self.game, boards, playing), self.seating.seats[playing]
            outcome.rewards[playing] = (totals - self._paid[playing])[np.arange(len(seats)), seats]
            self._paid[playing] = totals
        if self._step_limit:  # as Gymnasium's TimeLimit does
            self._steps[playing] += 1
            outcome.truncated[playing] |= self._steps[playing] >= self._step_limit
        if not all(verdicts):
            shared.warn_of_forfeit()
        return outcome

    def _with_odds(self, work: Any, arguments: tuple[Any, ...], first: int, last: int) -> Any:
        """Each thread needs its own room for the odds of dice."""
        compiled = self.game.compiled
        odds = np.empty(compiled.branches)
        return work(compiled.table, self._boards, *arguments, odds, first, last)

    def _reply(self, rows: Ints) -> None:
        waiting = self._waiting
        for member in range(len(self._pool)):
            left = rows
            while count := _gather(self._boards, self.seating, member, left, waiting):
                states, rngs = waiting.states[:count], waiting.rngs[:count]
                actions = self._pool.choose(member, states, rngs, self._waiting_env)
                if self._pool.needs_history:
                    self._histories.record(waiting.rows[:count], actions)
                work = partial(self._with_odds, _play_replies, (waiting, actions))
                for refused in self._replying.run(work, count):
                    if refused != _NONE:
                        raise opponents.illegal_reply(refused)
                left = waiting.rows[:count]

    def _waiting_env(self, index: int) -> BoardEnv:
        return self._histories.env(int(self._waiting.rows[index]))

    def _view(self, rows: Ints) -> tuple[Array, Array]:
        game = self.game
        planes: Array = np.empty((len(rows), *game.observation_shape), game.observation_dtype)
        masks = np.empty((len(rows), game.num_actions), np.bool_)
        table, seats = game.compiled.table, self.seating.seats
        self._showing.run(
            partial(_show, table, self._boards, seats, rows, planes, masks), len(rows)
        )
        return planes, masks

    def observations(self) -> Any:
        """What the learner sees on every board. The next step is judged by these masks."""
        planes, self._masks = self._view(self.rows)
        self._is_ready = True
        return self.layout.observation(planes, self._masks)

    def final_observations(self, rows: Ints) -> Any:
        """The same for boards whose games have ended."""
        return self.layout.observation(*self._view(rows))

    def action_masks(self) -> Array:
        return self._masks.copy()

    def position(self, board: int) -> Position:
        self.require_ready()
        return shared.position_on(self.game, self._boards.states, board)

    def frames(self) -> list[Any]:
        if self._render_mode is None:
            warnings.warn("render() shows nothing unless a render_mode is given", stacklevel=3)
            return [None] * len(self.rows)
        screen = Screen(self._render_mode, fps=1)
        seats = self.seating.seats * self.game.has_hidden_information
        return [
            screen.render(self.position(row), (), seat) for row, seat in enumerate(seats.tolist())
        ]

    def close(self) -> None:
        self._pool.close()
