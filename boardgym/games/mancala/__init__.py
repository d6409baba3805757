"""What Kalah and Oware share: the board, its notation and its picture."""

import re
from collections.abc import Callable
from string import ascii_uppercase

import numpy as np

from boardgym.authoring import Array, Game, Heuristic, Ints, Position, SparseFeatures, check_range
from boardgym.games.mancala.board import (
    MAX_HOUSES,
    MOST_COUNTED,
    MOVER,
    ROWS,
    STATE_SIZE,
    count_features,
    store_lead,
)

MAX_SEEDS = 12  # so that all seeds fit in the byte of one house
_TEXT = re.compile(r"([0-9, -]+)/([0-9, -]+) ([0-9]{1,4})[ :-]([0-9]{1,4}) ([SN])")


class Mancala(Game):
    """A subclass has the rules, and `finish_if_over` for positions that were read."""

    finish_if_over: Callable[[Array, Ints], None]
    state_size = STATE_SIZE
    seat_names = ("South", "North")
    observation_dtype = np.float32

    def __init__(self, houses: int = 6, seeds: int = 4) -> None:
        check_range("houses", houses, 1, MAX_HOUSES)
        check_range("seeds", seeds, 1, MAX_SEEDS)
        self.houses, self.seeds, self.all_seeds = houses, seeds, 2 * houses * seeds
        self.params = (houses, self.all_seeds)
        self.num_actions = houses
        self.observation_shape = (2, houses, 2)
        self.heuristics = {"stores": Heuristic(store_lead, scale=self.all_seeds / 8)}
        features = 2 * houses * (MOST_COUNTED + 1) + 2 * (self.all_seeds + 1)
        self.sparse_features = SparseFeatures(count_features, features, 2 * houses + 2, STATE_SIZE)

    def rows(self, state: Array) -> Array:
        """Returns a view of the houses, with a row for each player."""
        return state[ROWS : ROWS + 2].view(np.uint8).reshape(2, MAX_HOUSES)[:, : self.houses]

    def initial_state(self) -> Array:
        state = super().initial_state()
        self.rows(state)[:] = self.seeds
        return state

    def house_name(self, player: int, house: int) -> str:
        return ascii_uppercase[house].lower() if player else ascii_uppercase[house]

    def write_move(self, position: Position, action: int) -> str:
        return self.house_name(position.player, action)

    def read_move(self, position: Position, text: str) -> int | None:
        is_number = text.isascii() and text.isdigit()
        return int(text) - 1 if is_number else super().read_move(position, text)

    def write_position(self, position: Position) -> str:
        state = position.state
        rows = "/".join(",".join(map(str, row)) for row in self.rows(state))
        return f"{rows} {state[0]} {state[1]} {'N' if state[MOVER] == 1 else 'S'}"

    def read_position(self, text: str) -> Array:
        found = _TEXT.fullmatch(" ".join(text.upper().split()))
        if not found:
            raise ValueError("expected South's houses, '/', North's, both stores, then S or N")
        rows = [[int(count[:9]) for count in re.findall("[0-9]+", found[row])] for row in (1, 2)]
        if any(len(row) != self.houses for row in rows):
            raise ValueError(f"expected {self.houses} houses in each row")
        stores = int(found[3]), int(found[4])
        if (total := sum(rows[0] + rows[1]) + sum(stores)) != self.all_seeds:
            raise ValueError(f"it has {total} seeds, not {self.all_seeds}")
        state = self.initial_state()
        state[:2], state[MOVER], self.rows(state)[:] = stores, "SN".index(found[5]), rows
        self.finish_if_over(state, np.asarray(self.params))
        return state

    def write_board(self, position: Position) -> str:
        def line(cells: object) -> str:
            return "     " + "".join(f"{cell:>4}" for cell in np.asarray(cells))

        state, houses = position.state, range(self.houses)
        south, north = self.rows(state)
        return "\n".join(
            [
                line([self.house_name(1, house) for house in reversed(houses)]),
                line(north[::-1]),
                f"{state[1]:>4} {' ' * 4 * self.houses}{state[0]:>5}",
                line(south),
                line([self.house_name(0, house) for house in houses]),
            ]
        )

    def write_rules(self) -> str:
        return (
            "South has the bottom row of houses and the store on the right, and North the top row "
            "and the store on the left. A move is the letter of one of your houses that has seeds. "
            "You take them all and sow them one by one counter-clockwise, in the order of the "
            "letters and on into the other row. "
        )
