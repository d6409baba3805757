"""GNU Backgammon as a player."""

import re
from typing import Annotated

import numpy as np

from boardgym import Game, Position
from boardgym.core.specs import Range
from boardgym.games.backgammon import Backgammon, cube
from boardgym.games.backgammon.equity import between_games
from boardgym.games.backgammon.foreign_ids import match_id
from boardgym.games.backgammon.notation import position_id
from boardgym.games.backgammon.rules import DIE, OPENING, SMALL_DIE, STEPS_LEFT
from boardgym.games.backgammon.turns import parse_turn
from boardgym.records.backgammon_matches import has_cube
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.engines.engine_agent import EngineAgent, position_after
from boardgym_agents.engines.gnubg_session import (
    MAX_PLIES,
    GnubgSession,
    is_about_cube,
    match_length,
)
from boardgym_agents.engines.process import find_program

_HINT = re.compile(r"^ *\d+\. Cube(?:less|ful) \d-ply +(.+?) +(?:Eq\.|MWC):", re.MULTILINE)
_WORTH = r"([+-]?[\d.]+%?)"
_EVALUATION = re.compile(rf"^(?:static| *\d ply):(?: +[\d.]+){{5}} +{_WORTH} *{_WORTH}?", re.M)
_CUBE_ACTION = re.compile(rf"^\d\. (?:No \w+|\w+, (take|pass)) +{_WORTH}", re.MULTILINE)

Turn = tuple[tuple[int, ...], float]
"""The actions of the rest of a turn, and the mover's equity after it."""


def _is_whole_roll(position: Position) -> bool:
    return bool(position.state[SMALL_DIE] or position.state[STEPS_LEFT] == 4)


def _worth(text: str, position: Position) -> float:
    """Turns a chance of winning the match, or an equity with the cube at 1, into a return."""
    if text.endswith("%"):
        return float(text[:-1]) / 50 - 1
    return float(text) * (int(position.state[cube.CUBE]) if has_cube(position.game) else 1)


class GnubgAgent(EngineAgent[GnubgSession]):
    """GNU Backgammon, looking `plies` ahead. At 0 it is an expert already.

    Without the cube it plays as in a one-point match, or with `gammons=true` as for money.

    Args:
        plies: How far it looks ahead, up to 4; 0 is its net alone.
        path: The program; by default `gnubg`.
        timeout: Seconds to wait for an answer.
        seed: Unused, since its play is deterministic.

    Raises:
        OSError: The program is missing, dies, stays silent or plays illegally.

    Examples:
        >>> position = boardgym.load_game("backgammon").position("4HPwATDgc/ABMA 31")
        >>> with boardgym_agents.make_agent("gnubg") as agent:
        ...     position.move_text(agent.choose(position))
        '8/5'
    """

    def __init__(
        self,
        plies: Annotated[int, Range(0, MAX_PLIES)] = 0,
        path: str | None = None,
        timeout: float = 120.0,
        seed: int | None = None,
    ) -> None:
        super().__init__(timeout, seed)
        self._plies = plies
        self._program = find_program("gnubg", path)

    def _start(self, game: Game) -> GnubgSession:
        if not isinstance(game, Backgammon):
            raise ValueError(f"gnubg plays only backgammon, not {game.name}")
        session = GnubgSession(self._program, self._timeout)
        # `hint` goes by the settings for checker play, and `eval` by those for the cube.
        switch = "on" if game.has_cube else "off"
        settings = [f"set cube use {switch}", f"set output mwc {switch}"]
        settings += [
            f"set evaluation {decision} evaluation {setting}"
            for decision in ("chequerplay", "cubedecision")
            for setting in (f"cubeful {switch}", f"plies {self._plies}")
        ]
        new = f"new match {match_length(game)}" if match_length(game) else "new session"
        session.ask(*settings, "set output digits 5", new, "new game", seconds=self._timeout)
        return session

    def _forget(self) -> None:
        self._planned = {}

    def _ask_at(self, position: Position, *commands: str) -> str:
        board = f"set board {position_id(position.state)}"
        session = self._session(position.game)
        situation = "set turn 1"
        if has_cube(position.game):
            situation = f"set matchid {match_id(position.state, np.asarray(position.game.params))}"
        return session.ask(situation, board, *commands, seconds=self._timeout)

    def _cube_turns(self, position: Position) -> list[Turn]:
        found = dict(_CUBE_ACTION.findall(self._ask_at(position, "eval")))
        if len(found) != 3:
            raise self._session(position.game).fail(f"gave no cube action at {position.text!r}")
        rolled, taken, passed = (_worth(found[key], position) for key in ("", "take", "pass"))
        if position.decision_kind == "answer":
            return [((cube.TAKE,), -taken), ((cube.DROP,), -passed)]
        return [((cube.ROLL,), rolled), ((cube.DOUBLE,), min(taken, passed))]

    def _choose_turn(self, position: Position) -> tuple[int, ...]:
        self.prepare(position.game)
        ends = position.afterstates()
        if len(ends) == 1:
            return ends[0][0]
        if is_about_cube(position) or not _is_whole_roll(position):  # it knows no part of a roll
            return max(self._turns(position), key=lambda turn: turn[1])[0]
        dice = f"{position.state[DIE]} {position.state[SMALL_DIE] or position.state[DIE]}"
        hint = _HINT.search(self._ask_at(position, f"set dice {dice}", "hint 1"))
        try:
            return parse_turn(position, hint[1] if hint else "")
        except ValueError as error:
            reason = f"gave no legal turn at {position.text!r}: {error}"
            raise self._session(position.game).fail(reason) from None

    def _turns(self, position: Position) -> list[Turn]:
        if is_about_cube(position):
            return self._cube_turns(position)
        return [(actions, self._equity(position, end)) for actions, end in position.afterstates()]

    def _equity(self, position: Position, end: Position) -> float:
        if end.is_over:
            return end.returns[position.player]
        if end.state[OPENING]:  # of a match's next game, where it needs somebody on roll
            return between_games(end.state, np.asarray(end.game.params), position.player)
        by_depth = _EVALUATION.findall(self._ask_at(end, "eval"))
        if not by_depth:
            raise self._session(end.game).fail(f"gave no evaluation of {end.text!r}")
        return -_worth(by_depth[-1][has_cube(end.game)], end)

    def analyse(self, position: Position) -> Analysis:
        """Gives each step the value of the best turn that begins with it."""
        chosen = self._planned[position] = self.choose(position)
        equities = {position_after(position, turn): value for turn, value in self._turns(position)}
        values = {}
        for action in position.legal_actions():
            child = position.child(action)
            is_done = child in equities
            ends = [child] if is_done else [end for _, end in child.afterstates()]
            values[action] = max(equities[end] for end in ends)
        moves = tuple(MoveAnalysis(action, value) for action, value in values.items())
        return Analysis(chosen, values[chosen], moves)
