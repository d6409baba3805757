"""External-sampling Monte Carlo CFR (Lanctot, Waugh, Zinkevich and Bowling, 2009).

A traversal tries every action of one player, and samples those of chance and of the others.
"""

from typing import NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.contract import CHANCE, OVER
from boardgym.native.arrays import Floats, Ints
from boardgym.native.compiler import jit, kernel
from boardgym_agents.cfr.policy import match_regrets
from boardgym_agents.search.information_table import (
    FULL,
    InformationTable,
    ascending_actions,
    find_or_add,
    key_entry,
    seat_key,
)
from boardgym_agents.search.tree_size import MAX_PLIES

_NO_ROOM = -4  # unlike every mover


class Sampler(NamedTuple):
    """The rules, the tables, and a frame for each of the player's decisions on the path."""

    table: Ints
    key_entry: int
    start: Ints  # (words,)
    known: InformationTable
    regrets: Floats  # (slots,)
    weights: Floats  # (slots,)
    rng: Ints
    states: Ints  # (frames, words)
    actions: Ints  # (frames, branches)
    values: Floats  # (frames, branches) of the actions that have been tried
    numbers: Ints  # (frames,) of the information states
    tried: Ints  # (frames,) how many actions
    odds: Floats  # (branches,)
    results: Floats  # (players,)

    @staticmethod
    def allocate(game: Game, states: int, slots: int, rng: Ints) -> "Sampler":
        compiled, frames = game.compiled, MAX_PLIES + 1
        return Sampler(
            table=compiled.table,
            key_entry=key_entry(game),
            start=game.position().words(),
            known=InformationTable.allocate(states, slots),
            regrets=np.zeros(slots),
            weights=np.zeros(slots),
            rng=rng,
            states=np.empty((frames, compiled.words), np.int64),
            actions=np.empty((frames, compiled.branches), np.int64),
            values=np.empty((frames, compiled.branches)),
            numbers=np.empty(frames, np.int64),
            tried=np.empty(frames, np.int64),
            odds=np.empty(compiled.branches),
            results=np.empty(game.num_players),
        )


@kernel
def _play_others(sampler: Sampler, frame: int, player: int, weight: float) -> int:
    """Sample plies in the frame's state until `player` is to move or the game ends."""
    table, state, actions = sampler.table, sampler.states[frame], sampler.actions[frame]
    mover, odds = dispatch.mover(table, state), sampler.odds
    while mover > OVER:
        if mover == CHANCE:
            mover = dispatch.roll_dice(table, state, mover, sampler.rng, actions, odds)
            continue
        count = ascending_actions(table, state, actions)
        number = find_or_add(sampler.known, seat_key(sampler.key_entry, table, state, mover), count)
        if number == FULL:
            return _NO_ROOM
        if mover == player:
            sampler.numbers[frame] = number
            break
        start = sampler.known.starts[number]
        match_regrets(sampler.regrets[start : start + count], odds)
        # A sampled player arrives as often as their policy says, which is what the average needs.
        if mover == (player + 1) % len(sampler.results):
            for index in range(count):
                sampler.weights[start + index] += weight * odds[index]
        mover = dispatch.apply(table, state, actions[dispatch.draw_index(odds, count, sampler.rng)])
    return mover


@kernel
def _action_count(sampler: Sampler, frame: int) -> int:
    number = sampler.numbers[frame]
    return sampler.known.starts[number + 1] - sampler.known.starts[number]


@kernel
def _update_regrets(sampler: Sampler, frame: int, weight: float) -> float:
    """Once all of a frame's actions have values. Returns that of the present policy there."""
    start, count = sampler.known.starts[sampler.numbers[frame]], _action_count(sampler, frame)
    regrets, values, expected = sampler.regrets[start : start + count], sampler.values[frame], 0.0
    match_regrets(regrets, sampler.odds)
    for index in range(count):
        expected += sampler.odds[index] * values[index]
    for index in range(count):
        regrets[index] += weight * (values[index] - expected)
    return expected


@kernel
def _traverse(sampler: Sampler, player: int, weight: float) -> int:
    """Returns how many games it played to their end, or `FULL`."""
    frame = games = 0
    dispatch.copy_state(sampler.start, sampler.states[0])
    while True:
        mover = _play_others(sampler, frame, player, weight)
        if mover == _NO_ROOM or frame == MAX_PLIES:
            return FULL
        sampler.tried[frame] = 0
        if mover != player:
            dispatch.returns(sampler.table, sampler.states[frame], sampler.results)
            value, games = sampler.results[player], games + 1
            while True:  # hand the value back, up to a frame that has actions left
                frame -= 1
                if frame < 0:
                    return games
                sampler.values[frame, sampler.tried[frame]] = value
                sampler.tried[frame] += 1
                if sampler.tried[frame] < _action_count(sampler, frame):
                    break
                value = _update_regrets(sampler, frame, weight)
        child = sampler.states[frame + 1]
        dispatch.copy_state(sampler.states[frame], child)
        dispatch.apply(sampler.table, child, sampler.actions[frame, sampler.tried[frame]])
        frame += 1


@jit
def sample_iterations(sampler: Sampler, done: int, most: int, most_games: int) -> int:
    """Traverse once for each player, `most` times or until `most_games` games have been played.

    Iteration t counts t times, as in linear CFR, so that the poor early play fades quickly.
    Returns how many iterations it ran, or `FULL`.
    """
    iterations = games = 0
    while iterations < most and games < most_games:
        iterations += 1
        for player in range(len(sampler.results)):
            played = _traverse(sampler, player, float(done + iterations))
            if played == FULL:
                return FULL
            games += played
    return iterations
