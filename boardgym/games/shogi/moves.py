"""The legal moves of shogi."""

from boardgym.authoring import Array, Ints, each_bit, inlined, scratch
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.geometry import (
    CELL,
    FILE,
    FIRST_DROP,
    FIRST_RANK,
    FRAME,
    LINE,
    NEAR_KING,
    PLACE,
    PROMOTING,
    RANK,
    SAME_PLACE,
    SIZE,
    SQUARE,
    SQUARES,
    cells_with,
)
from boardgym.games.shogi.layout import (
    CHECKER,
    GOLD,
    KING,
    KINGS,
    OFFSETS,
    OPPOSITE,
    PAWN,
    RAYS,
    SLIDES,
    STEPS,
    WALL,
    flag_of,
    kind_of,
    turn_of,
)

MOST_MOVES = 768  # no game has more than 593; a problem without kings may
_ZONE = 3
_ANY_DIRECTION = _WHOLE_PIECE = -1


@inlined
def next_piece(state: Array, cell: int, offset: int) -> int:
    """The first cell beyond `cell` that is not empty."""
    cell += offset
    while not state[cell]:
        cell += offset
    return cell


@inlined
def source_of(state: Array, action: int) -> int:
    """The cell that a legal action leaves; 0 for a drop."""
    if action >= FIRST_DROP:
        return 0
    direction = FRAME[turn_of(state), action % PROMOTING // SQUARES]
    return next_piece(state, target_of(state, action), -OFFSETS[direction])


@inlined
def target_of(state: Array, action: int) -> int:
    return CELL[turn_of(state), action % SQUARES]


@inlined
def arriving_kind(state: Array, source: int, action: int) -> int:
    if not source:
        return (action - FIRST_DROP) // SQUARES
    return kind_of(state[source]) + at.PROMOTED * (action >= PROMOTING)


@inlined
def arrival(state: Array, player: int, target: int, direction: int) -> int:
    """The cell of the piece of `player` that reaches `target` by going that way, or 0."""
    cell = target - OFFSETS[direction]
    if state[cell] or direction >= RAYS:
        return cell if STEPS[player, state[cell]] >> direction & 1 else 0
    cell = next_piece(state, cell, -OFFSETS[direction])
    return cell if SLIDES[player, state[cell]] >> direction & 1 else 0


def checker_of(state: Array, player: int) -> int:
    """What gives check to that player's king, as `CHECKER` holds it."""
    king, found = state[KINGS + player], 0
    for direction in range(at.ALL_DIRECTIONS if king else 0):
        cell = arrival(state, 1 - player, king, direction)
        if cell:
            found = at.DOUBLE_CHECK if found else cell
    return found


@inlined
def checker_after(state: Array, source: int, target: int) -> int:
    """As `checker_of` for the mover. Only the lines through the other's last move can have one."""
    other, king = 1 - turn_of(state), at.wide(state[KINGS + turn_of(state)])
    direct, behind = at.wide(LINE[target, king]), at.wide(LINE[source, king])
    first = arrival(state, other, king, direct) if direct >= 0 else 0
    second = arrival(state, other, king, behind) if 0 <= behind != direct else 0
    return at.DOUBLE_CHECK if first and second else first | second


def _king_directions(state: Array, player: int, blocked: int) -> int:
    """A bit for each way that a king may go, if a piece stood on `blocked` too."""
    king, cells, free = state[KINGS + player], scratch(SQUARES), 0
    if not king:
        return 0
    for direction in range(RAYS):
        free |= (state[king + OFFSETS[direction]] & flag_of(player) == 0) << direction
    for index in range(cells_with(state, WALL, flag_of(1 - player), cells)):
        source = cells[index]
        near = NEAR_KING[state[source], PLACE[source] - PLACE[king] + SAME_PLACE]
        free &= ~near
        for direction in each_bit(near >> RAYS & free):
            target = king + OFFSETS[direction]
            offset = OFFSETS[LINE[source, target]]
            cell = source + offset
            while cell != target and cell != blocked and (not state[cell] or cell == king):
                cell += offset
            free ^= (cell == target) << direction
    return free


@inlined
def _unpinned_directions(state: Array, player: int, cell: int) -> int:
    """A bit for each direction in which that piece may go without uncovering its king."""
    king = at.wide(state[KINGS + player])
    away = LINE[king, cell]
    if not 0 <= away < RAYS:
        return _ANY_DIRECTION
    pinner = state[next_piece(state, cell, OFFSETS[away])]
    is_aimed = SLIDES[1 - player, pinner] >> OPPOSITE[away] & 1
    if is_aimed and next_piece(state, king, OFFSETS[away]) == cell:
        return 1 << away | 1 << OPPOSITE[away]
    return _ANY_DIRECTION


@inlined
def _add_move(piece: int, source: int, target: int, direction: int, out: Ints, count: int) -> int:
    """With promotion, without, or both. Like all that list moves, it returns the new count.

    Writing a move and then not counting it is faster than a branch.
    """
    player, kind = at.owner_of(piece), kind_of(piece)
    action, rank = SQUARES * FRAME[player, direction] + SQUARE[player, target], RANK[player, target]
    promotes = (kind < GOLD) & (min(rank, RANK[player, source]) < _ZONE)
    stays = rank >= FIRST_RANK[kind]
    out[count], out[count + 1] = action + PROMOTING * promotes, action
    return count + promotes + stays


@inlined
def _piece_moves(state: Array, source: int, out: Ints, count: int) -> int:
    """Of a piece other than the king, when there is no check."""
    piece = at.wide(state[source])
    player = at.owner_of(piece)
    directions = STEPS[player, piece] & _unpinned_directions(state, player, source)
    slides = SLIDES[player, piece]
    for direction in each_bit(directions):
        offset = OFFSETS[direction]
        target = source + offset
        while slides >> direction & (state[target] == 0):
            count = _add_move(piece, source, target, direction, out, count)
            target += offset
        is_free = state[target] & flag_of(player) == 0
        count += is_free * (_add_move(piece, source, target, direction, out, count) - count)
    return count


@inlined
def _king_moves(state: Array, out: Ints, count: int) -> int:
    player = turn_of(state)
    for direction in each_bit(_king_directions(state, player, 0)):
        target = state[KINGS + player] + OFFSETS[direction]
        out[count] = SQUARES * FRAME[player, direction] + SQUARE[player, target]
        count += 1
    return count


@inlined
def _defender(state: Array, player: int, target: int, direction: int) -> int:
    """As `arrival`, but neither the king nor a piece that is pinned."""
    cell = arrival(state, player, target, direction)
    if not cell or kind_of(state[cell]) == KING:
        return 0
    return cell if _unpinned_directions(state, player, cell) >> direction & 1 else 0


def _is_defended(state: Array, player: int, target: int) -> bool:
    found = 0
    for direction in range(at.ALL_DIRECTIONS):
        found = found or _defender(state, player, target, direction)
    return found != 0


def _pawn_would_mate(state: Array, target: int) -> bool:
    """Of a pawn dropped in front of the other's king."""
    other = 1 - turn_of(state)
    return not (_king_directions(state, other, target) or _is_defended(state, other, target))


def _add_drops(state: Array, targets: Ints, size: int, out: Ints, count: int) -> int:
    """On the first `size` cells of `targets`."""
    player = turn_of(state)
    for kind in range(KING):
        if not state[at.hand_slot(player, kind)]:
            continue
        full_files, forbidden = 0, 0
        if kind == PAWN:
            pawns = scratch(SIZE)
            for index in range(cells_with(state, _WHOLE_PIECE, flag_of(player) + PAWN, pawns)):
                full_files |= 1 << FILE[0, pawns[index]]
            king = state[KINGS + 1 - player]
            front = king + 1 - 2 * player
            if king and not state[front] and not full_files >> FILE[0, front] & 1:
                forbidden = front if _pawn_would_mate(state, front) else 0
        for index in range(size):
            cell = targets[index]
            out[count] = FIRST_DROP + SQUARES * kind + SQUARE[player, cell]
            is_open = ~full_files >> FILE[0, cell] & (cell != forbidden)
            count += is_open & (RANK[player, cell] >= FIRST_RANK[kind])
    return count


def _evasions(state: Array, out: Ints) -> int:
    player, target = turn_of(state), at.wide(state[CHECKER])
    king, count = state[KINGS + player], _king_moves(state, out, 0)
    if target == at.DOUBLE_CHECK:
        return count
    between, size, toward_king = scratch(SIZE), 0, OFFSETS[LINE[target, king]]
    while True:
        for direction in range(at.ALL_DIRECTIONS):
            source = _defender(state, player, target, direction)
            if source:
                count = _add_move(at.wide(state[source]), source, target, direction, out, count)
        target += toward_king
        if target == king:
            return _add_drops(state, between, size, out, count) if size else count
        between[size] = target
        size += 1


def _moves_without_drops(state: Array, out: Ints, enough: int) -> int:
    """When there is no check. It may stop once it has `enough`."""
    player, cells, count = turn_of(state), scratch(SQUARES), 0
    for index in range(cells_with(state, WALL, flag_of(player), cells)):
        if cells[index] != state[KINGS + player]:
            count = _piece_moves(state, cells[index], out, count)
            if count >= enough:
                return count
    return _king_moves(state, out, count)


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    if state[CHECKER]:
        return _evasions(state, out)
    cells, count = scratch(SQUARES), _moves_without_drops(state, out, MOST_MOVES)
    return _add_drops(state, cells, cells_with(state, WALL, 0, cells), out, count)


@inlined
def can_move(state: Array, params: Ints) -> bool:
    room = scratch(MOST_MOVES)
    if not state[CHECKER]:
        # Forty pieces cannot fill all the squares where these may be dropped.
        for kind in range(PAWN + 1, KING):
            if state[at.hand_slot(turn_of(state), kind)]:
                return True
        if _moves_without_drops(state, room, 1):
            return True
    return legal_actions(state, params, room) > 0


def _mating_drop(state: Array) -> int:
    """A drop that mates, unless it cuts off a slider that guards an escape; 0 if there is none."""
    player, other = turn_of(state), 1 - turn_of(state)
    king, held = at.wide(state[KINGS + other]), 0
    for kind in range(PAWN + 1, KING):
        held |= (state[at.hand_slot(player, kind)] > 0) << kind
    if not (held and king):
        return 0
    escapes = _king_directions(state, other, 0)
    for direction in range(at.ALL_DIRECTIONS):
        target = king - OFFSETS[direction]
        if state[target] or escapes >> OPPOSITE[direction] & 1:
            continue
        for kind in each_bit(held):
            piece = flag_of(player) + kind
            near = NEAR_KING[piece, PLACE[target] - PLACE[king] + SAME_PLACE]
            checks = STEPS[player, piece] >> direction & (RANK[player, target] >= FIRST_RANK[kind])
            if checks and not escapes & ~(near | near >> RAYS):
                if _is_defended(state, other, target):
                    break
                return FIRST_DROP + SQUARES * kind + SQUARE[player, target]
    return 0


@inlined
def _piece_captures(state: Array, source: int, out: Ints, count: int) -> int:
    """Of any piece, when there is no check; and a pawn's promotion."""
    piece, player = at.wide(state[source]), turn_of(state)
    if kind_of(piece) == PAWN and RANK[player, source] <= _ZONE:
        first = count
        count = _piece_moves(state, source, out, count)
        return count if count == first or state[target_of(state, out[first])] else first + 1
    for direction in each_bit(STEPS[player, piece]):
        offset = OFFSETS[direction]
        slides = SLIDES[player, piece] >> direction & 1
        target = next_piece(state, source, offset) if slides else source + offset
        if state[target] & WALL == flag_of(1 - player):
            if kind_of(piece) == KING:
                allowed = _king_directions(state, player, 0)
            else:
                allowed = _unpinned_directions(state, player, source)
            if allowed >> direction & 1:
                count = _add_move(piece, source, target, direction, out, count)
    return count


def captures(state: Array, params: Ints, out: Ints) -> int:
    """And the promotions of pawns, and a drop that mates."""
    cells, count = scratch(SQUARES), 0
    if state[CHECKER]:
        for index in range(_evasions(state, out)):
            action = out[count] = out[index]
            is_promotion = PROMOTING <= action < FIRST_DROP
            is_pawn = is_promotion and kind_of(state[source_of(state, action)]) == PAWN
            count += is_pawn or state[target_of(state, action)] != 0
        return count
    for index in range(cells_with(state, WALL, flag_of(turn_of(state)), cells)):
        count = _piece_captures(state, cells[index], out, count)
    out[count] = _mating_drop(state)
    return count + (out[count] != 0)
