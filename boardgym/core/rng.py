"""SplitMix64 (Steele, Lea and Flood, 2014). A generator is an int64 array of one element."""

import numbers
import secrets

import numpy as np

from boardgym.native.arrays import Ints
from boardgym.native.bits import shift_right, signed, wrapping_add, wrapping_multiply
from boardgym.native.compiler import inlined, kernel

_STEP = signed(0x9E3779B97F4A7C15)
_FIRST_FACTOR = signed(0xBF58476D1CE4E5B9)
_SECOND_FACTOR = signed(0x94D049BB133111EB)


@kernel
@inlined
def mix(bits: int) -> int:
    """Scramble 64 bits, one to one."""
    bits = wrapping_add(bits, _STEP)
    bits = wrapping_multiply(bits ^ shift_right(bits, 30), _FIRST_FACTOR)
    bits = wrapping_multiply(bits ^ shift_right(bits, 27), _SECOND_FACTOR)
    return bits ^ shift_right(bits, 31)


@kernel
@inlined
def next_state(state: int) -> int:
    return wrapping_add(state, _STEP)


@kernel
@inlined
def next_bits(rng: Ints) -> int:
    bits = mix(rng[0])
    rng[0] = next_state(rng[0])
    return bits


@kernel
@inlined
def pick(bits: int, count: int) -> int:
    """A number from 0 to `count` - 1, out of 64 random bits. `count` is below 2**31."""
    return (shift_right(bits, 32) * count) >> 32


@kernel
@inlined
def fraction(bits: int) -> float:
    """A number in [0, 1), out of 64 random bits."""
    return shift_right(bits, 11) * 2.0**-53


@kernel
@inlined
def below(rng: Ints, count: int) -> int:
    return pick(next_bits(rng), count)


@kernel
@inlined
def uniform(rng: Ints) -> float:
    return fraction(next_bits(rng))


def derive_seed(seed: int | None, *path: int) -> int:
    """A seed below 2**63 for the stream that `path` names. `None` gives a fresh one each time."""
    if seed is None:
        return secrets.randbits(63)
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise ValueError(f"a seed is a whole number from 0 up, or None; got {seed!r}")
    words = np.random.SeedSequence(int(seed), spawn_key=path).generate_state(1, np.uint64)
    return int(words[0]) >> 1


def new_rng(seed: int | None, *path: int) -> Ints:
    return np.array([derive_seed(seed, *path)], np.int64)
