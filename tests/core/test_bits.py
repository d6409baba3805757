"""The helpers for sets of bits, compiled and as Python, against Python's own integers."""

import numpy as np
import pytest

from boardgym.authoring import gather_bits, nth_bit, write_two_planes
from boardgym.native.compiler import jit
from boardgym.native.unpacking import unpack_bits

UNTOUCHED = 7


@jit
def compiled_nth_bit(bits, rank):
    return nth_bit(bits, rank)


@jit
def compiled_unpack_bits(words, out):
    unpack_bits(words, out)


@jit
def compiled_write_two_planes(planes, start, cells, first, second):
    write_two_planes(planes, start, cells, first, second)


def random_words(count, seed):
    return np.random.default_rng(seed).integers(-(2**63), 2**63, count)


def flags(word):
    return [int(word) >> index & 1 for index in range(64)]


@pytest.mark.parametrize("find", [nth_bit, compiled_nth_bit])
def test_nth_bit(find):
    dense = random_words(20, 0)
    for word in [0, -1, *dense, *(dense & random_words(20, 1)), *(dense & 0x1FFFF), *(dense & 511)]:
        places = np.flatnonzero(flags(word)).tolist()
        assert [find(word, rank) for rank in range(len(places) + 2)] == [*places, 64, 64]


@pytest.mark.parametrize("unpack", [unpack_bits, compiled_unpack_bits])
def test_bits_unpack_to_any_length_and_no_further(unpack):
    for size in range(1, 193):
        words, memory = random_words(-(-size // 64), size), np.full(size + 40, UNTOUCHED, np.int8)
        unpack(words, memory[3 : 3 + size])
        wanted = [flag for word in words for flag in flags(word)][:size]
        assert memory.tolist() == [UNTOUCHED] * 3 + wanted + [UNTOUCHED] * 37


@pytest.mark.parametrize("write", [write_two_planes, compiled_write_two_planes])
def test_two_planes_get_just_their_cells(write):
    for cells in range(65):
        planes, (first, second) = np.full((9, 9, 2), UNTOUCHED, np.int8), random_words(2, cells)
        wanted = planes.reshape(-1, 2).copy()
        wanted[5 : 5 + cells] = np.array([flags(first), flags(second)]).T[:cells]
        write(planes, 5, cells, first, second)
        assert np.array_equal(planes.reshape(-1, 2), wanted)


@pytest.mark.parametrize("write", [write_two_planes, compiled_write_two_planes])
@pytest.mark.parametrize(("start", "cells"), [(-1, 4), (1, 9), (0, 10)])
def test_cells_outside_the_planes_are_refused(write, start, cells):
    with pytest.raises(ValueError, match="within an int8 observation"):
        write(np.zeros((3, 3, 2), np.int8), start, cells, 0, 0)


@jit
def compiled_gather_bits(bits, stride, count):
    return gather_bits(bits, stride, count)


@pytest.mark.parametrize("gather", [gather_bits, compiled_gather_bits])
def test_bits_are_gathered_at_every_stride(gather):
    for stride in range(1, 65):
        for count in range(1, min(stride, 64 // stride) + 1):
            for word in [-1, *random_words(3, stride).tolist()]:
                wanted = sum((word >> stride * index & 1) << index for index in range(count))
                assert gather(word, stride, count) == wanted
