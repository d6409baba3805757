"""The compiled steps of `BoardBatch`, which serve the CPU and the GPU alike; see `Device`."""

from typing import Any, NamedTuple

import numpy as np

from boardgym.core import dispatch, faults, row_loops
from boardgym.core.contract import OVER, TRUNCATED
from boardgym.core.devices import lane
from boardgym.core.rng import below, mix, next_state, pick
from boardgym.core.row_loops import RowLoops
from boardgym.envs import boards as shared
from boardgym.envs.batch_outputs import BatchStep
from boardgym.envs.boards import Boards
from boardgym.envs.encoding import Encoder, encode, flat_row
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym.native.intrinsics import address_of, scratch, zeroed_at

_ROWS_PER_BLOCK = 64


class Series(NamedTuple):
    """How the games on each board follow each other."""

    autoreset: bool
    starts: Ints  # (1 or boards, words)
    finals: Ints  # (boards, words) where the last game ended
    paid: Floats  # (boards, players) the totals so far, in a game that pays during play
    faults: Ints


@kernel
@inlined
def _clear(array: Array) -> None:
    zeroed_at(address_of(array), array.size, array.dtype)


@kernel
@inlined
def _block(first: int, last: int) -> range:
    """The rows are unsigned, which spares each a test for a negative index."""
    return range(np.uint64(first), np.uint64(min(first + _ROWS_PER_BLOCK, last)))


@kernel
@inlined
def _clear_results(out: BatchStep, begin: int, end: int) -> None:
    _clear(out.returns[begin:end])
    _clear(out.terminated[begin:end])
    _clear(out.truncated[begin:end])


@kernel
@inlined
def _note_end(boards: Boards, row: int, out: BatchStep) -> None:
    out.terminated[row] = boards.movers[row] == OVER
    out.truncated[row] = boards.movers[row] == TRUNCATED


@kernel
@inlined
def _show(
    table: Ints, loops: RowLoops, boards: Boards, series: Series, encoder: Encoder, rows: range,
    plain: Array, out: BatchStep,
) -> None:  # fmt: skip
    """Writes the movers, their observations and their masks. `plain` is as for `encode`."""
    first, last = rows.start, rows.stop
    dispatch.copy_state(boards.movers[first:last], out.movers[first:])
    if not series.autoreset:
        for row in rows:
            _note_end(boards, row, out)
    is_direct = not encoder.entry and out.observations.itemsize == plain.itemsize
    if loops.show and is_direct:
        addresses = (
            address_of(boards.movers[first:]),
            address_of(boards.bits[first]),
            address_of(boards.counts[first:]),
            address_of(out.observations[first]),
            address_of(out.masks[first]),
        )
        row_loops.run(loops.show, table, boards.states[first:last], addresses)
        return
    for row in rows:
        state, mover = boards.states[row], boards.movers[row]
        (seen,) = flat_row(out.observations, row)
        if is_direct:
            dispatch.observe(table, state, max(mover, 0), seen)
        else:
            encode(table, encoder, state, mover, 0, plain, seen)
    _clear(out.masks[first:last])
    for row in rows:
        shared.write_mask(table, boards, row, out.masks[row])


@kernel
@inlined
def _restart(table: Ints, boards: Boards, series: Series, row: int, odds: Floats) -> None:
    own: Any = np.int64(row)  # `row` may be unsigned
    start = series.starts[own if len(series.starts) > 1 else 0]
    shared.restart(table, boards, row, start, odds)


@kernel
def _open_at_random(
    table: Ints, boards: Boards, series: Series, row: int, most_moves: int, odds: Floats
) -> None:
    """Starts a game with up to `most_moves` random moves. If they end it, it tries half as many."""
    rng, state = boards.choices[row : row + 1], boards.states[row]
    moves, boards.movers[row] = below(rng, most_moves + 1) if most_moves else 0, OVER
    while boards.movers[row] <= OVER:
        _restart(table, boards, series, row, odds)
        for _ in range(moves):
            if boards.movers[row] >= 0:
                action = dispatch.sample(table, state, 0, rng, boards.legal[row], odds)
                shared.advance(table, boards, row, action, odds)
        moves //= 2


@jit
def start_rows(
    table: Ints, loops: RowLoops, boards: Boards, series: Series, encoder: Encoder, where: Array,
    opening_moves: int, odds: Floats, plain: Array, out: BatchStep, begin: int, end: int,
) -> None:  # fmt: skip
    """Starts new games `where` it is asked to, or must, and shows every board."""
    own_odds, own_plain = odds[lane(odds, begin)], plain[lane(plain, begin)]
    _clear_results(out, begin, end)
    for row in range(begin, end):
        if where[row] or (series.autoreset and boards.movers[row] <= OVER):
            _open_at_random(table, boards, series, row, opening_moves, own_odds)
        if boards.pays_during_play:
            dispatch.returns(table, boards.states[row], series.paid[row])
    for first in range(begin, end, _ROWS_PER_BLOCK):
        _show(table, loops, boards, series, encoder, _block(first, end), own_plain, out)


@kernel
@inlined
def _play(
    table: Ints, loops: RowLoops, boards: Boards, rows: range, actions: Ints, odds: Floats,
    ended: Ints,
) -> int:  # fmt: skip
    """Lists the rows whose games end, with a forfeit's bits inverted, and returns how many."""
    count, first, rest = 0, rows.start, rows.start
    if loops.apply:
        movers, bits = address_of(boards.movers[first:]), address_of(boards.bits[first])
        addresses = movers, bits, address_of(actions[first:])
        played = row_loops.run(loops.apply, table, boards.states[first : rows.stop], addresses)
        rest += np.uint64(played)  # type: ignore[assignment]
    for row in range(first, rest):
        ended[np.uint64(count)] = row
        count += shared.settle(table, boards, row, boards.movers[row], odds) <= OVER
    for row in range(rest, rows.stop):
        action = actions[row]
        if shared.is_legal(boards, row, action):
            mover = dispatch.apply(table, boards.states[row], action)
            ended[np.uint64(count)] = row
            count += shared.settle(table, boards, row, mover, odds) <= OVER
        elif boards.movers[row] >= 0:
            shared.forfeit(table, boards, row)
            ended[count], count = ~np.int64(row), count + 1
    return count


@kernel
@inlined
def _finish(
    table: Ints, boards: Boards, series: Series, ended: Ints, odds: Floats, rewards: Array,
    out: BatchStep,
) -> None:  # fmt: skip
    """Reports the games that `_play` has listed, and perhaps starts the next ones."""
    for marked in ended:
        row: Any = np.uint64(max(marked, ~marked))
        if marked >= 0:
            dispatch.returns(table, boards.states[row], boards.returns[row])
        else:
            series.faults[faults.FORFEITED] = 1
        _note_end(boards, row, out)
        dispatch.copy_state(boards.returns[row], out.returns[row])
        dispatch.copy_state(boards.states[row], series.finals[row])
        if series.autoreset:
            _restart(table, boards, series, row, odds)
        if boards.pays_during_play:
            for player in range(rewards.shape[1]):
                rewards[row, player] = boards.returns[row, player] - series.paid[row, player]
            dispatch.returns(table, boards.states[row], series.paid[row])


@kernel
def _pay(table: Ints, boards: Boards, series: Series, row: int, totals: Floats, out: Array) -> None:
    """Adds what a running game has gained since it was last paid."""
    if boards.movers[row] >= 0:
        dispatch.returns(table, boards.states[row], totals)
        for player in range(len(out)):
            out[player] += totals[player] - series.paid[row, player]
            series.paid[row, player] = totals[player]


@jit
def step_rows(
    table: Ints, loops: RowLoops, boards: Boards, series: Series, encoder: Encoder, actions: Ints,
    odds: Floats, plain: Array, rewards: Array, out: BatchStep, begin: int, end: int,
) -> None:  # fmt: skip
    """Call `check_actions` first. After a fault this only shows the boards.

    It does one thing at a time to a block of rows, so that few branches are mispredicted.
    `rewards` arrive zeroed, and are written only in a game that pays during play.
    """
    own_odds, own_plain = odds[lane(odds, begin)], plain[lane(plain, begin)]
    ended = scratch(_ROWS_PER_BLOCK)
    _clear_results(out, begin, end)
    for first in range(begin, end, _ROWS_PER_BLOCK):
        rows = _block(first, end)
        if not series.faults[faults.ERROR]:
            count = _play(table, loops, boards, rows, actions, own_odds, ended)
            _finish(table, boards, series, ended[:count], own_odds, rewards, out)
        if boards.pays_during_play:
            for row in rows:
                _pay(table, boards, series, row, own_odds, rewards[row])
        _show(table, loops, boards, series, encoder, rows, own_plain, out)


@jit
def draw_actions(boards: Boards, actions: Ints, begin: int, end: int) -> None:
    """A board whose game has ended gets the action 0."""
    rows = range(np.uint64(begin), np.uint64(end))
    for row in rows:  # a loop of its own, which is vectorised
        actions[row] = pick(mix(boards.choices[row]), boards.counts[row])
        boards.choices[row] = next_state(boards.choices[row])
    for row in rows:
        actions[row] = shared.nth_action(boards, row, actions[row]) if boards.counts[row] else 0
