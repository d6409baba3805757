"""Moves as text: standard algebraic notation, and the coordinates of UCI."""

import re
from collections import defaultdict
from functools import cache, lru_cache
from typing import NamedTuple

from boardgym.authoring import Array, IllegalMoveError, Position, quoted
from boardgym.games.chess import layout as at
from boardgym.games.chess.exchanges import promotion_of
from boardgym.games.chess.fen import LETTERS, squares
from boardgym.games.chess.geometry import NUM_ACTIONS, source_of, target_of
from boardgym.games.chess.moves import is_castling
from boardgym.games.chess.variant import FILES, SQUARE_NAMES, Variant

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


def _move(variant: Variant, state: Array, letters: str, action: int, turn: int) -> Move:
    action = variant.chess_actions[action]
    start, end = _ends(variant.size, turn)[action]
    piece, promotion, castling = letters[start].upper(), "", ""
    if piece == "P" and end // 8 in (0, variant.size - 1):
        promotion = LETTERS[promotion_of(action)]
    if piece == "K" and is_castling(state, *_ends(8, 0)[action]):
        castling = "O-O" if end > start else "O-O-O"
    return Move(piece, SQUARE_NAMES[start], SQUARE_NAMES[end], promotion, castling)


@lru_cache(maxsize=8)  # showing a position, reading its move and writing it all ask for these
def letters_of(position: Position) -> str:
    """The 64 squares from a1, as `fen.squares` gives them."""
    return squares(variant_of(position), position.state)


def legal_moves(position: Position) -> dict[int, Move]:
    """Each legal action as a move on the board."""
    board = variant_of(position), position.state, letters_of(position)
    return {a: _move(*board, a, position.player) for a in position.legal_actions()}


def _distinction(source: str, rivals: list[str]) -> str:
    """As little of `source` as tells it from the others among `rivals`."""
    return next((part for part in source if "".join(rivals).count(part) == 1), source)


@lru_cache(maxsize=8)
def bare_sans(position: Position) -> dict[int, str]:
    """Each legal action's SAN without a mark for check. The result is shared, so leave it as is."""
    variant, letters, turn = variant_of(position), letters_of(position).upper(), position.player
    ends, in_chess, texts = _ends(variant.size, turn), variant.chess_actions, {}
    for action in position.legal_actions():
        start, end = ends[in_chess[action]]
        piece, text = letters[start], SQUARE_NAMES[end]
        if piece != "P":
            text = piece + text if letters[end] == "." else f"{piece}x{text}"
        elif start % 8 != end % 8:
            text = f"{FILES[start % 8]}x{text}"
        if piece in "PK" and not 0 < end // 8 < variant.size - 1:
            move = _move(variant, position.state, letters, action, turn)
            text = move.castling or text + (move.promotion and f"={move.promotion}")
        texts[action] = text
    if len(set(texts.values())) < len(texts):
        sources = defaultdict[str, dict[int, str]](dict)
        for action, text in texts.items():
            sources[text][action] = SQUARE_NAMES[ends[in_chess[action]][0]]
        for text, rivals in sources.items():
            for action, source in rivals.items() if len(rivals) > 1 else ():
                texts[action] = text[0] + _distinction(source, [*rivals.values()]) + text[1:]
    return texts


def write_san(position: Position, action: int) -> str:
    after = position.child(action).state
    check = "#" if after[at.RESULT] == at.CHECKMATE else "+" if after[at.CHECKERS] else ""
    return bare_sans(position)[action] + check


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
    for action, san in bare_sans(position).items():
        if san == bare:
            return action
    castling, is_960 = bare.upper().replace("0", "O"), variant_of(position).is_960
    # Letter case matters only for b, which is a file and a bishop.
    written = _MOVE.fullmatch(bare) or _MOVE.fullmatch(bare.capitalize())
    # Cc3 is a French knight's move, and no pawn's.
    if not written and not re.match(r"([A-H])[-x:]?(?=[a-h])(?i:\1)", bare):
        written = _MOVE.fullmatch(bare.lower())
    found = [
        action
        for action, move in legal_moves(position).items()
        if (_is_meant(move, written, is_960) if written else castling and move.castling == castling)
    ]
    if len(found) > 1:
        choices = " or ".join(write_san(position, action) for action in found)
        raise IllegalMoveError(f"move {quoted(text)} is ambiguous: write {choices}")
    return found[0] if found else None
