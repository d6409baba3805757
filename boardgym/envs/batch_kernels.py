"""The compiled steps of `BoardBatch`."""

from typing import Any

import numpy as np

from boardgym.core import dispatch, row_loops
from boardgym.core.contract import OVER, TRUNCATED
from boardgym.core.rng import mix, next_state, pick
from boardgym.core.row_loops import RowLoops
from boardgym.envs import boards as shared
from boardgym.envs.batch_outputs import BatchStep
from boardgym.envs.boards import Boards
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym.native.intrinsics import address_of, scratch

_ROWS_A_BLOCK = 64


@kernel
@inlined
def _show(
    table: Ints, loops: RowLoops, boards: Boards, rows: range, planes: Array, out: BatchStep
) -> None:
    """`planes` is working space of the game's own type if `out` has another, and else empty."""
    first, last = rows.start, rows.stop
    dispatch.copy_state(boards.movers[first:last], out.movers[first:])
    if loops.show and not len(planes):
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
        if len(planes):
            dispatch.observe(table, boards.states[row], boards.movers[row], planes)
            dispatch.copy_state(planes, out.observations[row].reshape(-1))
        else:
            dispatch.observe(table, boards.states[row], boards.movers[row], out.observations[row])
    _fill(out.masks[first:last].reshape(-1), False)
    for row in rows:
        shared.write_mask(table, boards, row, out.masks[row])


@kernel
@inlined
def _fill(array: Array, value: int) -> None:
    for index in range(len(array)):
        array[index] = value


@kernel
@inlined
def _block(first: int, last: int) -> range:
    """Unsigned, which spares each test for a negative index."""
    return range(np.uint64(first), np.uint64(min(first + _ROWS_A_BLOCK, last)))


@kernel
@inlined
def _clear_results(out: BatchStep, begin: int, end: int) -> None:
    _fill(out.returns[begin:end].reshape(-1), 0)
    _fill(out.terminated[begin:end], False)
    _fill(out.truncated[begin:end], False)


@jit
def reset_rows(
    table: Ints, loops: RowLoops, boards: Boards, start: Ints, odds: Floats, planes: Array,
    out: BatchStep,
) -> None:  # fmt: skip
    _clear_results(out, 0, len(out.masks))
    for first in range(0, len(out.masks), _ROWS_A_BLOCK):
        for row in _block(first, len(out.masks)):
            shared.restart(table, boards, row, start, odds)
        _show(table, loops, boards, _block(first, len(out.masks)), planes, out)


@kernel
@inlined
def _play(
    table: Ints, loops: RowLoops, boards: Boards, rows: range, actions: Ints, odds: Floats,
    ended: Ints,
) -> tuple[int, bool]:  # fmt: skip
    """List the rows whose games end. Returns how many, and whether every action was legal."""
    count, all_legal, first, rest = 0, True, rows.start, rows.start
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
        else:
            shared.forfeit(table, boards, row)
            ended[count], count, all_legal = ~np.int64(row), count + 1, False
    return count, all_legal


@kernel
@inlined
def _start_again(
    table: Ints, boards: Boards, ended: Ints, start: Ints, finals: Ints, odds: Floats,
    out: BatchStep,
) -> None:  # fmt: skip
    """A row whose game was forfeited comes with its bits inverted."""
    for marked in ended:
        row: Any = np.uint64(max(marked, ~marked))
        if marked >= 0:
            dispatch.returns(table, boards.states[row], boards.returns[row])
        out.terminated[row] = boards.movers[row] == OVER
        out.truncated[row] = boards.movers[row] == TRUNCATED
        dispatch.copy_state(boards.returns[row], out.returns[row])
        dispatch.copy_state(boards.states[row], finals[row])
        shared.restart(table, boards, row, start, odds)


@jit
def step_rows(
    table: Ints, loops: RowLoops, boards: Boards, start: Ints, finals: Ints, actions: Ints,
    out: BatchStep, odds: Floats, planes: Array, begin: int, end: int,
) -> bool:  # fmt: skip
    """Returns whether every action was legal.

    It does one thing at a time to a block of rows, so that few branches are mispredicted.
    """
    all_legal, ended = True, scratch(_ROWS_A_BLOCK)
    _clear_results(out, begin, end)
    for first in range(begin, end, _ROWS_A_BLOCK):
        rows = _block(first, end)
        count, were_legal = _play(table, loops, boards, rows, actions, odds, ended)
        all_legal &= were_legal
        _start_again(table, boards, ended[:count], start, finals, odds, out)
        _show(table, loops, boards, rows, planes, out)
    return all_legal


@jit
def pay(
    table: Ints, boards: Boards, step: BatchStep, paid: Floats, totals: Floats, gains: Array
) -> None:
    """Write what each board has gained since `paid`, which becomes its current total."""
    for row in range(len(paid)):
        dispatch.returns(table, boards.states[row], totals)
        has_ended = step.terminated[row] or step.truncated[row]
        for player, total in enumerate(totals):
            reached = boards.returns[row, player] if has_ended else total
            gains[row, player], paid[row, player] = reached - paid[row, player], total


@jit
def draw_actions(boards: Boards, actions: Ints, begin: int, end: int) -> None:
    rows = range(np.uint64(begin), np.uint64(end))
    for row in rows:  # a loop of its own, which is vectorised
        actions[row] = pick(mix(boards.choices[row]), boards.counts[row])
        boards.choices[row] = next_state(boards.choices[row])
    for row in rows:
        actions[row] = shared.nth_action(boards, row, actions[row])
