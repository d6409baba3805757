"""The strength of a poker hand. A set of cards has bit `rank * suits + suit` for each card."""

from boardgym.authoring import bit, count_bits, each_bit, highest_bit, without_lowest

HIGH_CARD, PAIR, TWO_PAIR, TRIPS, STRAIGHT, FLUSH, FULL_HOUSE, QUADS, STRAIGHT_FLUSH = range(9)
CATEGORY_NAMES = (
    "high card",
    "a pair",
    "two pair",
    "three of a kind",
    "a straight",
    "a flush",
    "a full house",
    "four of a kind",
    "a straight flush",
)
_RANKS = 13
_ACE = _RANKS - 1


def _strength(category: int, ranks: int, kickers: int) -> int:
    """Sets of as many ranks compare as numbers just as hands do: by the highest that differs."""
    return (category << _RANKS | ranks) << _RANKS | kickers


def category_of(strength: int) -> int:
    return strength >> 2 * _RANKS


def _highest(ranks: int, count: int) -> int:
    while count_bits(ranks) > count:
        ranks = without_lowest(ranks)
    return ranks


def _best_straight(ranks: int) -> int:
    """One bit, which is higher for a better straight; 0 if there is none."""
    run = ranks << 1 | ranks >> _ACE  # the ace also plays below the two
    starts = run & run >> 1 & run >> 2 & run >> 3 & run >> 4
    return bit(highest_bit(starts)) if starts else 0


def _flush(cards: int, suits: int) -> int:
    """The ranks in a suit that has five cards or more; 0 if there is none."""
    for suit in range(suits):
        ranks = 0
        for rank in range(_RANKS):
            ranks |= (cards >> rank * suits + suit & 1) << rank
        if count_bits(ranks) >= 5:
            return ranks
    return 0


def hand_strength(cards: int, suits: int) -> int:
    """A number that is higher for a better hand, made of the best five of up to seven cards."""
    flush = _flush(cards, suits) if count_bits(cards) >= 5 else 0
    held = pairs = trips = quads = 0  # the ranks held at least once, twice and so on
    for card in each_bit(cards):
        rank = bit(card // suits)
        quads |= trips & rank
        trips |= pairs & rank
        pairs |= held & rank
        held |= rank
    trips = _highest(trips, 1)
    if _best_straight(flush):
        return _strength(STRAIGHT_FLUSH, _best_straight(flush), 0)
    if quads:
        return _strength(QUADS, quads, _highest(held & ~quads, 1))
    if trips and pairs != trips:
        return _strength(FULL_HOUSE, trips, _highest(pairs & ~trips, 1))
    if flush:
        return _strength(FLUSH, _highest(flush, 5), 0)
    if _best_straight(held):
        return _strength(STRAIGHT, _best_straight(held), 0)
    if trips:
        return _strength(TRIPS, trips, _highest(held & ~trips, 2))
    pairs = _highest(pairs, 2)
    count = count_bits(pairs)
    return _strength(HIGH_CARD + count, pairs, _highest(held & ~pairs, 5 - 2 * count))
