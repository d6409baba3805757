"""2048."""

import re
from functools import partial
from types import MappingProxyType

import numpy as np

from boardgym.authoring import Array, Game, Heuristic, Ints, Position, Symmetry, grids, signed
from boardgym.games.game_2048.rules import (
    BOARD,
    CELL_BITS,
    CELLS,
    DUE,
    POWERS,
    RULES,
    SCORE,
    SIDE,
    STATE_SIZE,
    room,
)

_DIRECTIONS = ("left", "up", "right", "down")
_EDGE_CELLS = ((4, 8), (1, 2), (7, 11), (13, 14))  # in the middle of the edge that a move goes to
_POWER_OF = {"0": 0, ".": 0} | {str(2**power): power for power in range(1, POWERS)}
_TEXT = re.compile(r"(\S+)(?: ([0-9]{1,7}))?(?: \+([12]))?")


def powers(state: Array) -> Ints:
    """Of each cell's tile, or 0."""
    return state[BOARD] >> CELL_BITS * np.arange(CELLS) & POWERS - 1


def _packed(cells: list[int]) -> int:
    return signed(sum(power << CELL_BITS * cell for cell, power in enumerate(cells)))


def _image(sources: Ints, state: Array) -> Array:
    return np.array([_packed(powers(state)[sources].tolist()), state[SCORE], state[DUE]])


def _rows(state: Array) -> list[list[str]]:
    return [[str(2**p) if p else "." for p in row] for row in powers(state).reshape(SIDE, SIDE)]


class Game2048(Game):
    """Slide the tiles to merge equal ones, alone. Each merge pays the new tile's number."""

    name = "2048"
    rules = RULES
    num_players, num_actions, max_chance_outcomes = 1, len(_DIRECTIONS), 2 * CELLS
    state_size, observation_shape = STATE_SIZE, (SIDE, SIDE, POWERS)
    rewards_during_play = True
    # A tile of 2**n that is made of twos has paid (n - 1) * 2**n.
    min_return, max_return = 0.0, float(CELLS * (POWERS - 2) * 2 ** (POWERS - 1))
    heuristics = MappingProxyType({"room": Heuristic(room, scale=8)})
    n_tuples = ((0, 1, 2, 3, 4), (4, 5, 6, 7, 8), (0, 1, 2, 4, 5), (4, 5, 6, 8, 9))
    n_tuple_planes = 13  # so all tiles past 4,096 look alike

    def initial_state(self) -> Array:
        state = super().initial_state()
        state[DUE] = 2
        return state

    def symmetries(self) -> list[Symmetry]:
        found = []
        for name, grid_map in grids.SQUARE_MAPS.items():
            cells = grids.targets(grid_map, (SIDE, SIDE))
            actions = [_EDGE_CELLS.index(tuple(sorted(cells[list(e)]))) for e in _EDGE_CELLS]
            planes = grids.sources(grid_map, self.observation_shape)
            image = partial(_image, grids.sources(grid_map, (SIDE, SIDE)))
            found.append(Symmetry(name, np.array(actions), planes, image))
        return found

    def write_move(self, position: Position, action: int) -> str:
        if position.is_chance:
            return f"{2 << action % 2}@{grids.cell_name(*divmod(action // 2, SIDE))}"
        return _DIRECTIONS[action]

    def write_position(self, position: Position) -> str:
        state = position.state
        text = f"{'/'.join(map(','.join, _rows(state)))} {state[SCORE]}"
        return f"{text} +{state[DUE]}" if state[DUE] else text

    def read_position(self, text: str) -> Array:
        found = _TEXT.fullmatch(re.sub(r" ?([,/]) ?", r"\1", " ".join(text.split())))
        rows = [row.split(",") for row in found[1].split("/")] if found else []
        if not found or [len(row) for row in rows] != [SIDE] * SIDE:
            raise ValueError("expected four rows of four tiles, as in 2,4,.,./..., then the score")
        if not all(tile in _POWER_OF for row in rows for tile in row):
            raise ValueError("a tile must be a power of two from 2 to 32768, or '.'")
        cells, due = [_POWER_OF[tile] for row in rows for tile in row], int(found[3] or 0)
        if cells.count(0) < due or (not due and not any(cells)):
            raise ValueError("it needs at least one tile, and room for those that are due")
        most = sum((power - 1) << power for power in cells if power)
        if (score := int(found[2] or 0)) > most:
            raise ValueError(f"these tiles can have paid {most:,} at most")
        return np.array([_packed(cells), score, due])

    def write_board(self, position: Position) -> str:
        lines = ["".join(f"{tile:>6}" for tile in row) for row in _rows(position.state)]
        return "\n".join([*lines, f"Score {position.state[SCORE]:,}"])

    def write_rules(self) -> str:
        return (
            "Slide all tiles as far as they go in one direction. Two equal tiles that meet merge, "
            "and their sum is added to your score. Then a 2, or one time in ten a 4, appears on an "
            "empty cell (.). A move must change the board, and the game ends when none does. "
            "Score as much as you can. A move is left, up, right or down."
        )
