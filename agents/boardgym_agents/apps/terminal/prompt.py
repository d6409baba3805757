"""The prompt at which a person types moves and commands."""

import itertools
import textwrap
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from boardgym import IllegalMoveError, Position, records
from boardgym.core.extras import MissingExtraError
from boardgym.core.files import check_output
from boardgym.core.specs import quoted
from boardgym_agents.agent import Agent, AgentLike, name_of
from boardgym_agents.apps.analysis import analyse, candidates
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.opponents import default_opponent
from boardgym_agents.apps.terminal.terminal import Terminal, side_names
from boardgym_agents.playing import ready_agent

_HINTS_SHOWN, _PLIES_RETOLD = 4, 30
_HELP = {
    "moves": "list the legal moves",
    "hint": "ask an agent what it would play",
    "undo": "take back your last move",
    "save [FILE]": "save the game; the suffix chooses the format",
    "quit": "stop playing",
}


class Quit(SystemExit):
    """The person has stopped playing."""


class Undo(Exception):
    """The person wants the last move back."""


def _whole_turn(position: Position, words: Sequence[str]) -> list[int]:
    """The actions of several moves in one line, such as `8/5 6/5`."""
    actions, mover = [], position.player
    for word in words:
        if position.player != mover:
            raise IllegalMoveError(f"your turn is over before {quoted(word)}")
        actions.append(position.parse_move(word))
        position = position.child(actions[-1])
    return actions


def _describe(text: str, probability: float | None, value: float | None, **_: Any) -> str:
    figures = [] if probability is None else [f"{probability:.0%}"]
    figures += [] if value is None else [f"value {value:+z.2f}"]
    return f"{text} ({', '.join(figures)})" if figures else text


class Prompt(ExitStack):
    """Reads a person's moves and commands.

    Args:
        adviser: The agent that gives hints; by default the game's default opponent.
        players: A name for each seat. `boardgym play` gives them, and only then does `undo` work.
    """

    def __init__(self, adviser: AgentLike = None, players: Sequence[str] = ()) -> None:
        super().__init__()
        self.terminal, self.players, self._adviser_form = Terminal(), players, adviser
        self._adviser: Agent | None = None
        self._saved: set[Path] = set()

    def retell(self, history: GameHistory, seat: int) -> None:
        """Prints what `seat` has seen since it last moved."""
        missed = history.moves(seat, history.last_move([seat]) + 1)
        self.terminal.narrate(missed[-_PLIES_RETOLD:], side_names(history.position, self.players))

    def ask(self, history: GameHistory, seat: int) -> list[int]:
        """Show `seat` the board, and read one or more actions of the player to move.

        Raises `Undo` or `Quit` when asked to.
        """
        position = history.position
        self.terminal.show(position, history.view(seat), history.has_secrets)
        at_end = (
            "save or quit> " if position.game.has_hidden_information else "save, undo or quit> "
        )
        while True:
            try:
                line = self.terminal.ask(at_end if position.is_over else "> ")
            except (EOFError, KeyboardInterrupt):
                self.terminal.say("")
                raise Quit from None
            except UnicodeDecodeError:
                self.terminal.say("that was not text in this terminal's encoding", "red")
                continue
            try:
                if history.has_secrets and position.player >= 0 and seat != position.player:
                    if line.lower() not in ("quit", "exit"):  # its legal moves would tell
                        raise ValueError("it is not your turn; type quit")
                    self._run_command(line, history)
                elif actions := self._execute(line, history):
                    return actions
            except (ValueError, OSError, MissingExtraError) as error:
                self.terminal.say(str(error), "red")

    def _execute(self, line: str, history: GameHistory) -> list[int]:
        position = history.position
        if not line:
            if position.is_over:
                raise Quit
            legal = position.legal_actions()
            return legal if len(legal) == 1 else []
        try:
            return [position.parse_move(line)]
        except IllegalMoveError:
            if self._run_command(line, history):
                return []
            words = line.replace(",", " ").split()
            if position.game.turn_length > 1 and len(words) > 1:
                return _whole_turn(position, words)
            raise

    def _run_command(self, line: str, history: GameHistory) -> bool:
        word, _, rest = line.partition(" ")
        match word.lower(), rest.strip():
            case "quit" | "exit", "":
                raise Quit
            case "undo", "":
                if not self.players:
                    raise ValueError("moves can be taken back only in `boardgym play`")
                if history.position.game.has_hidden_information:
                    raise ValueError("a move may show what was hidden, so none can be taken back")
                raise Undo
            case "moves", "":
                self._list_moves(history.position)
            case "hint", "":
                self._hint(history)
            case "save", words:
                self._save(history, words)
            case "help" | "?", "":
                for command, meaning in _HELP.items():
                    self.terminal.say(f"  {command:12}{meaning}")
            case _:
                return False
        return True

    def _list_moves(self, position: Position) -> None:
        # A no-break space keeps a move of several words on one line.
        moves = [position.move_text(a).replace(" ", "\xa0") for a in position.legal_actions()]
        for line in textwrap.wrap(", ".join(moves) or "none", 100, break_on_hyphens=False):
            self.terminal.say(line.replace("\xa0", " "))

    def _hint(self, history: GameHistory) -> None:
        game = history.position.game
        form = default_opponent(game) if self._adviser_form is None else self._adviser_form
        self._adviser = self._adviser or self.enter_context(ready_agent(form, game))
        found = candidates(history.position, analyse(self._adviser, history))
        best, *others = (_describe(**move) for move in found[:_HINTS_SHOWN])
        rest = f"; then {', '.join(others)}" if others else ""
        self.terminal.say(f"{name_of(form)} suggests {best}{rest}")

    def _save(self, history: GameHistory, words: str) -> None:
        overwrite = "--overwrite" in words.split()
        name = words.replace("--overwrite", "").strip().strip("\"'")
        numbered = (Path(f"{history.position.game.name}-{n}.jsonl") for n in itertools.count(1))
        if name:
            path = Path(name if Path(name).suffix else f"{name}.jsonl")
            path = path.expanduser() if name.startswith("~/") else path
        else:
            path = next(path for path in numbered if path in self._saved or not path.exists())
        check_output(path, overwrite or path in self._saved)
        records.write(path, [history.record(self.players)])
        self._saved.add(path)
        self.terminal.say(f"Saved as {path}")
