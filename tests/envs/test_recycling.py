import numpy as np
import pytest
import torch

from boardgym.envs.recycling import Recycler


def address(array):
    return array.__array_interface__["data"][0]


@pytest.mark.parametrize("hold", [lambda a: a, lambda a: a[3, 5:], torch.from_numpy, memoryview])
def test_memory_comes_back_only_when_nothing_refers_to_it(hold):
    recycler = Recycler((32, 2**20), np.int8)
    first = recycler.empty()
    place, held = address(first), hold(first)
    del first
    second = recycler.empty()
    assert address(second) != place
    del held
    assert address(recycler.empty()) == place
