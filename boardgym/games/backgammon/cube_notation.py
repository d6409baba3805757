"""The cube and the score as text: fields that follow those of the checkers and the dice."""

import re

import numpy as np

from boardgym.authoring import CHANCE, OVER, Array, Ints, check_range
from boardgym.games.backgammon import cube, notation, rules
from boardgym.games.backgammon.cube import CENTRED, CRAWFORD, CUBE, DECISION, LENGTH, OWNER, SCORES
from boardgym.games.backgammon.rules import OPENING, TURN

ACTION_NAMES = {cube.ROLL: "roll", cube.DOUBLE: "double", cube.TAKE: "take", cube.DROP: "drop"}
_FIELDS = re.compile(
    r"cube=(?P<cube>[0-9]{1,5})|owner=(?P<owner>[01])|score=(?P<score>[0-9]{1,5}-[0-9]{1,5})"
    r"|(?P<crawford>crawford)|(?P<decision>roll|doubled|dropped)"
)
_DECISIONS = {"roll": cube.CHECKER_PLAY, "doubled": cube.MUST_ANSWER, "dropped": cube.DROPPED}


def _is_before_a_double(state: Array, params: Ints) -> bool:
    is_won = params[LENGTH] and params[LENGTH] in state[SCORES:]
    return not is_won and rules.mover(state, params) == CHANCE and cube.may_double(state, params)


def write_fields(state: Array, params: Ints) -> list[str]:
    fields = [f"cube={state[CUBE]}", f"owner={state[OWNER]}"] if state[CUBE] > 1 else []
    fields += [f"score={state[SCORES]}-{state[SCORES + 1]}"] * bool(state[SCORES:].any())
    fields += ["crawford"] * state[CRAWFORD]
    if _is_before_a_double(state, params):
        fields += [word for word, decision in _DECISIONS.items() if decision == state[DECISION]]
    return fields


def _read_cube(state: Array, fields: dict[str, str]) -> None:
    value = int(fields.get("cube", 1))
    if value.bit_count() != 1 or value > cube.MAX_CUBE:
        raise ValueError(f"the cube shows a power of two up to {cube.MAX_CUBE}, not {value}")
    if (value > 1) != ("owner" in fields):
        raise ValueError("a cube that has been turned has an owner, and no other: cube=2 owner=0")
    state[CUBE], state[OWNER] = value, int(fields.get("owner", CENTRED))


def _read_score(state: Array, length: int, fields: dict[str, str]) -> None:
    if not length and fields.keys() & {"score", "crawford"}:
        raise ValueError("a money game has no score; use backgammon:match=N")
    scores = [int(points) for points in fields.get("score", "0-0").split("-")]
    check_range("a score", max(scores), 0, length)
    if length and min(scores) == length:
        raise ValueError("both players have won the match")
    if "crawford" in fields and (max(scores) < length - 1 or state[CUBE] > 1):
        raise ValueError("the Crawford game is played at match point, without the cube")
    state[SCORES:], state[CRAWFORD] = scores, "crawford" in fields


def read_state(text: str, params: Ints) -> Array:
    fields, others = notation.split_fields(text.split(), _FIELDS)
    state = np.zeros(cube.STATE_SIZE, np.int8)
    state[: rules.STATE_SIZE] = notation.read_state(" ".join(others))
    length = int(params[LENGTH])
    _read_cube(state, fields)
    _read_score(state, length, fields)
    if length and rules.mover(state, params) == OVER and length not in state[SCORES:]:
        raise ValueError("this game of the match is over; give the position of the next")
    if state[OPENING] and state[SCORES:].any() and (state[TURN] or state[CUBE] > 1):
        raise ValueError("before the opening roll, nobody is on roll or has the cube")
    word = fields.get("decision", "")
    if _is_before_a_double(state, params) and not (length and word == "dropped"):
        state[DECISION] = _DECISIONS.get(word, cube.MAY_DOUBLE)
    elif word in ("doubled", "dropped"):
        raise ValueError(f"nobody can have {word} here")
    return state


def board_lines(state: Array, params: Ints) -> list[str]:
    owner = "in the middle" if state[OWNER] == CENTRED else f"with {'XO'[state[OWNER]]}"
    lines = [f"Cube {state[CUBE]}, {owner}"]
    if params[LENGTH]:
        crawford = ", Crawford game" * state[CRAWFORD]
        lines.append(
            f"Match to {params[LENGTH]}: X {state[SCORES]}, O {state[SCORES + 1]}{crawford}"
        )
    on_roll, other = "XO"[state[TURN]], "OX"[state[TURN]]
    prompts = {
        cube.MAY_DOUBLE: f"{on_roll} to roll or double",
        cube.MUST_ANSWER: f"{on_roll} doubles; {other} to take or drop",
    }
    return lines + [prompt for decision, prompt in prompts.items() if decision == state[DECISION]]
