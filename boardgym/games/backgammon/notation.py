"""Backgammon as text: GNU Backgammon's position IDs, steps, and the board."""

import base64
import re

import numpy as np

from boardgym.authoring import Array, quoted
from boardgym.games.backgammon.rules import (
    BAR,
    CHECKERS,
    DIE,
    OFF,
    OPENING,
    PASS,
    SIDE,
    SMALL_DIE,
    STATE_SIZE,
    STEPS_LEFT,
    TURN,
    pip_count,
    set_dice,
)

_FIELDS = re.compile(
    r"(?P<dice>[1-6]{1,2})|left=(?P<left>[1-4])|player=(?P<player>[01])|(?P<opening>opening)"
)


def sides(state: Array) -> Array:
    """Returns a view of the checkers, by player and by that player's point."""
    return state[: 2 * SIDE].reshape(2, SIDE)


def point_name(point: int) -> str:
    return {BAR: "bar", OFF: "off"}.get(point, str(point))


def step_points(action: int) -> tuple[int, int]:
    """Returns the mover's points that a step leaves and reaches. The action is no pass."""
    source, die = action // 6 + 1, action % 6 + 1
    return source, max(source - die, OFF)


def step_text(action: int) -> str:
    return "pass" if action == PASS else "/".join(map(point_name, step_points(action)))


def position_id(state: Array) -> str:
    """Returns GNU's ID: a 1 for each checker and a 0 after each point, the mover's side last."""
    counts = sides(state)[[1 - state[TURN], state[TURN]], 1:].ravel()
    bits = "".join("1" * count + "0" for count in counts)
    return base64.b64encode(int(bits[::-1], 2).to_bytes(10, "little")).decode()[:14]


def unplayed(state: Array) -> list[int]:
    """Returns the dice that the mover has yet to play."""
    large, small = int(state[DIE]), int(state[SMALL_DIE])
    return [large, small] if small else [large] * int(state[STEPS_LEFT])


def dice_text(state: Array) -> str:
    return "".join(map(str, unplayed(state)[:2]))


def write_state(state: Array) -> str:
    part_of_double = not state[SMALL_DIE] and state[STEPS_LEFT] in (2, 3)
    fields = [
        position_id(state),
        dice_text(state),
        f"left={state[STEPS_LEFT]}" if part_of_double else "",
        "player=1" if state[TURN] else "",
        "opening" if state[OPENING] else "",
    ]
    return " ".join(filter(None, fields))


def read_state(text: str) -> Array:
    identifier, *words = text.split() or [""]
    fields, others = split_fields(words, _FIELDS)
    if others:
        raise ValueError(
            f"unexpected {quoted(others[0])}; after the ID may come dice such as 31, "
            "left=N, player=1 and opening, each once"
        )
    state = np.zeros(STATE_SIZE, np.int8)
    state[TURN] = turn = int(fields.get("player", 0))
    sides(state)[[1 - turn, turn]] = _read_id(identifier)
    dice = [int(die) for die in fields.get("dice", "")]
    if dice:
        if sides(state)[1 - turn, OFF] == CHECKERS:
            raise ValueError("the game is over, so nobody has dice to play")
        set_dice(state, max(dice), min(dice))
    if len(dice) == 1:
        state[STEPS_LEFT] = 1
    if "left" in fields:
        if len(dice) != 2 or dice[0] != dice[1]:
            raise ValueError("left= goes only with a double")
        state[STEPS_LEFT] = int(fields["left"])
    state[OPENING] = "opening" in fields and not dice
    return state


def split_fields(words: list[str], pattern: re.Pattern[str]) -> tuple[dict[str, str], list[str]]:
    """Returns the words that match, by the name of their group in `pattern`, and the others."""
    fields, others = dict[str, str](), []
    for word in words:
        found = pattern.fullmatch(word.lower())
        if not (found and found.lastgroup):
            others.append(word)
        elif found.lastgroup in fields:
            raise ValueError(f"{quoted(word)} is the second of its kind")
        else:
            fields[found.lastgroup] = found[found.lastgroup]
    return fields, others


def _read_id(identifier: str) -> Array:
    """Returns the checkers of the waiting player, then of the one on roll."""
    if not re.fullmatch(r"[A-Za-z0-9+/]{14}", identifier):
        raise ValueError("a position ID is 14 characters of base 64")
    number = int.from_bytes(base64.b64decode(identifier + "=="), "little")
    runs = [len(run) for run in f"{number:080b}"[::-1].split("0")]
    counts = np.zeros((2, SIDE), np.int64)
    if len(runs) <= 2 * BAR or any(runs[2 * BAR :]):
        raise ValueError("the ID does not describe 25 points for each player")
    counts[:, 1:] = np.reshape(runs[: 2 * BAR], (2, BAR))
    counts[:, OFF] = CHECKERS - counts.sum(axis=1)
    if counts[:, OFF].min() < 0:
        raise ValueError(f"a player has more than {CHECKERS} checkers")
    shared = np.flatnonzero(counts[1, 1:BAR] * counts[0, BAR - 1 : 0 : -1])
    if len(shared):
        raise ValueError(f"both players have checkers on the mover's point {shared[0] + 1}")
    if counts[1, OFF] == CHECKERS:
        raise ValueError("the player on roll has no checkers left")
    if counts[:, BAR].all() and (counts[:, 1:7] >= 2).all():
        raise ValueError("both players are on the bar against closed boards")
    return counts


def board_text(state: Array) -> str:
    """Returns the board, with the points as the player on roll counts them."""
    turn, checkers = int(state[TURN]), sides(state)

    def cell(point: int) -> str:
        own, other = checkers[turn, point], checkers[1 - turn, BAR - point]
        return f"{own}{'XO'[turn]}" if own else f"{other}{'OX'[turn]}" if other else "."

    def row(cells: list[str]) -> str:
        return " |".join("".join(f"{c:>4}" for c in half) for half in (cells[:6], cells[6:]))

    top, bottom = range(13, 25), range(12, 0, -1)
    lines = [row(list(map(str, top))), row(list(map(cell, top))), ""]
    lines += [row(list(map(cell, bottom))), row(list(map(str, bottom)))]
    for player, mark in enumerate("XO"):
        bar, off = checkers[player, BAR], checkers[player, OFF]
        lines.append(f"{mark}: bar {bar}, off {off}, pips {pip_count(state, player)}")
    if state[STEPS_LEFT]:
        lines.append(f"{'XO'[turn]} to play {' '.join(map(str, unplayed(state)))}")
    return "\n".join(lines)
