"""Backgammon."""

import re
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from boardgym.authoring import Array, Game, Heuristic, Position, check_range
from boardgym.games.backgammon import cube as doubling
from boardgym.games.backgammon import cube_notation, equity, foreign_ids, notation
from boardgym.games.backgammon.features import CONTACT, FEATURES, RACE, phase
from boardgym.games.backgammon.rules import (
    CHECKERS,
    MIXED_ROLLS,
    OPENING,
    PASS,
    PLANES,
    ROLLS,
    RULES,
    START,
    STATE_SIZE,
    pip_lead,
)
from boardgym.games.backgammon.turns import parse_turn

_CUBE_RULES = replace(doubling.RULES, phase=phase, equity=equity.equity)
_OTHER_WORDS = {"pass": "drop", "redouble": "double", "no double": "roll"}


class Backgammon(Game):
    """Race fifteen checkers home and off, with or without the doubling cube.

    Args:
        gammons: Whether a gammon counts 2 and a backgammon 3. Otherwise every win counts 1.
        cube: Whether it is a money game, with gammons and the cube.
        match: If above 0, it is a match to so many points, up to 25, with the Crawford rule.
        jacoby: Whether it is a money game in which gammons count only once the cube is turned.
    """

    name = "backgammon"
    seat_names = ("X", "O")
    rules = replace(RULES, phase=phase)
    state_size = STATE_SIZE
    state_dtype = np.int8
    num_actions = PASS + 1
    max_legal_actions = 2 * CHECKERS
    max_chance_outcomes = len(ROLLS)
    observation_shape = (24, 1, PLANES)
    observation_dtype = np.float32
    heuristics = MappingProxyType({"pips": Heuristic(pip_lead, scale=30)})
    features = FEATURES
    phase_centres = (CONTACT, RACE)
    phase_width = 0.5
    turn_length = 4
    max_afterstates = 3875  # the ways to share one to four steps among fifteen checkers
    outcomes = equity.OUTCOMES
    has_cube = False
    match_length = 0
    has_jacoby_rule = False

    def __init__(
        self, gammons: bool = False, cube: bool = False, match: int = 0, jacoby: bool = False
    ) -> None:
        check_range("match", match, 0, doubling.MAX_MATCH)
        if jacoby and match:
            raise ValueError("the Jacoby rule is for money games, not for matches")
        self.params = [int(gammons)]
        self.max_return = 3.0 if gammons else 1.0
        if cube or match or jacoby:
            self.has_cube, self.match_length, self.has_jacoby_rule = True, match, jacoby
            self.rules, self.params = _CUBE_RULES, equity.match_params(match, jacoby)
            self.state_size, self.num_actions = doubling.STATE_SIZE, doubling.NUM_ACTIONS
            self.observation_shape = (24, 1, doubling.PLANES)
            self.max_return = 1.0 if match else 3.0 * doubling.MAX_CUBE
            self.max_chance_outcomes = 2 * MIXED_ROLLS
            self.decision_kinds = doubling.DECISION_KINDS
            self.stake_decisions, self.plain_game = ("double", "answer"), "backgammon:gammons=true"

    def initial_state(self) -> Array:
        state = super().initial_state()
        notation.sides(state)[:], state[OPENING] = START, 1
        if self.has_cube:
            state[doubling.CUBE], state[doubling.OWNER] = 1, doubling.CENTRED
        return state

    def write_move(self, position: Position, action: int) -> str:
        if position.is_chance:
            second_starts, roll = divmod(action, doubling.SECOND_STARTS)
            return "{}{}".format(*ROLLS[roll, :: -1 if second_starts else 1])
        return cube_notation.ACTION_NAMES.get(action) or notation.step_text(action)

    def read_move(self, position: Position, text: str) -> int | None:
        if position.is_chance:
            text = re.sub(r"[- ]", "", text)
            as_written = super().read_move(position, text)
            return super().read_move(position, text[::-1]) if as_written is None else as_written
        if position.decision_kind in self.stake_decisions:
            text = _OTHER_WORDS.get(text.lower(), text)
        text = re.sub(r"/0$", "/off", re.sub(r"^25/", "bar/", text.removesuffix("*")))
        return super().read_move(position, text)

    def write_position(self, position: Position) -> str:
        state, params = position.state, np.asarray(self.params)
        more = cube_notation.write_fields(state, params) if self.has_cube else []
        return " ".join([notation.write_state(state), *more])

    def read_position(self, text: str) -> Array:
        params = np.asarray(self.params)
        if self.has_cube:
            return cube_notation.read_state(foreign_ids.with_cube(text, params), params)
        return notation.read_state(foreign_ids.without_cube(text, params))

    def write_board(self, position: Position) -> str:
        state, params = position.state, np.asarray(self.params)
        more = cube_notation.board_lines(state, params) if self.has_cube else []
        return "\n".join([notation.board_text(state), *more])

    def write_rules(self) -> str:
        stakes = "Every win counts the same."
        if self.has_cube or self.max_return > 1:
            stakes = (
                "A win counts 1, or 2 if the loser has borne off nothing, or 3 if the loser then "
                "still has a checker on the bar or in the winner's home."
            )
        if self.has_cube:
            stakes += (
                " That is multiplied by the cube. When asked before a roll, answer roll or double. "
                "Answer a double with take, to own the cube at twice its value, or with drop, to "
                "lose its present value."
            )
        if self.has_jacoby_rule:
            stakes += " Until the cube has been turned, every win counts 1."
        if self.match_length:
            stakes += (
                f" The first to {self.match_length} points wins the match. The first game at match "
                "point (Crawford) has no cube."
            )
        return (
            "The points are numbered for the player on roll, who moves from 24 down to 1; 5X is "
            "five checkers of X. Each die moves one checker that many points, and a double is "
            "played four times. A checker may not land on two or more of the other's, and sends a "
            "single one to the bar. Checkers on the bar must enter first, a 1 on point 24 and a 6 "
            "on point 19. Once all yours are on points 1 to 6, bear them off, from the highest "
            "point if a die is larger. Play as many dice as you can, and the larger if only one. "
            f"The first to bear off all 15 wins. {stakes} A move is your whole turn, with FROM/TO "
            "for each die, as in 13/8 24/23, bar/22 13/9 or 6/off 5/off, or pass if no die can be "
            "played."
        )

    def write_turns(self, position: Position) -> dict[str, tuple[int, ...]]:
        if position.decision_kind in self.stake_decisions:
            return super().write_turns(position)
        return {" ".join(map(notation.step_text, turn)): turn for turn, _ in position.afterstates()}

    def read_turn(self, position: Position, text: str) -> tuple[int, ...] | None:
        step = super().read_turn(position, text)
        if step or position.decision_kind in self.stake_decisions:
            return step
        return parse_turn(position, text)
