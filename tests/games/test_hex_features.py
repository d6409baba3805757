"""What a net sees of Hex."""

import heapq

import numpy as np
import pytest

import boardgym
from boardgym.games.hex import features
from boardgym_agents.nets.inputs import InputWriter, inputs_of
from support import decisions, feature_planes


def dijkstra(own, other):
    """The stones that join each cell to the top."""
    size, found = len(own), np.full(own.shape, 99)
    fringe = [(1 - int(own[0, column]), 0, column) for column in range(size)]
    heapq.heapify(fringe)
    while fringe:
        cost, row, column = heapq.heappop(fringe)
        if other[row, column] or found[row, column] <= cost:
            continue
        found[row, column] = cost
        for down, right in ((-1, 0), (-1, 1), (0, 1), (1, 0), (1, -1), (0, -1)):
            near = row + down, column + right
            if min(near) >= 0 and max(near) < size:
                heapq.heappush(fringe, (cost + 1 - int(own[near]), *near))
    return found


@pytest.mark.parametrize("size", [3, 8, 11, 13])
def test_distances_equal_dijkstras(size):
    game = boardgym.load_game(f"hex:size={size}")
    writer = InputWriter.allocate(game, True, False)
    for position in decisions(game, 0)[::size]:
        board = position.observation(position.player)[..., :2]
        planes = inputs_of(game, writer, position.words()[None])[0, :-2].reshape(size, size, -1)
        from_top = dijkstra(board[..., 0], board[..., 1])
        from_bottom = dijkstra(board[::-1, ::-1, 0], board[::-1, ::-1, 1])[::-1, ::-1]
        assert np.allclose(planes[..., features._NEAR_START], 1 / (1 + from_top))
        assert np.allclose(planes[..., features._NEAR_END], 1 / (1 + from_bottom))
    assert np.allclose(planes.reshape(size * size, -1), feature_planes(position))
