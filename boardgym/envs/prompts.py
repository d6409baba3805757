"""Writes what a seat knows as a prompt for a language model."""

import random
from collections import deque
from string import Formatter

from boardgym.core.game import Game, Position
from boardgym.core.specs import coerce, unknown, whole_number

TEMPLATE = """\
You are playing {game} as {seat}.
{rules}

{board}

{recent_moves}{legal_moves}{task}"""
RECENT_MOVES = 10
_CHANGING = ("board", "recent_moves", "legal_moves", "task")
_TASK = "It is your turn. End your reply with your move in tags, such as <answer>{}</answer>"


def _example_move(game: Game) -> str:
    """Returns a move of the game's first decision. It shows the form, and hints at nothing."""
    position, rng = game.position(), random.Random(0)
    while position.is_chance:
        position = position.child(rng.choice(position.branches()))
    return next(iter(game.write_turns(position)), "MOVE")


def _filled(template: str, fixed: dict[str, str]) -> list[str]:
    """Returns the template's pieces. At each odd place stands the name of a changing field."""
    pieces = [""]
    for text, field, _, _ in Formatter().parse(template):
        pieces[-1] += text + fixed.get(field or "", "")
        if field in _CHANGING:
            pieces += [field, ""]
        elif field is not None and field not in fixed:
            error = unknown("field of the template", field, [*fixed, *_CHANGING])
            raise ValueError(f"{error}, and double any other braces")
    return pieces


class Prompts:
    """Follows the moves of one game, and writes any seat's prompt. See `make_text` for options."""

    def __init__(
        self,
        game: Game,
        legal_moves: bool = False,
        recent_moves: int = RECENT_MOVES,
        template: str | None = None,
    ) -> None:
        self._game, self._lists_moves = game, coerce("legal_moves", legal_moves, bool)
        template = TEMPLATE if template is None else coerce("template", template, str)
        self._names = game.seat_names or [f"Player {seat}" for seat in range(game.num_players)]
        example = _example_move(game)
        fixed = {
            "game": game.name.replace("_", " "),
            "rules": game.write_rules(),
            "example": example,
        }
        self._forms = [_filled(template, fixed | {"seat": name}) for name in self._names]
        self._task = _TASK.format(example)
        # Where nothing is hidden, all seats share one list of the recent moves.
        length = whole_number("recent_moves", recent_moves, 0, 100_000)
        lists = game.num_players if game.has_hidden_information else 1
        self._recent = [deque[str](maxlen=length) for _ in range(lists)]

    def clear(self) -> None:
        """Forgets the moves so far."""
        for moves in self._recent:
            moves.clear()

    def add_move(self, position: Position, action: int) -> None:
        """Notes a player's legal action, as each seat sees it."""
        for seat, moves in enumerate(self._recent):
            if text := self._game.write_seen_move(position, action, seat):
                moves.append(f"{self._names[position.player]}: {text}")

    def write(self, position: Position, seat: int, is_over: bool = False, fault: str = "") -> str:
        """Returns the prompt of `seat`.

        Args:
            position: The present one.
            seat: From 0.
            is_over: Whether the game has ended, which after a forfeit `position` does not show.
            fault: What was wrong with this seat's last reply. It follows any template.
        """
        game, mover, legal = self._game, position.player, ""
        if is_over or mover < 0:
            task = "The game is over."
        elif mover != seat:
            task = f"It is the turn of {self._names[mover]}."
        else:
            task = self._task
            if self._lists_moves:
                legal = f"Legal moves: {', '.join(game.write_turns(position))}\n"
        board, facts = game.write_view(position, seat), game.write_facts(position, seat)
        recent = self._recent[seat % len(self._recent)]
        fields = {
            "board": f"{board}\n{facts}" if facts else board,
            "recent_moves": f"Recent moves, the latest last: {', '.join(recent)}\n"
            if recent
            else "",
            "legal_moves": legal,
            "task": task,
        }
        pieces = self._forms[seat].copy()
        pieces[1::2] = map(fields.__getitem__, pieces[1::2])
        return "".join(pieces) + (fault and f"\n\n{fault}")
