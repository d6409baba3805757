"""Forsyth-Edwards notation, with the shorter and longer forms that people paste."""

import re

import numpy as np

from boardgym.authoring import Array, Ints, bit, count_bits, lowest_bit, quoted
from boardgym.games.chess import layout as at
from boardgym.games.chess import moves, rules
from boardgym.games.chess.geometry import RANK_1
from boardgym.games.chess.variant import FILES, SQUARE_NAMES, Variant

START = "rnbqkbnr/pppppppp/8/8/8/8/PPPPPPPP/RNBQKBNR w KQkq - 0 1"
LETTERS = "PNBRQK"
_WRAPPING = re.compile(r"""(?i)^(?:position\s+)?(?:\[?fen\b[:=\s]*)?["']?""")
_OPCODE = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_COLOURS = ("White", "Black")
# A square's code is its kind of piece from 1, plus 6 if the piece is the mover's.
_PIECE_CODES = np.array([1, 2, 3, 4, 5, 6, 6], np.uint8)
_CODE_LETTERS = bytes.maketrans(bytes(range(13)), f".{LETTERS.lower()}{LETTERS}".encode())


def squares(variant: Variant, state: Array) -> str:
    """Returns the 64 squares from a1, b1 to h8: capitals for White, and dots where empty."""
    bits = np.unpackbits(state[: at.US + 1].astype("<i8").view(np.uint8), bitorder="little")
    codes = _PIECE_CODES.dot(bits.reshape(-1, 64)).tobytes()
    if state[at.TURN]:
        turned = [codes[8 * rank : 8 * rank + 8] for rank in reversed(range(variant.size))]
        return b"".join(turned).translate(_CODE_LETTERS).decode().swapcase().ljust(64, ".")
    return codes.translate(_CODE_LETTERS).decode()


def _rooks_by_letter(first_rank: str) -> dict[str, int]:
    """Returns each rook's file by its letter, and by `K` or `Q` if it is the outermost."""
    if "K" not in first_rank:
        return {}
    king, rooks = first_rank.index("K"), [file for file in range(8) if first_rank[file] == "R"]
    short, long = [f for f in reversed(rooks) if f > king], [f for f in rooks if f < king]
    outermost = {letter: side[0] for letter, side in (("K", short), ("Q", long)) if side}
    return {FILES[file].upper(): file for file in rooks} | outermost


def _castling_rooks(letters: str) -> dict[str, int]:
    """Returns the squares of the rooks on their first rank with their king, by letter."""
    black = _rooks_by_letter(letters[56:].swapcase())
    return _rooks_by_letter(letters[:8]) | {k.lower(): 56 + file for k, file in black.items()}


def _write_rights(variant: Variant, state: Array, letters: str) -> str:
    """As in X-FEN, a rook is named by its file only if another stands further out."""
    if not state[at.CASTLING]:
        return "-"
    names = {square: name for name, square in _castling_rooks(letters).items()}
    held = [s for s in names if state[at.CASTLING] >> variant.true_square(state, s) & 1]
    return "".join(names[square] for square in sorted(held, key=lambda square: square ^ 7))


def write(variant: Variant, state: Array) -> str:
    letters = squares(variant, state)
    rows = [letters[8 * rank : 8 * rank + variant.size] for rank in reversed(range(variant.size))]
    board = re.sub(r"\.+", lambda run: str(len(run[0])), "/".join(rows))
    rights, passed = _write_rights(variant, state, letters), state[at.EN_PASSANT]
    target = SQUARE_NAMES[variant.true_square(state, lowest_bit(passed))] if passed else "-"
    counters = f"{state[at.CLOCK]} {state[at.MOVE_NUMBER]}"
    return f"{board} {'wb'[state[at.TURN]]} {rights} {target} {counters}"


def _read_squares(board: str, size: int) -> str:
    if wrong := re.search(r"[^PNBRQKpnbrqk1-8/]", board):
        raise ValueError(f"{quoted(wrong[0])} is no piece")
    rows = re.sub(r"\d", lambda digit: "." * int(digit[0]), board).split("/")
    if len(rows) != size:
        raise ValueError(f"expected {size} ranks, not {len(rows)}")
    for index, row in enumerate(rows):
        if len(row) != size:
            raise ValueError(f"rank {size - index} has {len(row)} squares")
    return "".join(row.ljust(8, ".") for row in reversed(rows)).ljust(64, ".")


def _place_pieces(state: Array, letters: str, size: int) -> None:
    for square, letter in enumerate(letters):
        if letter != ".":
            state[LETTERS.index(letter.upper())] |= bit(square)
            state[at.US if letter.isupper() else at.THEM] |= bit(square)
    for colour, side in zip(_COLOURS, state[[at.US, at.THEM]], strict=True):
        if count_bits(side & state[at.KING]) != 1:
            raise ValueError(f"{colour} must have one king")
        if count_bits(side) > 2 * size:
            raise ValueError(f"{colour} has more than {2 * size} pieces")
    if (state[at.PAWN] | state[at.PAWN] >> 8 * (size - 1)) & RANK_1:
        raise ValueError("a pawn stands on the first or the last rank")


def _read_rights(variant: Variant, state: Array, letters: str, rights: str) -> None:
    """A right whose king or rook is not at home is dropped, as games at odds need."""
    if not re.fullmatch(r"-|[KQkqA-Ha-h]{1,4}", rights):
        raise ValueError(f"castling rights are '-' or some of KQkq, not {quoted(rights)}")
    rooks = _castling_rooks(letters) if variant.size == 8 else {}
    sides: dict[tuple[int, bool], int] = {}
    for right in filter(rooks.__contains__, rights):
        rook, king = rooks[right], letters.index("K" if right.isupper() else "k")
        if variant.is_960 or (king % 8 == 4 and rook % 8 in (0, 7)):
            if sides.setdefault((king, rook > king), rook) != rook:
                raise ValueError(f"{quoted(rights)} names two rooks on one side of a king")
            state[at.CASTLING] |= bit(rook)
        elif right not in "KQkq":
            raise ValueError(f"the castling rights {quoted(rights)} need chess:variant=960")


def _read_en_passant(variant: Variant, state: Array, name: str) -> None:
    if name == "-":
        return
    if variant.size < 8:
        raise ValueError("this game has no en passant, so that field is '-'")
    rank = "63"[state[at.TURN]]
    if name not in SQUARE_NAMES or name[1] != rank:
        raise ValueError(f"the en passant square is '-' or on rank {rank}, not {quoted(name)}")
    target = bit(variant.true_square(state, SQUARE_NAMES.index(name)))
    if not target >> 8 & state[at.PAWN] & state[at.THEM] or target & (
        state[at.US] | state[at.THEM]
    ):
        raise ValueError(f"no pawn has just passed {name}")
    state[at.EN_PASSANT] = target


def _read_counter(text: str, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise ValueError(f"the {what} must be a number below a billion, not {quoted(text)}")
    return int(text)


def _fields(text: str, start: str) -> list[str]:
    """Returns the fields of a FEN, with defaults. An EPD line has operations after the fourth."""
    wrapping = _WRAPPING.match(text)
    assert wrapping
    text = text[wrapping.end() :]
    if re.search(r"""["']""", wrapping[0]):
        text = text.rstrip("\"']")
    if text.lower() in ("startpos", "start"):
        return start.split()
    fields = text.partition(";")[0].replace("_", " ").split()  # web addresses have underscores
    count = next((i for i in range(4, len(fields)) if _OPCODE.fullmatch(fields[i])), len(fields))
    if not 1 <= count <= 6:
        raise ValueError(f"a FEN has 4 to 6 fields, not {count}")
    operations = re.sub(r'"[^"]*"', "", text)
    counters = [re.search(rf"\b{opcode}\s+([^\s;]+)", operations) for opcode in ("hmvc", "fmvn")]
    clock, number = (found and found[1] for found in counters)
    return fields[:count] + ["", "KQkq", "-", clock or "0", number or "1"][count - 1 :]


def read(variant: Variant, text: str, params: Ints, size: int) -> Array:
    """Without the castling field, kings and rooks that are at home may castle."""
    board, colour, rights, passed, clock, number = _fields(text, variant.start)
    if not colour:  # White moves, unless Black is in check
        try:
            return read(variant, f"{board} w", params, size)
        except ValueError as error:
            if "in check" not in str(error):
                raise
            colour = "b"
    if colour not in ("w", "b"):
        raise ValueError(f"the side to move is w or b, not {quoted(colour)}")
    state, letters = np.zeros(size, np.int64), _read_squares(board, variant.size)
    _place_pieces(state, letters, variant.size)
    _read_rights(variant, state, letters, rights)
    if colour == "w":
        rules.turn_board(state, variant.size)
    if moves.attackers(state, moves.our_king(state), state[at.US] | state[at.THEM]):
        raise ValueError(f"{_COLOURS[state[at.TURN]]} is in check but not to move")
    rules.turn_board(state, variant.size)
    _read_en_passant(variant, state, passed)
    state[at.CLOCK] = _read_counter(clock, "halfmove clock")
    state[at.MOVE_NUMBER] = max(_read_counter(number, "move number"), 1)
    variant.begin_turn(state, params)
    return state
