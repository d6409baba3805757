"""Risk. The name is Hasbro's trademark; this project is not affiliated with Hasbro."""

import hashlib
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from boardgym.authoring import Array, Game, Ints, Position, Rules, check_range, grids
from boardgym.games.risk import battle, notation, observation, rules, territory_features
from boardgym.games.risk import layout as at
from boardgym.games.risk.features import features_for
from boardgym.games.risk.heuristics import HEURISTICS
from boardgym.games.risk.maps import BUILT_IN, Map, load_map
from boardgym.games.risk.scripted import scripted
from boardgym.games.risk.situation import Meaning, Situation, meaning, situation

_MAX_TURN_LIMIT = 10_000


def _params(board: Map, players: int, max_turns: int) -> Ints:
    count = len(board.names)
    params = np.zeros(at.BORDERS, np.int64)
    params[[at.PLAYERS, at.TERRITORIES, at.MAX_TURNS]] = players, count, max_turns
    params[at.CONTINENTS] = len(board.continents)
    params[at.TWO_STARS] = grids.bitboard(t for t in range(count) if board.stars[t] == 2)
    params[at.MAP_DIGEST] = int.from_bytes(hashlib.sha256(repr(board).encode()).digest()[:7])
    for index, continent in enumerate(board.continents):
        params[at.MEMBERS + index] = grids.bitboard(continent.members)
        params[at.BONUS + index] = continent.bonus
    crossings: list[tuple[int, int]] = []
    for source in range(count):
        params[at.NEIGHBOURS + source] = grids.bitboard(board.neighbours(source))
        params[at.FIRST_BORDER + source] = len(crossings)
        crossings += [(source, target) for target in board.neighbours(source)]
    return np.append(params, crossings)


class Risk(Game):
    """Reinforce, attack and fortify until one player is left. `map`: classic, small or a file.

    Args:
        players: From 2 to 6.
        map: `classic`, `small`, the path of a map file, or a map as a dict.
        max_turns: The game is truncated after so many turns of each player.
    """

    name = "risk"
    rules = Rules(
        mover=rules.mover,
        legal_actions=rules.legal_actions,
        apply=rules.apply,
        returns=rules.returns,
        observe=observation.observe,
        chance_outcomes=rules.chance_outcomes,
        sample=rules.sample,
        scripted=scripted,
        decision_kind=rules.decision_kind,
    )
    state_dtype = np.int16
    observation_dtype = np.float32
    max_chance_outcomes = battle.MAX_OUTCOMES
    heuristics = HEURISTICS
    board_features = territory_features.BOARD_FEATURES
    decision_kinds = ("reinforce", "attack", "troops", "fortify")
    file_options = MappingProxyType({"map": BUILT_IN})
    params: Ints

    def __init__(
        self, players: int = 2, map: str | Mapping[str, Any] = "classic", max_turns: int = 75
    ) -> None:
        check_range("players", players, 2, at.MAX_PLAYERS)
        check_range("max_turns", max_turns, 1, _MAX_TURN_LIMIT)
        self.map = load_map(map)
        count, holders = len(self.map.names), max(players, 3)
        if count < holders:
            raise ValueError(f"{players} players need {holders} territories; the map has {count}")
        if map not in BUILT_IN:
            self.options = {"map": self.map.to_dict()}
        self.num_players, self.min_return = players, -1 / (players - 1)
        self.seat_names = tuple(f"player_{seat}" for seat in range(players))
        self.params = _params(self.map, players, max_turns)
        self.features = features_for(count)
        self.cell_links = [self.map.neighbours(territory) for territory in range(count)]
        self.action_places = territory_features.action_places(self.params)
        self.state_size = at.BOARD + 2 * count
        self.num_actions = int(at.first_attack(self.params)) + 2 * len(self.map.borders)
        self.observation_shape = (1, 1, observation.observation_size(count, players))

    def initial_state(self) -> Array:
        state = super().initial_state()
        at.board(state, self.params).owners[:] = at.UNDEALT
        return state

    def situation(self, position: Position) -> Situation:
        return situation(position.state, self.params)

    def meaning(self, position: Position, action: int) -> Meaning:
        """What a legal action or a chance outcome does."""
        return meaning(position.state, self.params, action)

    def write_move(self, position: Position, action: int) -> str:
        move = self.meaning(position, action)
        return notation.move_text(self.map, move, move.kind == "send" and action == at.SEND_ALL)

    def read_move(self, position: Position, text: str) -> int | None:
        moves = {action: self.meaning(position, action) for action in position.branches()}
        return notation.find_move(self.map, moves, position.state[at.RESERVE], text)

    def write_position(self, position: Position) -> str:
        return notation.position_text(self.map, self.situation(position))

    def read_position(self, text: str) -> Array:
        return notation.read_state(self.map, self.params, text)

    def write_board(self, position: Position) -> str:
        return notation.board_text(self.map, self.situation(position))

    def write_rules(self) -> str:
        return notation.rules_text(self.map, self.params)

    def write_facts(self, position: Position, seat: int) -> str:
        has_earned = self.situation(position).conquered
        return f"This turn has earned {'a' if has_earned else 'no'} card so far."
