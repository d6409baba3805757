"""Training examples: from the searches of self-play to the replay, and from there to a batch."""

import math
from typing import NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.declaration import count_cells
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import jit
from boardgym_agents.nets.inputs import InputWriter, write_inputs
from boardgym_agents.nets.model import Column, Tensors
from boardgym_agents.search.net_guided import most_actions

_NEGLIGIBLE_WEIGHT = 0.01
_FEWEST_LATER_MOVES = 64


def example_columns(game: Game, has_ownership: bool = False) -> dict[str, Column]:
    """What the replay holds of a position."""
    columns: dict[str, Column] = {
        "states": ((game.compiled.words,), np.int64),
        "policies": ((most_actions(game),), np.float16),  # as the rules list actions; or all 0
        "values": ((game.num_players,), np.float32),  # by seat
        "margins": ((game.num_players,), np.float32),  # NaN where the final score is unknown
    }
    if has_ownership:  # as the mover sees the cells; NaN where the game was cut
        columns["ownership"] = (count_cells(game),), np.float16
    return columns


@jit
def _lambda_returns(values: Array, games: Ints, exact: Array, results: Array, decay: float) -> None:
    """In place. A game's rows lie together, in order; `results` is NaN until its end."""
    for row in range(len(games) - 1, -1, -1):
        is_last = row + 1 == len(games) or games[row + 1] != games[row]
        for player in range(values.shape[1]):
            later = results[row, player] if is_last else values[row + 1, player]
            if not (exact[row] or math.isnan(later)):
                values[row, player] += decay * (later - values[row, player])


class End(NamedTuple):
    """Of a game, for each player."""

    returns: Array
    margins: Array
    ownership: Array | None = None  # (players, cells)


class Trajectories:
    """Positions that wait for their game to end, or to go on so long that its end has no weight.

    With `owned_cells`, they all wait for the end, which tells who owns each of those.
    """

    def __init__(self, value_lambda: float, owned_cells: int = 0) -> None:
        self._decay, self._horizon, self._cells = float(value_lambda), math.inf, owned_cells
        if value_lambda < 1 and not owned_cells:
            moves = math.log(_NEGLIGIBLE_WEIGHT, max(value_lambda, 0.5))
            self._horizon = max(_FEWEST_LATER_MOVES, moves)
        self._parts: list[Tensors] = []
        self._ends: dict[int, End] = {}
        # States may be large, so they stay in their slots while the other columns are sorted.
        self._states: Ints = np.empty((0, 0), np.int64)
        self._free = np.arange(0)

    def add(self, states: Ints, **rows: Array) -> None:
        """With `games` by number, `movers`, `policies`, the search's `values`, and `exact`."""
        if len(self._free) < len(states) or not self._states.size:
            used = len(self._states)
            self._states = np.resize(self._states, (2 * used + len(states), states.shape[1]))
            self._free = np.append(self._free, np.arange(used, len(self._states)))
        slots, self._free = self._free[: len(states)], self._free[len(states) :]
        self._states[slots] = states
        self._parts.append(rows | {"slots": slots})

    def end(self, game: int, end: End) -> None:
        self._ends[game] = end

    def release(self) -> Tensors:
        """The examples that are ready, with λ-returns as their values; or no columns at all."""
        if not self._parts:
            return {}
        held = {name: np.concatenate([p[name] for p in self._parts]) for name in self._parts[0]}
        order = np.argsort(held["games"], kind="stable")
        games, targets = held["games"][order], held["values"][order]
        results, margins = np.full((2, *targets.shape), np.nan, np.float32)
        ownership = np.full((len(games), self._cells), np.nan, np.float16)
        for game, end in self._ends.items():
            rows = slice(*games.searchsorted([game, game + 1]))
            results[rows], margins[rows] = end.returns, end.margins
            if end.ownership is not None:
                ownership[rows] = end.ownership[held["movers"][order[rows]]]
        _lambda_returns(targets, games, held["exact"][order], results, self._decay)
        later_moves = games.searchsorted(games, "right") - np.arange(len(games))
        ready = ~np.isnan(results[:, 0]) | (later_moves > self._horizon)
        self._parts, self._ends = [{name: held[name][order[~ready]] for name in held}], {}
        slots = held["slots"][order[ready]]
        self._free = np.append(slots, self._free)
        examples = {"states": self._states[slots], "policies": held["policies"][order[ready]]}
        examples |= {"ownership": ownership[ready]} if self._cells else {}
        return examples | {"values": targets[ready], "margins": margins[ready]}


class Batch(NamedTuple):
    """Examples as the net sees them."""

    inputs: Array
    actions: Ints  # (rows, most legal actions), -1 past the last
    policies: Array  # like `actions`
    values: Array  # (rows, players) from the mover on, as shares of the highest return
    margins: Array  # (rows,) the mover's
    ownership: Array  # (rows, cells or 0)


@jit
def _present(
    table: Ints, states: Ints, writer: InputWriter, chosen: Ints, legal: Ints, inputs: Array,
    actions: Ints, movers: Ints,
) -> None:  # fmt: skip
    for row in range(len(states)):
        movers[row] = dispatch.mover(table, states[row])
        write_inputs(table, writer, states[row], chosen[row], inputs[row])
        for index in range(dispatch.legal_actions(table, states[row], legal)):
            actions[row, index] = writer.symmetries.actions[chosen[row], legal[index]]


def as_batch(game: Game, examples: Tensors, writer: InputWriter, rng: np.random.Generator) -> Batch:
    """Each example under a random one of the writer's symmetries."""
    count, compiled = len(examples["states"]), game.compiled
    inputs, movers = np.empty((count, len(writer.plain)), np.float32), np.empty(count, np.int64)
    actions = np.full(examples["policies"].shape, -1, np.int64)
    chosen, legal = rng.integers(len(writer.symmetries.planes), size=count), compiled.buffers()[0]
    _present(compiled.table, examples["states"], writer, chosen, legal, inputs, actions, movers)
    used = np.count_nonzero(actions.max(axis=0) >= 0)
    seats = (movers[:, None] + np.arange(game.num_players)) % game.num_players
    values = np.take_along_axis(examples["values"], seats, axis=1) / np.float32(game.max_return)
    policies = examples["policies"][:, :used].astype(np.float32)
    margins = examples["margins"][np.arange(count), movers]
    ownership = np.empty((count, 0), np.float32)
    if "ownership" in examples:
        cells = writer.cells[chosen]
        ownership = np.take_along_axis(examples["ownership"], cells, axis=1).astype(np.float32)
    return Batch(inputs, actions[:, :used], policies, values, margins, ownership)
