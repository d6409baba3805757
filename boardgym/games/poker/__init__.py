"""What Kuhn poker, Leduc poker and limit Texas hold'em share."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from boardgym.authoring import CHANCE, Array, Position
from boardgym.games.from_text import START, HiddenGame
from boardgym.games.poker import rules
from boardgym.games.poker.hands import CATEGORY_NAMES, category_of
from boardgym.games.poker.rules import BOARD, HAND, MOVE_KINDS, MOVES, RULES, SPENT, field

MAX_PLAYERS = 10
UNSEEN = "?"


class Round(NamedTuple):
    """One round of betting."""

    public_cards: int
    """How many are dealt before the round. The first round has none."""
    bet: int
    max_raises: int
    """The opening bet counts as one."""
    opener: int = 0


class Actions(NamedTuple):
    """The number of each action; by default as in `pettingzoo.classic`."""

    call: int = 0
    bet_or_raise: int = 1
    fold: int = 2
    check: int = 3


def top_ranks(count: int) -> str:
    """Returns the ranks of a small deck, which ends with the king."""
    return "23456789TJQK"[-count:]


class LimitPoker(HiddenGame):
    """The base of the variants.

    Args:
        ranks: A letter for each, from the lowest.
        suits: A letter for each; empty if the cards have none.
        hole_cards: How many each player gets.
        forced_bets: Each seat's ante or blind.
        rounds: At most four.
    """

    rules = RULES
    plies_name = "cards and moves"
    actions = Actions()
    best_hand = "the highest card"
    """Who wins a showdown, in the words of `write_rules`."""

    def __init__(
        self,
        ranks: str,
        suits: str,
        hole_cards: int,
        forced_bets: Sequence[int],
        rounds: Sequence[Round],
    ) -> None:
        self.deck = [rank + suit for rank in ranks for suit in suits or [""]]
        self.hole_cards, self.forced_bets, self.rounds = hole_cards, forced_bets, rounds
        self.num_players = players = len(forced_bets)
        self.num_actions, self.max_chance_outcomes = max(self.actions) + 1, len(self.deck)
        self.state_size = field(players, 0)

        levels = 1 + max(each.max_raises for each in rounds)
        params = [players, len(self.deck), len(suits) or 1, hole_cards, len(rounds), levels]
        params += self.actions
        cards_out = players * hole_cards
        for each in rounds:
            cards_out += each.public_cards
            params += [cards_out, each.bet, each.max_raises, each.opener]
        self.params = np.array(params)

        inputs_a_round = len(self.deck) + players * levels * MOVE_KINDS
        self.observation_shape = (1, 1, players + len(rounds) * inputs_a_round)
        highest_stake = max(forced_bets) + sum(each.bet * each.max_raises for each in rounds)
        self.min_return, self.max_return = -highest_stake, (players - 1) * highest_stake

    def initial_state(self) -> Array:
        state = super().initial_state()
        state[rules.MOVER], state[rules.STAKE] = CHANCE, max(self.forced_bets)
        state[rules.IN_HAND] = (1 << self.num_players) - 1
        for seat, chips in enumerate(self.forced_bets):
            state[field(seat, SPENT)] = chips
        return state

    def names(self, cards: int) -> list[str]:
        """Returns the names of a set of cards, from the highest."""
        return [name for card, name in enumerate(self.deck) if cards >> card & 1][::-1]

    def hand(self, state: Array, seat: int, viewer: int | None) -> list[str]:
        """Returns a seat's cards as `viewer` sees them. `None` sees all."""
        names = self.names(state[field(seat, HAND)])
        is_seen = viewer in (seat, None) or rules.is_shown(state, seat)
        return names if is_seen else [UNSEEN] * len(names)

    def public_cards(self, state: Array) -> list[str]:
        return [name for cards in state[BOARD : rules.SEATS] for name in self.names(cards)]

    def pot(self, state: Array) -> int:
        return sum(int(state[field(seat, SPENT)]) for seat in range(self.num_players))

    def standing(self, state: Array, seat: int) -> str:
        """Returns `folded`, the kind of hand that the seat has shown, or nothing."""
        if not rules.is_in(state, seat):
            return "folded"
        if rules.is_shown(state, seat) and len(self.rounds) > 1:
            return CATEGORY_NAMES[category_of(rules.strength(state, np.asarray(self.params), seat))]
        return ""

    def _word(self, betting_round: int, level: int, seat: int, kind: int) -> str:
        blind = max(self.forced_bets) if betting_round == 0 else 0
        if kind == rules.RAISED:
            return "raise" if level or blind > min(self.forced_bets) else "bet"
        if kind == rules.MATCHED:
            return "call" if level or blind > self.forced_bets[seat] else "check"
        return "fold"

    def betting(self, state: Array, betting_round: int) -> Iterator[tuple[int, str]]:
        """Yields the moves of a round in their order, each with its seat."""
        params, players = np.asarray(self.params), self.num_players
        first = self.rounds[betting_round].opener
        for level in range(params[rules.LEVELS]):
            for seat in [(first + offset) % players for offset in range(players)]:
                moves = state[field(seat, MOVES)]
                for kind in range(MOVE_KINDS):
                    if moves >> rules.move_bit(params, betting_round, level, kind) & 1:
                        yield seat, self._word(betting_round, level, seat, kind)
                        first = seat + 1

    def write_move(self, position: Position, action: int) -> str:
        if position.is_chance:
            return self.deck[action]
        state = position.state
        kind = rules.kind_of(state, np.asarray(self.params), action)
        return self._word(state[rules.ROUND], state[rules.LEVEL], position.player, kind)

    def read_move(self, position: Position, text: str) -> int | None:
        action = super().read_move(position, text)
        synonym = {"bet": "raise", "raise": "bet"}.get(text.lower())
        return super().read_move(position, synonym) if action is None and synonym else action

    def write_seen_move(self, position: Position, action: int, seat: int) -> str | None:
        if position.is_chance:
            receiver = rules.receiver(position.state, np.asarray(self.params))
            if receiver != seat and receiver < self.num_players:
                return None
        return self.write_move(position, action)

    def write_position(self, position: Position) -> str:
        state = position.state
        words = [name for seat in range(self.num_players) for name in self.hand(state, seat, None)]
        for number in range(len(self.rounds)):
            words += self.names(state[BOARD + number])
            words += [word for _, word in self.betting(state, number)]
        return " ".join(words) or START

    def _seen_by(self, position: Position, seat: int | None) -> str:
        state, lines = position.state, []
        for each in range(self.num_players):
            cards = " ".join(self.hand(state, each, seat)) or "no cards"
            facts = [cards, f"{state[field(each, SPENT)]} in the pot", self.standing(state, each)]
            lines.append(f"Player {each}: {', '.join(filter(None, facts))}")
        if len(self.rounds) > 1:
            lines.append(f"Board: {' '.join(self.public_cards(state)) or 'no cards'}")
        rounds = [self.betting(state, number) for number in range(state[rules.ROUND] + 1)]
        betting = " / ".join(" ".join(word for _, word in moves) for moves in rounds)
        return "\n".join([*lines, f"Betting: {betting.strip() or 'none'}"])

    def write_rules(self) -> str:
        forced = ", ".join(f"Player {seat} {chips}" for seat, chips in enumerate(self.forced_bets))
        rounds = [
            f"Betting round {number}: {each.public_cards} new public card(s), Player {each.opener} "
            f"is first, a bet or raise is {each.bet} chip(s), and there are at most "
            f"{each.max_raises} of those."
            for number, each in enumerate(self.rounds, 1)
        ]
        return (
            f"The deck, from the lowest rank up: {' '.join(self.deck)}. Each player gets "
            f"{self.hole_cards} private card(s). Chips put in before the deal: {forced}. "
            f"{' '.join(rounds)} A move is check or bet if you owe no chips, and else call, raise "
            "or fold. Win as many chips as you can. Among those who have not folded, the pot goes "
            f"to {self.best_hand}."
        )
