"""A record of backgammon as a scoresheet has it: game by game, with the cube and the score."""

from dataclasses import dataclass, field

import numpy as np

from boardgym.core.game import Game, Position
from boardgym.games.backgammon import cube
from boardgym.games.backgammon.rules import OPENING, TURN
from boardgym.records.backgammon_turns import play_turn, step_in_numbers
from boardgym.records.record import Record, Replay, zero_sum_returns

_CUBE_ACTIONS = {
    "doubles": "double", "redoubles": "double", "takes": "take", "accepts": "take",
    "drops": "drop", "passes": "drop", "rejects": "drop",
}  # fmt: skip


def has_cube(game: Game | None) -> bool:
    return getattr(game, "has_cube", False)


def has_jacoby_rule(game: Game) -> bool:
    return getattr(game, "has_jacoby_rule", False)


def length_of(game: Game) -> int:
    """Returns the points that win the match, or 0 for a single game."""
    return getattr(game, "match_length", 0)


def scores_at(position: Position) -> tuple[int, ...]:
    return tuple(position.state[cube.SCORES :].tolist()) if length_of(position.game) else (0, 0)


def opening_at(game: Game, scores: tuple[int, ...], is_crawford: bool, board: str = "") -> Position:
    """Returns the start of a game at that score: the usual one, or the position text `board`."""
    fields = [board or game.position().text]
    if length_of(game):
        fields += ["score={}-{}".format(*scores), "crawford" * is_crawford]
    return game.position(" ".join(fields))


class MatchReplay(Replay):
    """Builds a game with the cube, or a whole match, from what each seat did."""

    def _check_turn(self, seat: int) -> None:
        position = self.position
        if position.is_over:
            raise ValueError("the game is over")
        if seat != (position.state[TURN] if position.is_chance else position.player):
            raise ValueError("it is the other player's turn")

    def turn(self, seat: int, dice: str, text: str, is_last: bool) -> None:
        if self.position.state[OPENING] and any(scores_at(self.position)):
            dice = "".join(sorted(dice.replace("-", ""), reverse=not seat))
        else:
            self._check_turn(seat)
        if self.position.state[cube.DECISION] == cube.MUST_ANSWER:
            raise ValueError("the double has no answer")
        if self.position.state[cube.DECISION] == cube.MAY_DOUBLE:
            self.add(cube.ROLL)
        play_turn(self, dice, text, is_last)

    def cube_action(self, seat: int, word: str) -> None:
        if word in ("beavers", "raccoons"):
            raise ValueError(f"these rules have no {word}")
        if word in _CUBE_ACTIONS:
            self._check_turn(seat)
            if self.position.is_chance:
                raise ValueError("the cube cannot be turned here")
            self.play(_CUBE_ACTIONS[word])

    def resign(self, winner: int, points: int) -> tuple[float, float] | None:
        """Ends a game of a match early, and gives the returns if that decides the match."""
        game, state = self.position.game, self.position.state.astype(np.int64)
        cube.end_game(state, np.asarray(game.params), winner, max(points, 1))
        scores = tuple(state[cube.SCORES :].tolist())
        if length_of(game) in scores:
            return zero_sum_returns(scores[0] - scores[1])
        self.add(opening_at(game, scores, bool(state[cube.CRAWFORD])))
        return None


@dataclass
class Sheet:
    """One game. The seats take turns to fill a cell."""

    scores: tuple[int, ...]
    first_seat: int = 0
    cells: list[str] = field(default_factory=list)
    winner: int | None = None
    points: int = 0


def _note(sheet: Sheet, position: Position, action: int) -> None:
    if position.is_chance:
        if not sheet.cells:
            sheet.first_seat = position.child(action).player
        sheet.cells.append("{}{}:".format(*sorted(position.move_text(action), reverse=True)))
    elif action < cube.ROLL:
        sheet.cells[-1] = f"{sheet.cells[-1]} {step_in_numbers(position, action)}".rstrip()
    elif action == cube.DOUBLE:
        sheet.cells.append(f" Doubles => {2 * position.state[cube.CUBE]}")
    elif action != cube.ROLL:
        sheet.cells.append(" Takes" if action == cube.TAKE else " Drops")


def _drop_unfinished_turn(sheet: Sheet, position: Position) -> None:
    """Part of a turn would be an illegal one. A bare roll, as before a resignation, stays."""
    if position.player >= 0 and position.decision_kind not in position.game.stake_decisions:
        if has_cube(position.game) and sheet.cells[-1].endswith(":"):
            return
        sheet.cells.pop()


def sheets(record: Record) -> list[Sheet]:
    """Returns a sheet for each game of a record that starts before an opening roll."""
    positions, found = list(record.positions()), [Sheet(scores_at(record.start))]
    for ply, before, after in zip(record.plies, positions, positions[1:], strict=False):
        sheet, gains = found[-1], np.subtract(scores_at(after), scores_at(before))
        if not isinstance(ply, Position):
            _note(sheet, before, ply)
        elif gains.any() and after.state[OPENING]:
            _drop_unfinished_turn(sheet, before)
        else:
            raise ValueError("this format cannot hold a null move; use .jsonl")
        if gains.any():
            sheet.winner, sheet.points = int(gains.argmax()), int(gains.max())
            found += [Sheet(scores_at(after))] * (not after.is_over)
    last, returns = found[-1], record.result()
    _drop_unfinished_turn(last, positions[-1])
    if last.winner is None and returns and returns[0] != returns[1]:
        last.winner = int(returns[1] > returns[0])
        needed = length_of(record.game) - last.scores[last.winner]
        last.points = needed if length_of(record.game) else max(1, round(max(returns)))
    return found
