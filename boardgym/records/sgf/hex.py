"""Hex in SGF, as HexGui writes it and as Little Golem does."""

from typing import cast

import numpy as np

from boardgym.core.game import Position
from boardgym.core.grids import cell_name
from boardgym.games.hex import Hex
from boardgym.records.format import Reader
from boardgym.records.record import MoveError, Record, Replay, zero_sum_returns
from boardgym.records.sgf import properties
from boardgym.records.sgf.syntax import Move, SgfGame

_SWAPS = ("swap-pieces", "swap-sides", "swap")
_SURRENDERS = ("resign", "forfeit")
_SWAP_PROPERTY = "XP"  # our own: the pie rule held, whether or not it was used


def is_from_little_golem(draft: SgfGame) -> bool:
    is_named = "littlegolem" in draft.info("SO").lower() or draft.info("EV").startswith("hex.")
    return is_named and not draft.info("GM")


class _Frame:
    """How the file's colours and cells map to ours, where black moves first, top to bottom."""

    def __init__(self, first_colour: int, is_mirrored: bool) -> None:
        self.first_colour, self.is_mirrored = first_colour, is_mirrored

    def seat(self, move: Move) -> int:
        return move.colour ^ self.first_colour

    def move_text(self, move: Move, size: int) -> str:
        row, column = properties.numbered_cell(move.value, size)
        return cell_name(column, row) if self.is_mirrored else cell_name(row, column)

    def follow_swap(self, swap: Move, following: list[Move]) -> None:
        """Where the players change sides and the stone stays, the rest is our game's mirror."""
        changes_colours = bool(following) and following[0].colour == swap.colour
        self.first_colour ^= changes_colours
        self.is_mirrored ^= changes_colours or swap.value.lower() == "swap-sides"


def _start(reader: Reader[SgfGame], draft: SgfGame) -> Position:
    given, moves = reader.given("hex"), draft.moves()
    size = properties.board_size(draft, given.size if given else 11)
    swap = any(move.value.lower() in _SWAPS for move in moves) or bool(draft.info(_SWAP_PROPERTY))
    swap = swap or (given.swap if given else is_from_little_golem(draft))
    empty = reader.start("hex", size=size, swap=swap)
    rows = np.full((size, size), ".")
    mover = properties.set_up(draft, rows, properties.numbered_cell)
    if (rows == ".").all():
        return empty
    if moves:
        mover = moves[0].colour
    elif mover is None:
        mover = int((rows == "X").sum() > (rows == "O").sum())
    return empty.game.position(f"{'/'.join(map(''.join, rows))} {'XO'[mover]}")


def read(reader: Reader[SgfGame], draft: SgfGame) -> Record:
    replay, moves = Replay(_start(reader, draft)), draft.moves()
    players, returns = properties.players(draft), properties.returns(draft.info("RE"))
    first_colour = moves[0].colour if moves and replay.start.player == 0 else 0
    # Little Golem marks the first player's moves W, and yet calls that player Black.
    frame = _Frame(first_colour, bool(first_colour) and not is_from_little_golem(draft))
    if frame.is_mirrored:
        players, returns = players[::-1], returns and (returns[1], returns[0])
    for index, move in enumerate(moves):
        word = move.value.lower()
        if word in _SURRENDERS:
            returns = zero_sum_returns(1 if frame.seat(move) else -1)
            break
        try:
            if replay.position.player == 1 - frame.seat(move):
                raise ValueError("one player moves twice")
            if word in _SWAPS:
                replay.play("swap")
                frame.follow_swap(move, moves[index + 1 :])
            else:
                replay.play(frame.move_text(move, cast(Hex, replay.start.game).size))
        except ValueError as error:
            raise MoveError(replay, error, move.line, move.text) from None
    else:
        if frame.first_colour != first_colour:  # RE names a colour, which has changed hands
            returns = returns and (returns[1], returns[0])
    return replay.record(players, returns, properties.tags(draft))


def write(record: Record) -> str:
    game, start = cast(Hex, record.game), record.start
    root = {"GM": 11, "SZ": game.size, _SWAP_PROPERTY: 1 if game.swap else ""}
    set_up = properties.set_up_lines(game.marks(start.state), start.text.endswith("O"), cell_name)
    return properties.game_text(
        root | properties.names(record),
        {**record.tags, "Result": properties.result_text(record)},
        [] if start == game.position() else set_up,
        properties.move_texts(record, {"swap": "swap-pieces"}),
    )
