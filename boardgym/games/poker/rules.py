"""Limit poker. The deck, the rounds and the stakes are parameters, so all variants share this code.

Stacks never run out, so there are no side pots. A player may fold only when facing a bet.

A round's level is the number of bets and raises in it so far. A player acts at most once at each
level, so one bit for each round, level and kind of move holds the whole history of the betting.
"""

from boardgym.authoring import (
    CHANCE,
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
    bit,
    count_bits,
    each_bit,
    inlined,
    list_bits,
    lowest_bit,
    mix,
    nth_bit,
    pick,
)
from boardgym.games.poker.hands import hand_strength

MAX_ROUNDS = 4
MATCHED, RAISED, FOLDED, MOVE_KINDS = range(4)  # a check or a call matches; a bet raises

# The state. Cards are held in sets, which forget the order of dealing.
MOVER, ROUND, LEVEL = range(3)
STAKE = 3  # what each player must have put in, to stay in
TO_ACT = 4  # how many players have yet to act at this level
IN_HAND = 5  # the set of seats that have not folded
DEALT = 6
BOARD = 7  # the public cards of each round
SEATS = BOARD + MAX_ROUNDS  # then a record for each seat
HAND, SPENT, MOVES, SEAT_RECORD = range(4)

# The parameters.
PLAYERS, DECK, SUITS, HOLE_CARDS, ROUNDS, LEVELS = range(6)
CALL, RAISE, FOLD, CHECK = range(6, 10)  # the action for each
FIRST_ROUND = 10  # then a record for each round
CARDS_OUT, BET, MAX_RAISES, OPENER, ROUND_RECORD = range(5)


@inlined
def field(seat: int, name: int) -> int:
    """Where the state has a seat's `HAND`, `SPENT` or `MOVES`."""
    return SEATS + seat * SEAT_RECORD + name


@inlined
def move_bit(params: Ints, betting_round: int, level: int, kind: int) -> int:
    """The index in a seat's `MOVES`."""
    return (betting_round * params[LEVELS] + level) * MOVE_KINDS + kind


@inlined
def of_round(state: Array, params: Ints, name: int) -> int:
    return params[FIRST_ROUND + state[ROUND] * ROUND_RECORD + name]


@inlined
def is_in(state: Array, seat: int) -> bool:
    return state[IN_HAND] >> seat & 1 == 1


@inlined
def owed(state: Array) -> int:
    """What a call costs the mover."""
    return state[STAKE] - state[field(state[MOVER], SPENT)]


@inlined
def is_shown(state: Array, seat: int) -> bool:
    """Whether a showdown has turned this seat's cards up."""
    return state[MOVER] == OVER and count_bits(state[IN_HAND]) > 1 and is_in(state, seat)


@inlined
def _undealt(state: Array, params: Ints) -> int:
    return (bit(params[DECK]) - 1) & ~state[DEALT]


def mover(state: Array, params: Ints) -> int:
    return state[MOVER]


def chance_outcomes(state: Array, params: Ints, cards: Ints, probabilities: Floats) -> int:
    count = list_bits(_undealt(state, params), cards)
    for index in range(count):
        probabilities[index] = 1 / count
    return count


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    if owed(state):
        out[0], out[1], count = params[CALL], params[FOLD], 2
    else:
        out[0], count = params[CHECK], 1
    if state[LEVEL] < of_round(state, params, MAX_RAISES):
        out[count] = params[RAISE]
        count += 1
    return count


def kind_of(state: Array, params: Ints, action: int) -> int:
    """Kuhn poker has two actions, whose meanings depend on whether there is a bet to call."""
    if action == params[CALL if owed(state) else CHECK]:
        return MATCHED
    return FOLDED if action == params[FOLD] else RAISED


def receiver(state: Array, params: Ints) -> int:
    """The seat that gets the next card; past the last seat if it is a public card."""
    return count_bits(state[DEALT]) // params[HOLE_CARDS]


def _first_in_from(state: Array, seat: int) -> int:
    later = state[IN_HAND] >> seat << seat
    return lowest_bit(later if later else state[IN_HAND])


def _deal(state: Array, params: Ints, card: int) -> None:
    seat = receiver(state, params)
    state[field(seat, HAND) if seat < params[PLAYERS] else BOARD + state[ROUND]] |= bit(card)
    state[DEALT] |= bit(card)
    if count_bits(state[DEALT]) == of_round(state, params, CARDS_OUT):
        state[MOVER] = _first_in_from(state, of_round(state, params, OPENER))
        state[TO_ACT] = count_bits(state[IN_HAND])


def _bet(state: Array, params: Ints, kind: int) -> None:
    seat = state[MOVER]
    state[field(seat, MOVES)] |= bit(move_bit(params, state[ROUND], state[LEVEL], kind))
    if kind == RAISED:
        state[STAKE] += of_round(state, params, BET)
        state[LEVEL] += 1
        state[TO_ACT] = count_bits(state[IN_HAND])
    if kind == FOLDED:
        state[IN_HAND] &= ~bit(seat)
    else:
        state[field(seat, SPENT)] = state[STAKE]
    state[TO_ACT] -= 1
    is_last_round = state[ROUND] == params[ROUNDS] - 1
    if count_bits(state[IN_HAND]) == 1 or (is_last_round and not state[TO_ACT]):
        state[MOVER] = OVER
    elif state[TO_ACT]:
        state[MOVER] = _first_in_from(state, seat + 1)
    else:
        state[MOVER], state[LEVEL] = CHANCE, 0
        state[ROUND] += 1


def apply(state: Array, params: Ints, action: int) -> None:
    if state[MOVER] == CHANCE:
        _deal(state, params, action)
    else:
        _bet(state, params, kind_of(state, params, action))


def strength(state: Array, params: Ints, seat: int) -> int:
    """Of a seat's cards together with the public ones."""
    cards = state[field(seat, HAND)]
    for betting_round in range(params[ROUNDS]):
        cards |= state[BOARD + betting_round]
    return hand_strength(cards, params[SUITS])


def returns(state: Array, params: Ints, out: Floats) -> None:
    pot, best, winners = 0, -1, state[IN_HAND]
    for seat in range(params[PLAYERS]):
        pot += state[field(seat, SPENT)]
        if is_shown(state, seat):
            held = strength(state, params, seat)
            if held >= best:
                best, winners = held, bit(seat) | (winners if held == best else 0)
    for seat in range(params[PLAYERS]):
        out[seat] = (winners >> seat & 1) * pot / count_bits(winners) - state[field(seat, SPENT)]


@inlined
def _mark(planes: Array, start: int, members: int) -> None:
    for member in each_bit(members):
        planes[0, 0, start + member] = 1


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    """The seat, its cards, the public cards of each later round, then each seat's moves."""
    players, deck, rounds = params[PLAYERS], params[DECK], params[ROUNDS]
    planes[0, 0, player] = 1
    for block in range(rounds):
        _mark(
            planes, players + block * deck, state[BOARD + block if block else field(player, HAND)]
        )
    for offset in range(players):  # the observer comes first
        start = players + rounds * deck + offset * rounds * params[LEVELS] * MOVE_KINDS
        _mark(planes, start, state[field((player + offset) % players, MOVES)])


def information_key(state: Array, params: Ints, player: int) -> int:
    key = mix(count_bits(state[DEALT]))
    for betting_round in range(1, params[ROUNDS]):
        key = mix(key ^ state[BOARD + betting_round])
    for seat in range(params[PLAYERS]):
        is_known = seat == player or is_shown(state, seat)
        key = mix(key ^ state[field(seat, MOVES)])
        key = mix(key ^ (state[field(seat, HAND)] if is_known else 0))
    return key


def determinize(state: Array, params: Ints, player: int, bits: int) -> None:
    # All unseen cards go back first, or the new hands would depend on the old ones.
    for seat in range(params[PLAYERS]):
        if seat != player and not is_shown(state, seat):
            state[DEALT] &= ~state[field(seat, HAND)]
    for seat in range(params[PLAYERS]):
        if seat != player and not is_shown(state, seat):
            hand = 0
            for _ in range(count_bits(state[field(seat, HAND)])):
                deck, bits = _undealt(state, params), mix(bits)
                hand |= bit(nth_bit(deck, pick(bits, count_bits(deck))))
                state[DEALT] |= hand
            state[field(seat, HAND)] = hand


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    chance_outcomes=chance_outcomes,
    information_key=information_key,
    determinize=determinize,
)
