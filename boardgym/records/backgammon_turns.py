"""What backgammon's files share: turns with their dice, the cube, and names."""

from collections.abc import Mapping
from dataclasses import dataclass

from boardgym.core.game import Position
from boardgym.core.specs import quoted
from boardgym.games.backgammon.notation import dice_text, sides, step_points
from boardgym.games.backgammon.rules import BAR, OFF, PASS
from boardgym.games.backgammon.turns import parse_turn
from boardgym.records.record import Record, Replay

_MAX_CUBE = 1 << 20


def step_in_numbers(position: Position, action: int) -> str:
    """One step, with 25 for the bar, 0 for off and a star for a hit; empty for a pass."""
    if action == PASS:
        return ""
    source, target = step_points(action)
    hits = target != OFF and sides(position.state)[1 - position.player, BAR - target]
    return f"{source}/{target}{'*' if hits else ''}"


def play_turn(replay: Replay, dice: str, text: str, is_last: bool) -> None:
    """Roll and move. A game's last roll may have no move, if its player resigned."""
    replay.play(dice)
    can_move = replay.position.legal_actions() != [PASS]
    if not (is_last and can_move and not text.strip("?")):
        for action in parse_turn(replay.position, text.strip("?!")):
            replay.add(action)


def whole_turns(record: Record) -> list[tuple[str, list[tuple[Position, int]]]]:
    """Each turn's dice, and its steps with the position before each."""
    turns: list[tuple[str, list[tuple[Position, int]]]] = []
    if not (record.start.is_chance or record.start.is_over):
        turns.append((dice_text(record.start.state), []))
    for ply, position in zip(record.plies, record.positions(), strict=False):
        if isinstance(ply, Position):
            raise ValueError("this format cannot hold a null move; use .jsonl")
        if position.is_chance:
            turns.append((position.move_text(ply), []))
        else:
            turns[-1][1].append((position, ply))
    # A turn that was begun and not finished would be an illegal one.
    return turns[:-1] if record.final_position().player >= 0 else turns


@dataclass
class Stakes:
    """The cube and the points of a recorded game. Where the rules have neither, tags keep them."""

    cube: int = 1
    is_dropped: bool = False
    winner: int | None = None
    points: int = 1

    def note_cube_action(self, word: str) -> None:
        if word in ("take", "takes", "accepts", "beavers", "raccoons"):
            self.cube = min(2 * self.cube, _MAX_CUBE)
        self.is_dropped |= word in ("drop", "drops", "passes")

    def record(self, replay: Replay, players: tuple[str, ...], tags: Mapping[str, str]) -> Record:
        """Its returns are those of a game without the cube."""
        tags, returns = dict(tags), None
        if self.cube > 1 or self.is_dropped:
            tags["Cube"] = str(self.cube)
            tags |= {} if self.winner is None else {"Points": str(self.points)}
        if self.is_dropped:
            tags["Termination"] = "double refused"
        if self.winner is not None and not replay.position.is_over:
            most = 1.0 if self.is_dropped else replay.position.game.max_return
            won = float(min(max(self.points // self.cube, 1), most))
            returns = (-won, won) if self.winner else (won, -won)
        return replay.record(players, returns, tags)


class Pairing:
    """The two players of a file. GNU Backgammon gives all games of a file to one pair."""

    def __init__(self) -> None:
        self.names: tuple[str, ...] = ()

    def side_of_seat_0(self, record: Record) -> int:
        """Which of the file's players has the first seat in `record`."""
        players = record.players or ("first", "second")
        self.names = self.names or players
        if sorted(players) != sorted(self.names):
            pairs = (" against ".join(map(quoted, pair)) for pair in (self.names, players))
            raise ValueError(
                "a backgammon match file holds the games of one pair, and this would have "
                f"{' and '.join(pairs)}; write each pair to its own file, or use .jsonl"
            )
        return self.names.index(players[0])
