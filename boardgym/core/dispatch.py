"""A game as algorithms see it: one int64 array of entry addresses, sizes and parameters.

An algorithm takes `table` and states as contiguous int64 arrays of `table[WORDS]`, and calls the
functions here. None of them checks anything: a state must come from the rules, and an action must
be legal. Buffers of actions or probabilities hold `table[BRANCHES]`.
"""

from typing import NamedTuple

import numpy as np

from boardgym.core.contract import CHANCE
from boardgym.core.rng import below, mix, next_bits, uniform
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.bits import wrapping_add
from boardgym.native.compiler import inlined, kernel
from boardgym.native.intrinsics import address_of, call

# Addresses of entries; 0 where the game has none.
MOVER, LEGAL_ACTIONS, APPLY, CHANCE_OUTCOMES, RETURNS, OBSERVE, KEY, SAMPLE, MASK = range(9)
# Sizes.
WORDS, STATE_SIZE, PLAYERS, ACTIONS, BRANCHES, HEIGHT, WIDTH, PLANES, PARAMS_SIZE = range(9, 18)
# The game's parameters fill the rest.
PARAMS = 18


class Evaluator(NamedTuple):
    """A compiled guess at a player's value.

    The entry takes `(table, state, player, context)` and returns the bits of a float64.
    A `scale` of 0 says that it is in the unit of returns already; see `Heuristic` for others.
    """

    entry: int
    context: int
    scale: float


@kernel
@inlined
def invoke(entry: int, table: Ints, state: Ints, first: int, second: int) -> int:
    return call(entry, address_of(table), address_of(state), first, second)


@kernel
@inlined
def mover(table: Ints, state: Ints) -> int:
    return invoke(table[MOVER], table, state, 0, 0)


@kernel
@inlined
def legal_actions(table: Ints, state: Ints, out: Ints) -> int:
    """Only where a player is to move."""
    return invoke(table[LEGAL_ACTIONS], table, state, address_of(out), 0)


@kernel
@inlined
def apply(table: Ints, state: Ints, action: int) -> int:
    """Play in place, and return who moves next."""
    return invoke(table[APPLY], table, state, action, 0)


@kernel
@inlined
def chance_outcomes(table: Ints, state: Ints, out: Ints, odds: Floats) -> int:
    """Only at a chance node."""
    return invoke(table[CHANCE_OUTCOMES], table, state, address_of(out), address_of(odds))


@kernel
@inlined
def returns(table: Ints, state: Ints, out: Floats) -> None:
    """Only in an ended game, unless the game pays during play."""
    invoke(table[RETURNS], table, state, address_of(out), 0)


@kernel
@inlined
def observe(table: Ints, state: Ints, player: int, out: Array) -> None:
    """Overwrite `out`: contiguous, of the game's observation size and type."""
    invoke(table[OBSERVE], table, state, player, address_of(out))


@kernel
@inlined
def key(table: Ints, state: Ints) -> int:
    return invoke(table[KEY], table, state, 0, 0)


@kernel
@inlined
def mask_word(table: Ints, state: Ints, word: int) -> int:
    """Returns 64 bits of the mover's mask, in a game that declares `with_mask`."""
    return invoke(table[MASK], table, state, word, 0)


@kernel
@inlined
def quick_sample(table: Ints, state: Ints, bits: int) -> int:
    """Calls `Rules.sample`, in a game that has it."""
    return invoke(table[SAMPLE], table, state, bits, 0)


@kernel
@inlined
def evaluate_raw(table: Ints, evaluator: Evaluator, state: Ints, player: int) -> float:
    bits = invoke(evaluator.entry, table, state, player, evaluator.context)
    return np.int64(bits).view(np.float64)


@kernel
@inlined
def evaluate(table: Ints, evaluator: Evaluator, state: Ints, player: int) -> float:
    """The evaluator's guess in the unit of returns."""
    value = evaluate_raw(table, evaluator, state, player)
    return value / (abs(value) + evaluator.scale) if evaluator.scale else value


@kernel
@inlined
def copy_state(source: Array, target: Array) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@kernel
@inlined
def same_state(first: Ints, second: Ints) -> bool:
    difference = 0
    for word in range(len(first)):
        difference |= first[word] ^ second[word]
    return difference == 0


@kernel
@inlined
def state_hash(state: Ints, salt: int) -> int:
    """Of every word. Unlike a game's `key`, it leaves out no history."""
    for word in state:
        salt = mix(salt ^ word)
    return salt


@kernel
@inlined
def quick_hash(state: Ints, salt: int) -> int:
    """As `state_hash`, but it mixes the words side by side, which is faster for a long state."""
    total = 0
    for index in range(len(state)):
        total = wrapping_add(total, mix(state[index] ^ mix(index)))
    return mix(salt ^ total)


@kernel
@inlined
def branches(table: Ints, state: Ints, player: int, out: Ints, odds: Floats) -> int:
    """The chance outcomes if `player` is `CHANCE`, and else the legal actions."""
    if player == CHANCE:
        return chance_outcomes(table, state, out, odds)
    return legal_actions(table, state, out)


@kernel
@inlined
def draw_index(odds: Array, count: int, rng: Ints) -> int:
    """An index below `count`, by probabilities that add up to 1."""
    left = uniform(rng)
    for index in range(count - 1):
        left -= odds[index]
        if left < 0:
            return index
    return count - 1


@kernel
@inlined
def sample(table: Ints, state: Ints, player: int, rng: Ints, out: Ints, odds: Floats) -> int:
    """A random legal action, or a chance outcome. `out` and `odds` are working space."""
    if table[SAMPLE]:
        action = quick_sample(table, state, next_bits(rng))
        if action >= 0:
            return action
    count = branches(table, state, player, out, odds)
    return out[draw_index(odds, count, rng) if player == CHANCE else below(rng, count)]


@kernel
@inlined
def roll_dice(table: Ints, state: Ints, player: int, rng: Ints, out: Ints, odds: Floats) -> int:
    """Play chance outcomes until a player is to move or the game ends; return the mover."""
    while player == CHANCE:
        player = apply(table, state, sample(table, state, player, rng, out, odds))
    return player
