"""A game's board as the residual net needs it: its cells, their inputs, and where actions lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from boardgym import Game
from boardgym.core.declaration import check_board, count_cells
from boardgym.native.arrays import Ints

RESNET = "board-resnet"
"""No user's net can have this name, since it is no identifier."""


@dataclass(frozen=True, eq=False)
class Board:
    """A row of inputs is `planes + seats` numbers for each cell, then `numbers` more."""

    grid: tuple[int, int] | None
    links: tuple[tuple[int, ...], ...]
    """In place of a grid: each cell's neighbours."""
    cells: int
    has_features: bool
    planes: int
    seats: int
    numbers: int
    players: int
    kinds: tuple[int, ...]
    """How many kinds of action lie on no cell, on one, and on two."""
    pairs: Ints
    """(2, pairs): the sources and the targets of the actions on two cells."""
    logits: Ints
    """Each action's place among the outputs for no cell, for each cell, and for each pair."""

    @staticmethod
    def of(game: object, features: bool) -> "Board":
        """With the game's `board_features` if they exist and are wanted, or else its planes."""
        if not (isinstance(game, Game) and game.action_places):
            raise ValueError(f"net={RESNET} needs a game that declares its action_places")
        check_board(game)
        declared = game.board_features if features else None
        if game.cell_links and not declared:
            raise ValueError(f"at {game.name}, net={RESNET} needs the game's board features")
        places = game.action_places
        kinds = [_numbered({p[0] for p in places if len(p) == size}) for size in (1, 2, 3)]
        pairs = _numbered({place[1:] for place in places if len(place) == 3})
        sites: list[dict[Any, int]] = [
            {(): 0},
            {(cell,): cell for cell in range(count_cells(game))},
            pairs,
        ]
        starts = np.cumsum([0, *(len(k) * len(s) for k, s in zip(kinds, sites, strict=True))])
        logits = [
            starts[size] + sites[size][place[1:]] * len(kinds[size]) + kinds[size][place[0]]
            for place in places
            for size in [len(place) - 1]
        ]
        return Board(
            grid=None if game.cell_links else game.observation_shape[:2],
            links=tuple(map(tuple, game.cell_links)),
            cells=count_cells(game),
            has_features=declared is not None,
            planes=declared.planes if declared else game.observation_shape[2],
            seats=game.num_players if declared and declared.has_seats else 0,
            numbers=declared.numbers if declared else 0,
            players=game.num_players,
            kinds=tuple(map(len, kinds)),
            pairs=np.array(list(pairs), np.int64).reshape(-1, 2).T.copy(),
            logits=np.array(logits, np.int64),
        )

    @staticmethod
    def choices(game: object) -> list["Board"]:
        """All that a net may have been built on, for this game."""
        if not (isinstance(game, Game) and game.action_places):
            return []
        return [
            Board.of(game, features)
            for features in (True, False)
            if features or not game.cell_links
        ]

    @property
    def inputs(self) -> int:
        return self.cells * (self.planes + self.seats) + self.numbers

    @property
    def signature(self) -> list[int]:
        """Equal for the boards that one set of weights can serve."""
        players = 0 if self.seats else self.players
        return [int(self.has_features), self.planes, self.numbers, players, *self.kinds]

    def takes(self, signature: list[int], to_train: bool) -> bool:
        """Whether weights of that `signature` serve it. Training can learn actions on no cell."""
        *rest, no_cell, one_cell, two_cells = signature
        return self.signature == [
            *rest,
            self.kinds[0] if to_train else no_cell,
            one_cell,
            two_cells,
        ]


def _numbered(things: set[Any]) -> dict[Any, int]:
    return {thing: number for number, thing in enumerate(sorted(things))}
