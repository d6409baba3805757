"""Moves as text: standard algebraic notation, and the coordinates of UCI."""

import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from boardgym.authoring import IllegalMoveError, Position, quoted
from boardgym.games.chess import layout as at
from boardgym.games.chess.exchanges import promotion_of
from boardgym.games.chess.fen import LETTERS, squares
from boardgym.games.chess.geometry import NUM_ACTIONS, source_of, target_of
from boardgym.games.chess.moves import is_castling
from boardgym.games.chess.variant import SQUARE_NAMES, Variant

_MOVE = re.compile(
    r"(?P<piece>[PNBRQK])?(?P<source>[a-h]?[1-8]?)[-x:]?(?P<target>[a-h][1-8])"
    r"(?:[=/(]?(?P<promotion>[NBRQnbrq])\)?)?"
)
_REMARKS = re.compile(r"(?: ?e\.?p\.?)?[+#]{0,2}[!?]{0,2}$")


class Move(NamedTuple):
    piece: str
    """Its capital letter."""
    source: str
    target: str
    promotion: str
    """A capital letter, or nothing."""
    castling: str
    """`O-O`, `O-O-O`, or nothing."""
    captures: bool

    @property
    def uci(self) -> str:
        return self.source + self.target + self.promotion.lower()


def variant_of(position: Position) -> Variant:
    return position.game.variant  # type: ignore[attr-defined]


@cache
def _ends(size: int, turn: int) -> list[tuple[int, int]]:
    """By its number in chess, the squares where an action starts and ends, from White's side."""
    seen = [8 * (size - 1 - s // 8) + s % 8 if turn else s for s in range(64)]
    return [(seen[source_of(action)], seen[target_of(action)]) for action in range(NUM_ACTIONS)]


def legal_moves(position: Position, target: int | None = None) -> dict[int, Move]:
    """Each legal action as a move on the board; with a `target`, only those to that square."""
    variant, state, found = variant_of(position), position.state, {}
    letters, ends = squares(variant, state), _ends(variant.size, position.player == 1)
    in_chess, last_ranks = variant.chess_actions, (0, variant.size - 1)
    for action in position.legal_actions():
        start, end = ends[in_chess[action]]
        if target is not None and end != target:
            continue
        piece, promotion, castling = letters[start].upper(), "", ""
        if piece == "P" and end // 8 in last_ranks:
            promotion = LETTERS[promotion_of(in_chess[action])]
        if piece == "K" and is_castling(state, *_ends(8, False)[in_chess[action]]):
            castling = "O-O" if end > start else "O-O-O"
        captures = letters[end] != "." or (piece == "P" and start % 8 != end % 8)
        source = SQUARE_NAMES[start]
        found[action] = Move(piece, source, SQUARE_NAMES[end], promotion, castling, captures)
    return found


def _distinction(source: str, rivals: list[str]) -> str:
    """As little of `source` as tells it from the others among `rivals`."""
    return next((part for part in source if "".join(rivals).count(part) == 1), source)


def bare_sans(moves: dict[int, Move]) -> dict[int, str]:
    """Their SAN without a mark for check. `moves` has all legal ones to each of its targets."""
    sources = defaultdict(list)
    for move in moves.values():
        sources[move.piece, move.target].append(move.source)
    texts = {}
    for action, (piece, source, target, promotion, castling, captures) in moves.items():
        if piece == "P":
            start = f"{source[0]}x" if captures else ""
            texts[action] = f"{start}{target}{promotion and '=' + promotion}"
        else:
            rivals = sources[piece, target]
            part = _distinction(source, rivals) if len(rivals) > 1 else ""
            texts[action] = castling or f"{piece}{part}{'x' * captures}{target}"
    return texts


def write_san(position: Position, action: int) -> str:
    variant, after = variant_of(position), position.child(action).state
    _, target = _ends(variant.size, position.player == 1)[variant.chess_actions[action]]
    check = "#" if after[at.RESULT] == at.CHECKMATE else "+" if after[at.CHECKERS] else ""
    return bare_sans(legal_moves(position, target))[action] + check


def _is_meant(move: Move, written: re.Match[str], is_960: bool) -> bool:
    source = written["source"]
    if move.castling and not is_960 and written[0].removeprefix("K").startswith(move.source):
        rook = ("h" if move.castling == "O-O" else "a") + move.source[1]
        if written["target"] == rook and not written["promotion"]:  # as Chess960 programs write it
            return True
    if move.target != written["target"] or move.promotion != (written["promotion"] or "").upper():
        return False
    if len(source) == 2:
        return source == move.source and written["piece"] in (None, move.piece)
    if move.piece != (written["piece"] or "P") or move.castling:
        return False
    # A pawn's move that names no file is no capture.
    return (source or (move.target[0] if move.piece == "P" else "")) in move.source


def read_move(position: Position, text: str) -> int | None:
    bare = _REMARKS.sub("", text)
    castling, is_960 = bare.upper().replace("0", "O"), variant_of(position).is_960
    # Letter case matters only for b, which is a file and a bishop.
    written = _MOVE.fullmatch(bare) or _MOVE.fullmatch(bare.capitalize())
    # Cc3 is a French knight's move, and no pawn's.
    if not written and not re.match(r"([A-H])[-x:]?(?=[a-h])(?i:\1)", bare):
        written = _MOVE.fullmatch(bare.lower())
    # Castling may name a square to which no move goes.
    moves = legal_moves(position, SQUARE_NAMES.index(written["target"])) if written else {}
    moves = moves or legal_moves(position)
    found = [
        action
        for action, move in moves.items()
        if (_is_meant(move, written, is_960) if written else castling and move.castling == castling)
    ]
    if len(found) > 1:
        choices = " or ".join(write_san(position, action) for action in found)
        raise IllegalMoveError(f"move {quoted(text)} is ambiguous: write {choices}")
    return found[0] if found else None
