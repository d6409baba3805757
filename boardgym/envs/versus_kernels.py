"""The compiled steps of `Versus`, which serve the CPU and the GPU alike; see `Device`."""

from typing import NamedTuple

from boardgym.core import dispatch, faults
from boardgym.core.contract import OVER, TRUNCATED
from boardgym.core.devices import lane
from boardgym.envs import boards as shared
from boardgym.envs import opponents
from boardgym.envs.boards import Boards
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import jit, kernel

NOBODY = -1


class Seats(NamedTuple):
    """Who sits at each board, and how far its game has come. Arrays have a row for each board."""

    seat_rule: int
    step_limit: int  # or 0
    odds: Floats  # (members,) of the pool
    is_random: Array  # (members,) those that the kernels play themselves
    seats: Ints  # the learner's
    members: Ints
    waits_for: Array  # the member that the host must ask, or `NOBODY`
    starts: Ints  # where the game began
    tries: Ints  # games begun in a row in which the learner is yet to move
    steps: Ints  # the learner's, in this game
    is_playing: Array  # whether the learner moved in this step
    paid: Floats  # (boards, players) the totals at the learner's last step
    faults: Ints


class Outcome(NamedTuple):
    """What a step brought the learner on each board."""

    rewards: Floats
    terminated: Array
    truncated: Array


@kernel
def _begin(table: Ints, boards: Boards, seating: Seats, row: int, odds: Floats) -> None:
    rng = boards.choices[row : row + 1]
    shared.restart(table, boards, row, seating.starts[row], odds)
    if boards.pays_during_play:
        dispatch.returns(table, boards.states[row], seating.paid[row])
    seating.seats[row] = opponents.draw_seat(rng, seating.seat_rule, boards.returns.shape[1])
    seating.members[row] = dispatch.draw_index(seating.odds, len(seating.odds), rng)
    seating.tries[row] += 1
    seating.steps[row] = 0


@kernel
def _play_on(table: Ints, boards: Boards, seating: Seats, row: int, odds: Floats) -> None:
    """Plays until the learner is to move, the game is over, or an opponent must be asked."""
    rng, seating.waits_for[row] = boards.choices[row : row + 1], NOBODY
    while boards.movers[row] != seating.seats[row]:
        if boards.movers[row] >= 0:
            if not seating.is_random[seating.members[row]]:
                seating.waits_for[row] = seating.members[row]
                return
            action = dispatch.sample(table, boards.states[row], 0, rng, boards.legal[row], odds)
            shared.advance(table, boards, row, action, odds)
        elif not seating.tries[row]:
            return
        elif seating.tries[row] < opponents.MAX_STARTS:
            _begin(table, boards, seating, row, odds)
        else:
            faults.report(seating.faults, faults.NO_FIRST_MOVE, row, seating.tries[row])
            break
    seating.tries[row] = 0


@jit
def begin_games(
    table: Ints, boards: Boards, seating: Seats, where: Array, start: Ints, odds: Floats,
    first: int, last: int,
) -> None:  # fmt: skip
    own_odds = odds[lane(odds, first)]
    for row in range(first, last):
        if where[row]:
            dispatch.copy_state(start, seating.starts[row])
            seating.tries[row] = 0
            _begin(table, boards, seating, row, own_odds)
            _play_on(table, boards, seating, row, own_odds)


@jit
def draw_members(boards: Boards, seating: Seats, first: int, last: int) -> None:
    for row in range(first, last):
        rng = boards.choices[row : row + 1]
        seating.members[row] = dispatch.draw_index(seating.odds, len(seating.odds), rng)


@jit
def play_learner(
    table: Ints, boards: Boards, seating: Seats, actions: Ints, odds: Floats, first: int, last: int
) -> None:
    """After a fault in the actions this changes no board."""
    own_odds = odds[lane(odds, first)]
    for row in range(first, last):
        seating.is_playing[row] = boards.movers[row] >= 0 and not seating.faults[faults.ERROR]
        if seating.is_playing[row]:
            if not shared.play(table, boards, row, actions[row], own_odds):
                seating.faults[faults.FORFEITED] = 1
            _play_on(table, boards, seating, row, own_odds)


@jit
def play_replies(
    table: Ints, boards: Boards, seating: Seats, rows: Ints, actions: Ints, odds: Floats,
    first: int, last: int,
) -> None:  # fmt: skip
    """`actions` are in range, with one for each of `rows`."""
    own_odds = odds[lane(odds, first)]
    for index in range(first, last):
        row = rows[index]
        shared.note_legal(table, boards, row)
        if shared.is_legal(boards, row, actions[index]):
            shared.advance(table, boards, row, actions[index], own_odds)
            _play_on(table, boards, seating, row, own_odds)
        else:
            faults.report(seating.faults, faults.ILLEGAL_REPLY, row, actions[index])


@jit
def score(table: Ints, boards: Boards, seating: Seats, out: Outcome, first: int, last: int) -> None:
    """`out` arrives zeroed. The limit on steps truncates as Gymnasium's `TimeLimit` does."""
    for row in range(first, last):
        if not seating.is_playing[row]:
            continue
        seat, mover = seating.seats[row], boards.movers[row]
        if boards.pays_during_play and mover >= 0:
            dispatch.returns(table, boards.states[row], boards.returns[row])
        if boards.pays_during_play or mover <= OVER:
            out.rewards[row] = boards.returns[row, seat] - seating.paid[row, seat]
        if boards.pays_during_play:
            seating.paid[row, seat] = boards.returns[row, seat]
        seating.steps[row] += 1
        out.terminated[row] = mover == OVER
        out.truncated[row] = mover == TRUNCATED or seating.steps[row] == seating.step_limit


@jit
def show(
    table: Ints, boards: Boards, viewers: Ints, rows: Ints, planes: Array, masks: Array, first: int,
    last: int,
) -> None:  # fmt: skip
    """Writes what `viewers` see on some `rows`. `masks` arrive zeroed."""
    for index in range(first, last):
        row = rows[index]
        shared.write_mask(table, boards, row, masks[index])
        dispatch.observe(table, boards.states[row], viewers[row], planes[index])
