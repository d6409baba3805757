"""Finds the move in a language model's reply."""

import re

from boardgym.core.game import IllegalMoveError, Position
from boardgym.core.specs import quoted
from boardgym.native.arrays import Array

_MAX_ANSWER = 200
# The first pattern runs to the end and backs up once, so it takes linear time.
_LAST_MARK = re.compile(r"(?is).*(?:(?P<tag><answer>)|\\boxed\{)")
_IN_TAGS = re.compile(rf"(?is)(.{{0,{_MAX_ANSWER}}}?)</answer>")
_IN_A_BOX = re.compile(rf"(?:\\[a-z]{{1,9}}\{{)?([^{{}}]{{0,{_MAX_ANSWER}}})\}}")


class ReplyError(IllegalMoveError):
    """A reply names no legal move. Its `kind` is `unreadable` or `illegal`."""

    def __init__(self, reason: str, kind: str = "illegal") -> None:
        super().__init__(reason)
        self.kind = kind


class ForfeitError(IllegalMoveError):
    """An agent raises this to lose the game at hand. A match then goes on with the next game."""


def marked_answer(reply: str) -> str:
    """Returns the text in the last `<answer>` tags or `\\boxed{}`, or nothing if it is open."""
    mark = _LAST_MARK.match(reply)
    found = mark and (_IN_TAGS if mark["tag"] else _IN_A_BOX).match(reply, mark.end())
    return " ".join(found[1].split()).strip("`*\"' ").removesuffix(".") if found else ""


def _is_legal(position: Position, action: int, mask: Array | None) -> bool:
    if mask is None:
        return action in position.legal_actions()
    return 0 <= action < len(mask) and bool(mask[action])


def read_reply(position: Position, reply: str, mask: Array | None = None) -> tuple[int, ...]:
    """Returns the actions that a reply's last marked answer names, or raises `ReplyError`.

    The error's text is for the model, and gives away no legal move that it did not name. The
    position's `mask`, if the caller has it, saves listing its actions.
    """
    if not (answer := marked_answer(reply)):
        raise ReplyError("Your reply has no move between <answer> and </answer>.", "unreadable")
    try:
        actions = position.game.read_turn(position, answer)
    except ValueError as error:
        cause = str(error).partition("; the legal moves")[0]
        raise ReplyError(f"Your answer {quoted(answer)} was refused: {cause}.") from None
    if not (actions and _is_legal(position, actions[0], mask)):
        raise ReplyError(f"Your answer {quoted(answer)} is not a legal move here.")
    return actions
