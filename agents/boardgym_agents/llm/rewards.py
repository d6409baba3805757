"""Scores a completion against a row that `boardgym label` wrote."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

from boardgym import Position
from boardgym.core.registry import load_stored_game
from boardgym.envs.replies import ReplyError, read_reply

ROW_VERSION = 1
_PENALTIES = {"unreadable": -1.0, "illegal": -0.5}
_COLUMNS = ("version", "game", "position", "moves", "values")
_load_game = lru_cache(maxsize=64)(load_stored_game)

Completion = str | Sequence[Mapping[str, Any]]


def move_reward(completion: Completion, row: Mapping[str, Any]) -> float:
    """Scores the move in a model's reply.

    Args:
        completion: The reply, or chat messages of which it is the last.
        row: A line of the file that `boardgym label` wrote.

    Returns:
        From 0 for the worst legal move to 1 for a best one, in proportion to the row's values.
        An illegal answer gets -0.5, and a reply without a marked answer -1.

    Examples:
        >>> from boardgym_agents.llm import move_reward
        >>> row = {"game": "tictactoe", "position": "XOX/OXO/... X"}
        >>> row |= {"moves": ["a3", "b3", "c3"], "values": [1, 1, 1]}
        >>> replies = ["<answer>a3</answer>", "<answer>a1</answer>", "a3"]
        >>> [move_reward(reply, row) for reply in replies]
        [1.0, -0.5, -1.0]
    """
    if row.get("version", ROW_VERSION) != ROW_VERSION:
        raise ValueError(f"this row has version {row['version']}; it needs a newer boardgym")
    reply = completion if isinstance(completion, str) else completion[-1].get("content") or ""
    # A table's reader may have taken the name of the game 2048 for a number.
    game = _load_game(str(row["game"]))
    position = game.position(row["position"])
    try:
        reached = reduce(Position.child, read_reply(position, reply), position)
    except ReplyError as error:
        return _PENALTIES[error.kind]
    turns, worst, best = game.write_turns(position), min(row["values"]), max(row["values"])
    # The steps of a turn may come in another order than the row's, so positions are compared.
    for move, value in zip(row["moves"], row["values"], strict=True):
        if reduce(Position.child, turns[move], position) == reached:
            return float((value - worst) / (best - worst)) if best > worst else 1.0
    return _PENALTIES["illegal"]  # a turn that was begun and not finished


def trl_reward(completions: Sequence[Completion], **columns: Any) -> list[float]:
    """Gives `move_reward` in the form that TRL's `reward_funcs` takes.

    Args:
        completions: The replies.
        **columns: The data set's columns, each with an item for each reply.
    """
    return [
        move_reward(completion, {name: columns[name][index] for name in _COLUMNS})
        for index, completion in enumerate(completions)
    ]
