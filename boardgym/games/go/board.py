"""Stones, chains and captures.

The board has a border of `EDGE` points. A point is the offset of its record in the state. A chain
is a ring of stones, one of which is its head and holds its liberties. Those are counted once for
each stone that touches them, so a move changes the count without a search. An empty point is a
chain of its own, whose liberties are the empty points beside it.

A board's hash has eight 16-bit lanes. Each is a Zobrist hash of the board turned by one of the
square's symmetries, so turning a position, with all its history, only reorders the lanes.
"""

from boardgym.authoring import Array, Ints, inlined

EMPTY, BLACK, WHITE, EDGE = range(4)
BOTH = BLACK | WHITE
LANES = 8

# The state: a header, a record for each point, then each lane's history.
TURN, PASSES, MOVES, BOARDS_SEEN, HASH = range(5)
POINTS = HASH + LANES
COLOUR, HEAD, NEXT, LIBERTIES, ONCE_HELD, RECORD = range(6)

# The parameters: options and sizes, each cell's point, then each record's lanes for both colours.
SIZE, HALF_KOMI, MAX_MOVES, KO, SUICIDE, ROW, HISTORY, HISTORY_LENGTH, ZOBRIST, CELLS = range(10)

POSITIONAL, SITUATIONAL, SIMPLE = range(3)  # the values of KO
_WHITE_TO_MOVE = 0x5A3C  # mixed into the hashes of the history, for situational superko


@inlined
def neighbours(params: Ints, point: int) -> tuple[int, int, int, int]:
    return point - params[ROW], point - RECORD, point + RECORD, point + params[ROW]


@inlined
def cell_at(params: Ints, point: int) -> int:
    row, column = divmod((point - POINTS) // RECORD, params[SIZE] + 2)
    return (row - 1) * params[SIZE] + column - 1


@inlined
def _lanes_of(params: Ints, point: int, colour: int) -> int:
    return params[ZOBRIST] + (2 * ((point - POINTS) // RECORD) + colour - BLACK) * LANES


@inlined
def _toggle_hash(state: Array, params: Ints, point: int, colour: int) -> None:
    lanes = _lanes_of(params, point, colour)
    for lane in range(LANES):
        state[HASH + lane] ^= params[lanes + lane]


@inlined
def _add_liberty_around(state: Array, params: Ints, point: int, change: int) -> None:
    for near in neighbours(params, point):
        state[state[near + HEAD] + LIBERTIES] += change


@inlined
def _merge(state: Array, first: int, second: int) -> None:
    """The chain with fewer liberties is likely the shorter, so it takes the other's head."""
    if state[first + LIBERTIES] < state[second + LIBERTIES]:
        first, second = second, first
    state[first + LIBERTIES] += state[second + LIBERTIES]
    stone = second
    while state[stone + HEAD] != first:
        state[stone + HEAD] = first
        stone = state[stone + NEXT]
    state[first + NEXT], state[second + NEXT] = state[second + NEXT], state[first + NEXT]


def _capture(state: Array, params: Ints, start: int) -> None:
    stone = start
    while state[stone + COLOUR] != EMPTY:
        _toggle_hash(state, params, stone, state[stone + COLOUR])
        state[stone + COLOUR], state[stone + HEAD], state[stone + LIBERTIES] = EMPTY, stone, 0
        stone = state[stone + NEXT]
    while True:
        _add_liberty_around(state, params, stone, 1)
        following, state[stone + NEXT] = state[stone + NEXT], stone
        stone = following
        if stone == start:
            return


@inlined
def place(state: Array, params: Ints, point: int, colour: int) -> None:
    state[point + COLOUR] = colour
    state[point + ONCE_HELD] |= colour
    _toggle_hash(state, params, point, colour)
    _add_liberty_around(state, params, point, -1)
    for near in neighbours(params, point):
        head = state[near + HEAD]
        if (state[near + COLOUR] == colour) & (head != state[point + HEAD]):
            _merge(state, head, state[point + HEAD])
        elif (state[near + COLOUR] == colour ^ BOTH) & (state[head + LIBERTIES] == 0):
            _capture(state, params, head)


@inlined
def remove_if_dead(state: Array, params: Ints, point: int) -> None:
    if state[state[point + HEAD] + LIBERTIES] == 0:
        _capture(state, params, point)


@inlined
def _turn_hash(params: Ints, turn: int) -> int:
    return _WHITE_TO_MOVE * turn if params[KO] == SITUATIONAL else 0


@inlined
def record_board(state: Array, params: Ints) -> None:
    """Add the present board to the history that the ko rule looks at."""
    entry, turn = params[HISTORY] + state[BOARDS_SEEN], _turn_hash(params, state[TURN])
    for lane in range(LANES):
        state[entry + lane * params[HISTORY_LENGTH]] = state[HASH + lane] ^ turn
    state[BOARDS_SEEN] += 1


@inlined
def _is_last_liberty(state: Array, params: Ints, point: int, head: int) -> bool:
    contacts = 0
    for near in neighbours(params, point):
        contacts += state[near + HEAD] == head
    return state[head + LIBERTIES] == contacts


@inlined
def would_live(state: Array, params: Ints, point: int, colour: int) -> bool:
    """Whether a stone on this empty point would have a liberty, after its captures."""
    if state[point + LIBERTIES]:
        return True
    lives = False
    for near in neighbours(params, point):
        is_last = _is_last_liberty(state, params, point, state[near + HEAD])
        lives |= state[near + COLOUR] == (colour ^ BOTH if is_last else colour)
    return lives


@inlined
def _lane_after(state: Array, params: Ints, point: int, colour: int, loser: int, lane: int) -> int:
    """`loser` is the colour whose chains the move may remove: its own in a suicide."""
    value = state[HASH + lane] ^ _turn_hash(params, WHITE - colour)
    if loser != colour:
        value ^= params[_lanes_of(params, point, colour) + lane]
    latest = earlier = earliest = 0  # the chains captured so far, which must not count twice
    for near in neighbours(params, point):
        head = state[near + HEAD]
        if (state[near + COLOUR] == loser) & _is_last_liberty(state, params, point, head):
            if head in (latest, earlier, earliest):
                continue
            latest, earlier, earliest = head, latest, earlier
            stone = head
            while True:
                value ^= params[_lanes_of(params, stone, loser) + lane]
                stone = state[stone + NEXT]
                if stone == head:
                    break
    return value


def _would_repeat(state: Array, params: Ints, point: int, colour: int, loser: int) -> bool:
    first = _lane_after(state, params, point, colour, loser, 0)
    end = params[HISTORY] + state[BOARDS_SEEN]
    start = max(params[HISTORY], end - 2) if params[KO] == SIMPLE else params[HISTORY]
    history, matches = state[start:end], False
    for entry in range(len(history)):  # with no branch, this compares many entries at a time
        matches |= history[entry] == first
    if not matches:
        return False
    for entry in range(start, end):
        lane = 0
        while lane < LANES and state[entry + lane * params[HISTORY_LENGTH]] == (
            _lane_after(state, params, point, colour, loser, lane) if lane else first
        ):
            lane += 1
        if lane == LANES:
            return True
    return False


@inlined
def can_play(state: Array, params: Ints, point: int, colour: int) -> bool:
    """On an empty point. Only where this colour has stood before can an old board come back."""
    if not would_live(state, params, point, colour):
        return params[SUICIDE] != 0 and not _would_repeat(state, params, point, colour, colour)
    was_held = state[point + ONCE_HELD] & colour
    return not (was_held and _would_repeat(state, params, point, colour, colour ^ BOTH))
