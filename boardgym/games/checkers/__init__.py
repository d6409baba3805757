"""Checkers."""

import re
from string import digits
from typing import Literal

from boardgym.authoring import Array, Ints, Position, SparseFeatures, unknown
from boardgym.games.checkers import layout as at
from boardgym.games.checkers import notation
from boardgym.games.checkers.heuristics import HEURISTICS
from boardgym.games.checkers.moves import MOST_PASSED
from boardgym.games.checkers.rules import PLANES, RULES, feature_count, sparse_features
from boardgym.games.from_text import WrittenStartGame

_STARTS = {"english": "B:W21-32:B1-12", "international": "W:W31-50:B1-20"}


class Checkers(WrittenStartGame):
    """Jump all the other's pieces, or block them. English 8x8, or international 10x10.

    Args:
        variant: `english`, or `international` with flying kings and the majority capture.
        draw_rules: Whether repetition and long play without progress draw the game.
    """

    name = "checkers"
    rules = RULES
    heuristics = HEURISTICS
    params: Ints

    def __init__(
        self, variant: Literal["english", "international"] = "english", draw_rules: bool = True
    ) -> None:
        if variant not in _STARTS:
            raise unknown("checkers variant", variant, _STARTS)
        self.variant, self.start_text = variant, _STARTS[variant]
        is_international = variant == "international"
        self.seat_names = ("White", "Black") if is_international else ("Black", "White")
        self.params = at.make_params(is_international, draw_rules)
        row, squares, clock_limit = self.params[[at.ROW, at.SQUARES, at.CLOCK_LIMIT]].tolist()
        self.state_size = at.TRAIL - (-clock_limit // at.TRAIL_MOVES)
        self.num_actions = 4 * squares * (1 + MOST_PASSED * is_international)
        self.max_legal_actions = 4 * squares  # a square is reached from four sides at most
        self.observation_shape = (2 * row, 2 * row, PLANES)
        most_active = 2 * row * (row - 1) + 2
        self.sparse_features = SparseFeatures(sparse_features, feature_count(squares), most_active)

    def write_move(self, position: Position, action: int) -> str:
        source, target = notation.ends(position, action)
        return f"{source}{'x' if position.state[at.MUST_JUMP] else '-'}{target}"

    def read_move(self, position: Position, text: str) -> int | None:
        found = re.fullmatch(r"([0-9]{1,2}) ?[-xX:× ] ?([0-9]{1,2})", text)
        named = (int(found[1]), int(found[2])) if found else None
        return next((a for a in position.branches() if notation.ends(position, a) == named), None)

    def write_position(self, position: Position) -> str:
        return notation.write_fen(position.state, self.params)

    def read_position(self, text: str) -> Array:
        return notation.read_fen(text, self.params, self.state_size)

    def write_board(self, position: Position) -> str:
        """Returns the pieces, and beside them the numbers of the squares."""
        row = int(self.params[at.ROW])
        squares, lines = list(notation.marks(position.state, self.params).items()), []
        for line in range(2 * row):
            numbers, marks = zip(*squares[line * row : (line + 1) * row], strict=True)
            indent = "" if line % 2 else "  "
            pieces = indent + "   ".join(marks)
            lines.append(f"{pieces:{4 * row + 2}}{indent}{'  '.join(f'{n:2}' for n in numbers)}")
        return "\n".join(lines)

    def write_rules(self) -> str:
        is_international, limit = self.params[[at.IS_INTERNATIONAL, at.CLOCK_LIMIT]].tolist()
        variant = (
            "Men jump forward or backward. A man that ends its move on the far row becomes a king, "
            "which moves and jumps any distance on a diagonal. You must take the most pieces that "
            "you can."
            if is_international
            else "Men jump only forward. A man that reaches the far row stops and becomes a king, "
            "which also steps and jumps backward."
        )
        draws = (
            f"The third occurrence of a position is a draw, as are {limit // 2} moves each without "
            "a capture or a man's move"
            + ", and 16 against a lone king with three pieces, or 5 with fewer"
            * is_international
        )
        return (
            f"Black's men are b and White's w, and kings are capitals. {self.seat_names[0]} moves "
            "up the board and the other player down. The squares' numbers are on the right. "
            "A man steps diagonally forward to an empty square "
            "(.), or captures by jumping a piece next to it onto the empty square behind. You must "
            f"capture if you can, and jump on while you can. {variant} A player with no move "
            f"loses. {f'{draws}. ' if limit else ''}A step is written 11-15, and a capture with "
            "every square that the piece stands on, as 15x24 or 15x24x31."
        )

    def write_facts(self, position: Position, seat: int) -> str:
        state = position.state
        if state[at.TAKEN] and position.player >= 0:
            jumper, _ = notation.ends(position, position.legal_actions()[0])
            return f"The piece on {jumper} has jumped those marked x, and must jump on."
        return (
            f"Plies since a capture or a man's move: {state[at.CLOCK]}. "
            f"Earlier occurrences of this position: {state[at.REPEATS]}."
        ) * bool(self.params[at.CLOCK_LIMIT])

    def write_turns(self, position: Position) -> dict[str, tuple[int, ...]]:
        turns = {}
        for text, (action,) in super().write_turns(position).items():
            child = position.child(action)
            further = self.write_turns(child) if child.player == position.player else {"": ()}
            for rest, actions in further.items():  # without the square that the two share
                turns[text + rest.lstrip(digits)] = (action, *actions)
        return turns

    def read_turn(self, position: Position, text: str) -> tuple[int, ...] | None:
        if not re.fullmatch(r"[0-9]{1,2}(?:(?: ?[-xX:×] ?| )[0-9]{1,2})+", text):
            return None
        return notation.parse_turn(position, [int(n) for n in re.findall("[0-9]+", text)])
