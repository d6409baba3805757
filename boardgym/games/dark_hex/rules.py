"""Classical dark Hex. A player who tries a taken cell learns of the stone there, and tries again.

The other player is not told of such tries. When the game ends, all is shown.
"""

from boardgym.authoring import Array, Ints, Rules, mix
from boardgym.games.dark_hex.guessing import determinize
from boardgym.games.dark_hex.layout import (
    COUNT,
    TRIES,
    has_tried,
    note_try,
    nth_try,
    record,
)
from boardgym.games.hex.rules import ENDED, SIZE, TURN, has_stone, mover, place, returns, transposed


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    start, count = record(params[SIZE], state[TURN]), 0
    for cell in range(params[SIZE] * params[SIZE]):
        if not has_tried(state, start, cell):
            out[count] = cell
            count += 1
    return count


def apply(state: Array, params: Ints, action: int) -> None:
    player = state[TURN]
    is_blocked = has_stone(state, 1 - player, transposed(params, action))
    note_try(state, record(params[SIZE], player), action, is_blocked)
    if not is_blocked:
        place(state, params, player, action)
        state[TURN] ^= 1


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    size = params[SIZE]
    start = record(size, player)
    for index in range(state[start + COUNT]):
        cell, is_blocked = nth_try(state, start, index)
        planes[cell // size, cell % size, is_blocked] = 1
    for cell in range(size * size):
        planes[cell // size, cell % size, 2] = player


def information_key(state: Array, params: Ints, player: int) -> int:
    key = mix(state[TURN])
    for seat in range(2):
        if seat == player or state[ENDED]:
            start = record(params[SIZE], seat)
            key = mix(key ^ state[start + COUNT])
            for index in range(state[start + COUNT]):
                key = mix(key ^ state[start + TRIES + index])
    return key


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    information_key=information_key,
    determinize=determinize,
)
