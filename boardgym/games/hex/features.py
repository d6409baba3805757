"""What a residual net sees of Hex, and the rollout policy, which both know bridges.

A bridge is two stones with two empty neighbours in common: if one is taken, the other joins them.
"""

from boardgym.authoring import Array, BoardFeatures, Ints, inlined, pick, scratch
from boardgym.games.hex.rules import JOINED, SIDE, SIZE, TURN, has_stone, sample, transposed

_EMPTY, _OWN, _OTHER, _OFF_BOARD = range(4)
_RING = ((-1, 0), (-1, 1), (0, 1), (1, 0), (1, -1), (0, -1))  # the neighbours, clockwise
_PADDED_CELLS = 15 * 15
_QUEUE = 4 * _PADDED_CELLS
_FAR = 99

# Each side's planes, then the one that they share.
_STONES, _AT_EDGE, _NEAR_START, _NEAR_END, _ON_PATH, _IN_BRIDGE, _SIDE_PLANES = range(7)
_IS_EMPTY, _PLANES = 2 * _SIDE_PLANES, 2 * _SIDE_PLANES + 1
_NUMBERS = 2  # how near each side is to winning


@inlined
def _content(state: Array, params: Ints, player: int, row: int, column: int) -> int:
    """In the player's frame. The top and the bottom edge count as that player's stones."""
    if not 0 <= column < params[SIZE]:
        return _OFF_BOARD
    cell = row * params[SIZE] + column
    if not 0 <= row < params[SIZE] or has_stone(state, player, cell):
        return _OWN
    return _OTHER if has_stone(state, 1 - player, transposed(params, cell)) else _EMPTY


@inlined
def _between(own: int, empty: int) -> int:
    """Of sets of neighbours by their place in `_RING`: the empty ones between two own stones."""
    return empty & (own << 1 | own >> 5) & (own >> 1 | own << 5)


def rollout(state: Array, params: Ints, bits: int, last_action: int) -> int:
    """Mend a bridge that the last stone has entered, or else play at random."""
    size = params[SIZE]
    if 0 <= last_action < size * size:
        column, row = divmod(last_action, size)  # it is in the other player's frame
        own = empty = 0
        for index, (down, right) in enumerate(_RING):
            content = _content(state, params, state[TURN], row + down, column + right)
            own, empty = own | (content == _OWN) << index, empty | (content == _EMPTY) << index
        between = _between(own, empty)
        for turn in range(6 if between else 0):
            index = (pick(bits, 6) + turn) % 6
            if between >> index & 1:
                return (row + _RING[index][0]) * size + column + _RING[index][1]
    return sample(state, params, bits)


def _find_distances(board: Ints, size: int, row: int, out: Ints) -> None:
    """The stones needed to join each cell to the edge beside `row`, its own included."""
    queue, width, front, back = scratch(_QUEUE), size + 2, _QUEUE // 2, _QUEUE // 2
    for place in range(width * width):
        out[place] = _FAR
    for place in range(row * width + 1, row * width + 1 + size):
        out[place], queue[back], back = 0, place, back + 1
    while front < back:
        place, front = queue[front], front + 1
        for down, right in _RING:
            near = place + down * width + right
            if not width <= near < width * (size + 1) or out[near] != _FAR:
                continue
            if board[near] == _OWN:  # costs nothing, so it is looked at next
                out[near], front = out[place], front - 1
                queue[front] = near
            elif board[near] == _EMPTY:
                out[near], queue[back], back = out[place] + 1, near, back + 1


@inlined
def _is_in_bridge(board: Ints, width: int, place: int) -> bool:
    own = empty = 0
    for index, (down, right) in enumerate(_RING):
        content = board[place + down * width + right]
        own, empty = own | (content == _OWN) << index, empty | (content == _EMPTY) << index
    return _between(own, empty) != 0


def _write_side(state: Array, params: Ints, player: int, is_other: bool, planes: Array) -> int:
    """Returns the stones that the player needs."""
    size, width = params[SIZE], params[SIZE] + 2
    board, top, bottom = scratch(_PADDED_CELLS), scratch(_PADDED_CELLS), scratch(_PADDED_CELLS)
    for row in range(width):
        for column in range(width):
            board[row * width + column] = _content(state, params, player, row - 1, column - 1)
    _find_distances(board, size, 0, top)
    _find_distances(board, size, size + 1, bottom)
    needed = _FAR
    for place in range(size * width, (size + 1) * width):
        needed = min(needed, top[place])
    for row in range(size):
        for column in range(size):
            place, cell = (row + 1) * width + column + 1, row * size + column
            at = transposed(params, cell) if is_other else cell
            out, is_empty = planes[at, is_other * _SIDE_PLANES :], board[place] == _EMPTY
            detour = top[place] + bottom[place] - is_empty - needed
            out[_STONES], out[_AT_EDGE] = board[place] == _OWN, row in (0, size - 1)
            out[_NEAR_START], out[_NEAR_END] = 1 / (1 + top[place]), 1 / (1 + bottom[place])
            out[_ON_PATH], planes[at, _IS_EMPTY] = max(0.0, 1 - detour / 3), is_empty
            out[_IN_BRIDGE] = is_empty and _is_in_bridge(board, width, place)
    return needed


def write(state: Array, params: Ints, player: int, planes: Array, numbers: Array) -> None:
    for side in range(2):
        numbers[side] = 3 / (2 + _write_side(state, params, player ^ side, side == 1, planes))


def ownership(state: Array, params: Ints, player: int, out: Array) -> None:
    """The winner's stones that reach the first edge, among which is the winning chain."""
    winner = 1 - state[TURN]
    for cell in range(len(out)):
        if state[winner * SIDE + JOINED + (cell >> 6)] >> (cell & 63) & 1:
            out[cell if winner == player else transposed(params, cell)] = 2 * (winner == player) - 1


BOARD_FEATURES = BoardFeatures(write, _PLANES, _NUMBERS)
