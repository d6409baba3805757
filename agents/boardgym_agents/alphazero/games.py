"""The games that self-play has in progress: their openings, opponents and ends."""

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.contract import OVER
from boardgym.core.declaration import count_cells
from boardgym.core.rng import below
from boardgym.envs import boards as shared
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import jit
from boardgym.native.intrinsics import address_of
from boardgym_agents.agent import Agent
from boardgym_agents.alphazero.config import AlphaZeroConfig
from boardgym_agents.alphazero.examples import End, Trajectories
from boardgym_agents.learning.views import ask

_PLAYED_OUT = 10  # one game in so many never resigns


@jit
def _restart(
    table: Ints, boards: shared.Boards, rows: Ints, start: Ints, most_moves: int, odds: Floats
) -> None:
    for row in rows:
        rng, state = boards.choices[row : row + 1], boards.states[row]
        moves, boards.movers[row] = below(rng, most_moves + 1), OVER
        while boards.movers[row] <= OVER:  # an opening that ends the game is tried again, shorter
            shared.restart(table, boards, row, start, odds)
            for _ in range(moves):
                if boards.movers[row] >= 0:
                    action = dispatch.sample(table, state, 0, rng, boards.legal[row], odds)
                    shared.advance(table, boards, row, action, odds)
            moves //= 2


@jit
def _advance(table: Ints, boards: shared.Boards, rows: Ints, actions: Ints, odds: Floats) -> None:
    for index in range(len(rows)):
        row = rows[index]
        shared.note_legal(table, boards, row)
        if not shared.is_legal(boards, row, actions[index]):
            raise ValueError("an opponent chose an illegal move")
        shared.advance(table, boards, row, actions[index], odds)


@jit
def _score(table: Ints, evaluator: dispatch.Evaluator, state: Ints, values: Array) -> None:
    for player in range(len(values)):
        values[player] = dispatch.evaluate(table, evaluator, state, player)


@jit
def _find_owners(table: Ints, entry: int, state: Ints, sizes: Ints, out: Array) -> None:
    for player in range(len(out)):
        sizes[0], sizes[1] = player, out.shape[1]
        dispatch.invoke(entry, table, state, address_of(out[player]), address_of(sizes))


class SelfPlayGames:
    """Each game gets a number, which also gives the learner's seat against an opponent."""

    def __init__(self, game: Game, count: int, seed: int, config: AlphaZeroConfig) -> None:
        self._game, self._opening_moves = game, config.opening_moves
        self._cut_after, self._utility = config.cut_after or np.inf, config.margin_utility
        self._ownership = game.compiled.extra("ownership") if config.ownership_weight else 0
        margin = game.compiled.margin() if config.margin_weight or self._utility else None
        self._margin = margin and margin._replace(scale=game.compiled.heuristic().scale)
        self._boards = shared.new_boards(game, count)
        shared.seed_boards(self._boards, seed)
        self._start, self._odds = game.position().words(), game.compiled.buffers()[1]
        self.states, owned_cells = self._boards.states, count_cells(game) * bool(self._ownership)
        self.trajectories = Trajectories(config.value_lambda, owned_cells)
        self.is_decided = np.zeros(count, np.bool_)
        """Resigned, and played on only to see the final board."""
        self._numbers, self.moves = np.zeros((2, count), np.int64)
        self._lows = np.ones((count, game.num_players), np.float32)  # each player's lowest value
        self._started = 0
        self._begin(np.arange(count))

    def _begin(self, rows: Ints) -> None:
        table = self._game.compiled.table
        _restart(table, self._boards, rows, self._start, self._opening_moves, self._odds)
        self._numbers[rows] = self._started + np.arange(len(rows))
        self.moves[rows], self._lows[rows], self.is_decided[rows] = 0, 1, False
        self._started += len(rows)

    def let_reply(self, opponent: Agent | None) -> Ints:
        """Let the opponent move once where it is to; return where the learner is to move."""
        movers, seats = self._boards.movers, self._numbers % self._game.num_players
        if opponent is None:
            return np.arange(len(movers))
        if len(rows := np.flatnonzero(movers != seats)):
            actions = ask(opponent, self._game, self.states, self._boards.choices, rows)
            self.play(rows, np.asarray(actions, np.int64))
        return np.flatnonzero(movers == seats)

    def record(self, rows: Ints, policies: Array, values: Array, exact: Array) -> None:
        """Keep what the searches found on these boards. Where `exact`, no later move changes it."""
        movers, kept = self._boards.movers[rows], ~self.is_decided[rows]
        found = {"movers": movers, "policies": policies, "values": values, "exact": exact}
        found = {name: column[kept] for name, column in found.items()}
        self.trajectories.add(
            games=self._numbers[rows[kept]], states=self.states[rows[kept]], **found
        )
        own = values[np.arange(len(rows)), movers] / self._game.max_return
        self._lows[rows, movers] = np.minimum(self._lows[rows, movers], own)

    def play(self, rows: Ints, actions: Ints) -> None:
        _advance(self._game.compiled.table, self._boards, rows, actions, self._odds)
        self.moves[rows] += 1

    def finish(self, resign_below: float, played_out: list[tuple[float, bool]]) -> dict[str, int]:
        """Score and restart the games that are over, resigned or too long, and count them.

        `played_out` gains, from games that could not resign, each player's low and if they lost.
        """
        is_over = self._boards.movers <= OVER
        is_played_out = self._numbers // self._game.num_players % _PLAYED_OUT == 0
        is_cut = ~is_over & (self.moves >= self._cut_after)
        may_resign = ~(is_over | is_cut | is_played_out | self.is_decided)
        resigns = may_resign & (self._lows.min(axis=1) < resign_below)
        self.is_decided |= resigns
        rows = np.flatnonzero(is_over | is_cut | resigns & (not self._ownership))
        for row in rows.tolist():
            end = self._final(row) if is_over[row] else self._guessed(row, is_cut[row])
            if is_played_out[row]:
                played_out += zip(self._lows[row], end.returns < 0, strict=True)
            self.trajectories.end(int(self._numbers[row]), end)
        resignations = int(self.is_decided[rows].sum())
        self._begin(rows)
        return {"games": len(rows), "resignations": resignations}

    def _final(self, row: int) -> End:
        game, table, state = self._game, self._game.compiled.table, self.states[row]
        end = End(self._boards.returns[row].copy(), np.full(game.num_players, np.nan))
        if self._margin:
            _score(table, self._margin, state, end.margins)
            end.returns[:] += self._utility * (game.max_return * end.margins - end.returns)
        if self._ownership:
            owners = np.empty((game.num_players, count_cells(game)), np.float32)
            _find_owners(table, self._ownership, state, np.empty(2, np.int64), owners)
            end = end._replace(ownership=owners)
        return end

    def _guessed(self, row: int, is_cut: bool) -> End:
        """By the heuristic, or else by who resigned."""
        game, compiled = self._game, self._game.compiled
        returns = np.full(game.num_players, game.max_return, np.float32)
        if is_cut:
            _score(compiled.table, compiled.heuristic(), self.states[row], returns)
        else:
            returns[self._lows[row].argmin()] *= -1
        return End(returns, np.full(game.num_players, np.nan))
