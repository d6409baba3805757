"""The numbers of the squares, and positions as PDN's FEN: `W:W21,K22:B1,2`."""

import re

import numpy as np

from boardgym.authoring import Array, IllegalMoveError, Ints, Position, count_bits, grids, quoted
from boardgym.games.checkers import layout as at
from boardgym.games.checkers import moves, rules

Turn = tuple[int, ...]
AMBIGUOUS = "several captures fit it; name the squares on the way"
_SQUARES = re.compile(r"(K?)([0-9]{1,3})(?:-K?([0-9]{1,3}))?")


def colours(params: Ints) -> str:
    """The players' letters, the first player's first."""
    return "WB" if params[at.IS_INTERNATIONAL] else "BW"


def numbers(params: Ints) -> dict[int, int]:
    """The number of each bit's square, in reading order. Black starts on the low numbers."""
    white = colours(params).index("W")
    bits = at.BIT_OF[params[at.ROW], : params[at.SQUARES]].tolist()
    return {index: int(at.seen_by(white, index, params)) + 1 for index in bits}


def ends(position: Position, action: int) -> tuple[int, int]:
    """The numbers of the squares where a legal action starts and ends."""
    params = np.asarray(position.game.params)
    source, target, _ = moves.path_of(position.state, params, action)
    white = colours(params).index("W")
    return int(at.seen_by(white, source, params)) + 1, int(at.seen_by(white, target, params)) + 1


def fitting_turns(start: Position, squares: list[int]) -> dict[Position, Turn]:
    """Finds the turns that go from the first of `squares` to the last, by way of the others.

    Returns:
        The actions of each by the position after it. Of several routes to one position, it is the
        one on which a king lands earliest. If `squares` are all the landings of a turn, only that
        one is returned. If no whole turn fits, they may be the first jumps of one.
    """
    first, *between, last = squares
    whole: dict[Position, Turn] = {}
    begun: dict[Position, Turn] = {}
    # Each position on the way, with how many of the named landings have been passed.
    level: dict[tuple[Position, int], Turn] = {(start, 0): ()}
    while level:
        parents, level = level, {}
        for (position, passed), actions in parents.items():
            for action in sorted(position.legal_actions()):
                source, target = ends(position, action)
                if not actions and source != first:
                    continue
                child, path = position.child(action), (*actions, action)
                is_at_end = passed == len(between) and target == last
                if is_at_end and len(actions) == passed:
                    if child.player != start.player:
                        return {child: path}
                    begun = {child: path}
                if child.player == start.player:
                    is_named = between[passed : passed + 1] == [target]
                    level.setdefault((child, passed + is_named), path)
                elif is_at_end:
                    whole.setdefault(child, path)
    return whole or begun


def parse_turn(start: Position, squares: list[int]) -> Turn:
    """Returns the one turn that fits `squares`, or raises an `IllegalMoveError`."""
    turns = list(fitting_turns(start, squares).values())
    if len(turns) != 1:
        raise IllegalMoveError(AMBIGUOUS if turns else why_illegal(start))
    return turns[0]


def why_illegal(position: Position) -> str:
    """Returns the message for a move that no turn fits."""
    if position.is_over:
        return "the game is over"
    legal = ", ".join(map(position.move_text, position.legal_actions()))
    return f"it is not legal here; the legal moves begin {legal}"


def marks(state: Array, params: Ints) -> dict[int, str]:
    """By number: `b` and `w` for men, capitals for kings, `x` for a piece just jumped, or `.`."""

    def mark(index: int) -> str:
        for player, letter in enumerate(colours(params)):
            if state[player] >> index & 1:
                return letter if state[at.KINGS] >> index & 1 else letter.lower()
        return "x" if state[at.TAKEN] >> index & 1 else "."

    return {number: mark(index) for index, number in numbers(params).items()}


def write_fen(state: Array, params: Ints) -> str:
    """In the middle of a capture, `J` names the jumping piece and `X` those that it has jumped."""
    by_number = sorted((number, index) for index, number in numbers(params).items())

    def listed(squares: int, kings: int = 0) -> str:
        return ",".join(f"{'K' * (kings >> i & 1)}{n}" for n, i in by_number if squares >> i & 1)

    letters = colours(params)
    fields = [letters[state[at.TURN]]]
    fields += [side + listed(state[letters.index(side)], state[at.KINGS]) for side in "WB"]
    if state[at.TAKEN]:
        fields += [f"J{listed(rules.jumper(state))}", f"X{listed(state[at.TAKEN])}"]
    return ":".join(fields)


def _fields(text: str) -> tuple[str, dict[str, str]]:
    """The mover's letter, and the other fields by their first letters."""
    bare = re.sub(r'^\[?FEN|["\]]', "", "".join(text.upper().split())).rstrip(".")
    mover, *rest = bare.split(":")
    if mover not in ("W", "B"):
        raise ValueError("it must start with the mover, W or B, as in W:W21,K22:B1,2")
    fields = {field[0]: field[1:] for field in rest if field}
    if len(fields) != sum(map(bool, rest)) or not {"W", "B"} <= set(fields) <= set("WBJXHF"):
        raise ValueError("expected one list of squares for W and one for B, as in W:W21,K22:B1,2")
    return mover, fields


def _read_squares(listed: str, params: Ints) -> tuple[int, int]:
    """The squares in a list such as `1-4,K9`, and those of them that are marked as kings."""
    bits = {number: index for index, number in numbers(params).items()}
    squares = kings = 0
    for item in filter(None, listed.split(",")):
        if not (found := _SQUARES.fullmatch(item)):
            raise ValueError(f"{quoted(item)} is not a square's number")
        first, last = int(found[2]), int(found[3] or found[2])
        if not 1 <= first <= last <= len(bits):
            hint = "; for 50, use variant=international" * (len(bits) < last <= 50)
            raise ValueError(f"{item} is not among the squares 1 to {len(bits)}{hint}")
        named = grids.bitboard(bits[number] for number in range(first, last + 1))
        if squares & named:
            raise ValueError(f"{item} names a square for the second time")
        squares, kings = squares | named, kings | named * bool(found[1])
    return squares, kings


def _resume_capture(state: Array, params: Ints, jumper: int) -> None:
    is_sound = state[at.TAKEN] and count_bits(jumper) == 1 and jumper & state[state[at.TURN]]
    if not (is_sound and moves.find_jumps(state, params, jumper)):
        raise ValueError("J must name one piece of the mover that can jump on, and X what it took")


def read_fen(text: str, params: Ints, size: int) -> Array:
    """It also reads ranges such as `1-12`, a whole FEN tag, and a clock `H` in plies."""
    mover, fields = _fields(text)
    state, letters = np.zeros(size, np.int64), colours(params)
    state[at.TURN] = letters.index(mover)
    jumper, state[at.TAKEN] = (_read_squares(fields.get(key, ""), params)[0] for key in "JX")
    most = params[at.ROW] * (params[at.ROW] - 1)
    armies = [_read_squares(fields[letter], params) for letter in letters]
    for player, letter in enumerate(letters):
        state[player], kings = armies[player]
        state[at.KINGS] |= kings
        if count_bits(state[player]) > most:
            raise ValueError(f"{letter} has more than {most} pieces")
        if uncrowned := state[player] & ~kings & ~jumper & params[at.FIRST_CROWN_ROW + player]:
            square = next(n for index, n in numbers(params).items() if uncrowned >> index & 1)
            raise ValueError(f"{letter} has a man on the last row; write K{square} for a king")
    if state[0] & state[1] or state[at.TAKEN] & (state[0] | state[1]):
        raise ValueError("two pieces are on one square")
    if not state[1 - state[at.TURN]]:
        raise ValueError("the player who has just moved has no pieces")
    if not re.fullmatch("[0-9]{1,4}", clock := fields.get("H", "0")):
        raise ValueError("H must be a number of plies")
    if jumper or state[at.TAKEN]:
        _resume_capture(state, params, jumper)
    else:
        state[at.CLOCK] = min(int(clock), params[at.CLOCK_LIMIT])
        rules.begin_turn(state, params)
    return state
