"""Positions as other programs name them: GNU Backgammon's two IDs, and eXtreme Gammon's XGID."""

import base64
import re
import warnings
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from boardgym.authoring import Array, Ints
from boardgym.games.backgammon import cube
from boardgym.games.backgammon.notation import position_id, sides
from boardgym.games.backgammon.rules import BAR, CHECKERS, DIE, GAMMONS, SMALL_DIE, STATE_SIZE, TURN

_POSITION_LABEL, _MATCH_LABEL = (rf"(?i:{word}[-_ ]?ID)\s*[:=]?" for word in ("Position", "Match"))
_LABELS = re.compile(
    rf"(?i:GNU ?(?:Backgammon|BG)(?:[-_ ]?ID\b)?) *[:=]?|{_POSITION_LABEL}|{_MATCH_LABEL}"
)
_POSITION_ID, _MATCH_ID = r"([A-Za-z0-9+/]{14})", r"([A-Za-z0-9+/]{12})"
_GNU_IDS = re.compile(rf"{_POSITION_ID}[:,;\s]+{_MATCH_ID}|{_MATCH_ID}[:,;\s]+{_POSITION_ID}")
_XGID = re.compile(
    r"(?i:XGID *[=:] *)?(?P<board>[-a-pA-P]{26}):(?P<cube>\d\d?):(?P<owner>-1|0|1):(?P<turn>-1|1)"
    r":(?P<dice>00|[1-6]{2}|[DBR]{1,2}):(?P<bottom>\d{1,5}):(?P<top>\d{1,5}):(?P<rules>\d{1,5})"
    r":(?P<length>\d{1,5})(?::\d+)?"
)
# The fields of a match ID from its lowest bit up, with their widths.
_MATCH_FIELDS = {
    "cube": 4, "owner": 2, "on_roll": 1, "crawford": 1, "stage": 3, "to_decide": 1, "doubled": 1,
    "resigned": 2, "die": 3, "other_die": 3, "length": 15, "score_0": 15, "score_1": 15,
    "no_jacoby": 1,
}  # fmt: skip
_SHIFTS = dict(zip(_MATCH_FIELDS, accumulate(_MATCH_FIELDS.values(), initial=0), strict=False))
_NO_OWNER, _PLAYING = 3, 1


class _Situation(NamedTuple):
    """What another program's ID says. Player 0 is the one on roll."""

    position_id: str
    dice: str
    cube: int
    owner: int | None
    is_double_offered: bool
    match_length: int
    scores: tuple[int, ...]
    is_crawford: bool
    has_jacoby_rule: bool
    is_beavered: bool = False


def _from_gnu_ids(position: str, match: str) -> _Situation:
    number = int.from_bytes(base64.b64decode(match), "little")
    read = {name: number >> _SHIFTS[name] & (1 << bits) - 1 for name, bits in _MATCH_FIELDS.items()}
    die, other_die, on_roll = read["die"], read["other_die"], read["on_roll"]
    if max(die, other_die) > 6 or bool(die) != bool(other_die):
        raise ValueError(f"the match ID has the dice {die} and {other_die}")
    return _Situation(
        position_id=position,
        dice=f"{die}{other_die}" if die else "",
        cube=2 ** read["cube"],
        owner=read["owner"] ^ on_roll if read["owner"] < 2 else None,
        is_double_offered=bool(read["doubled"]),
        match_length=read["length"],
        scores=(read[f"score_{on_roll}"], read[f"score_{1 - on_roll}"]),
        is_crawford=bool(read["crawford"]),
        has_jacoby_rule=not (read["length"] or read["no_jacoby"]),
    )


def match_id(state: Array, params: Ints) -> str:
    """Returns the match ID of a state before any double. The player on roll is GNU's player 1."""
    on_roll, owner = int(state[TURN]), int(state[cube.OWNER])
    fields = {
        "cube": int(state[cube.CUBE]).bit_length() - 1,
        "owner": _NO_OWNER if owner == cube.CENTRED else owner == on_roll,
        "on_roll": 1,
        "crawford": state[cube.CRAWFORD],
        "stage": _PLAYING,
        "to_decide": 1,
        "die": state[DIE],
        "other_die": state[SMALL_DIE] or state[DIE],
        "length": params[cube.LENGTH],
        "score_0": state[cube.SCORES + 1 - on_roll],
        "score_1": state[cube.SCORES + on_roll],
        "no_jacoby": params[GAMMONS],
    }
    number = sum(int(value) << _SHIFTS[name] for name, value in fields.items())
    return base64.b64encode(number.to_bytes(9, "little")).decode()


def position_id_of_xgid(board: str, is_bottom_on_roll: bool) -> str:
    """Returns the position ID of the first field of an XGID.

    That field is the top player's bar, then the bottom player's points 1 to 24 and bar. The bottom
    player's checkers are capitals.
    """
    state = np.zeros(STATE_SIZE, np.int8)
    bottom, top = sides(state)[:: 1 if is_bottom_on_roll else -1]
    for index, letter in enumerate(board):
        if letter != "-":
            side, point = (bottom, index) if letter.isupper() else (top, BAR - index)
            if point == 0:
                raise ValueError("the XGID has checkers on the other player's bar")
            side[point] = ord(letter.lower()) - ord("a") + 1
    if sides(state).sum(axis=1).max() > CHECKERS:
        raise ValueError(f"a player has more than {CHECKERS} checkers")
    return position_id(state)


def _from_xgid(fields: re.Match[str]) -> _Situation:
    turn, owner, length = int(fields["turn"]), int(fields["owner"]), int(fields["length"])
    return _Situation(
        position_id=position_id_of_xgid(fields["board"], turn == 1),
        dice=fields["dice"] if fields["dice"].isdigit() and fields["dice"] != "00" else "",
        cube=2 ** int(fields["cube"]),
        owner=int(owner != turn) if owner else None,
        is_double_offered=fields["dice"].isalpha(),
        match_length=length,
        scores=(int(fields["bottom"]), int(fields["top"]))[::turn],
        is_crawford=bool(length and int(fields["rules"])),
        has_jacoby_rule=not length and int(fields["rules"]) % 2 == 1,
        is_beavered=bool(set(fields["dice"]) & set("BR")),
    )


def _situation(text: str) -> _Situation | str:
    """Reads another program's IDs, alone or pasted with their diagram. Other text is returned."""
    position = re.search(rf"{_POSITION_LABEL}\s*{_POSITION_ID}(?![\w+/])", text)
    match = re.search(rf"{_MATCH_LABEL}\s*{_MATCH_ID}(?![\w+/])", text)
    if position and match:
        return _from_gnu_ids(position[1], match[1])
    bare = _LABELS.sub(" ", text).strip()
    if ids := _GNU_IDS.fullmatch(bare):
        return _from_gnu_ids(ids[1] or ids[4], ids[2] or ids[3])
    if xgid := next(filter(None, map(_XGID.fullmatch, map(str.strip, bare.splitlines()))), None):
        return _from_xgid(xgid)
    if bare.upper().startswith("XGID"):
        raise ValueError("an XGID has 26 letters and dashes, then nine numbers joined by ':'")
    if re.match(rf"{_POSITION_ID}:", bare):
        raise ValueError("a match ID is 12 characters of base 64")
    return bare


def with_cube(text: str, params: Ints) -> str:
    """Returns `text` in our notation for a game with the cube. `player_0` is on roll."""
    found, length = _situation(text), params[cube.LENGTH]
    if isinstance(found, str):
        return found
    if found.is_beavered:
        raise ValueError("these rules have no beavers")
    money = "cube=true,jacoby=true" if found.has_jacoby_rule else "cube=true"
    if found.match_length != length:
        spec = f"match={found.match_length}" if found.match_length else money
        raise ValueError(f"it is a position of backgammon:{spec}")
    # The rule no longer matters once the cube has been turned.
    if found.cube == 1 and found.has_jacoby_rule == bool(params[GAMMONS]):
        verb = "has" if found.has_jacoby_rule else "lacks"
        raise ValueError(f"it {verb} the Jacoby rule, so it is a position of backgammon:{money}")
    fields = [found.position_id, found.dice, "doubled" * found.is_double_offered]
    if found.cube > 1 and found.owner is None:
        raise ValueError(f"the cube is at {found.cube} in the middle, after an automatic double")
    fields += [f"cube={found.cube}", f"owner={found.owner}"] * (found.cube > 1)
    if length > 1:
        fields += ["score={}-{}".format(*found.scores), "crawford" * found.is_crawford]
    return " ".join(fields)


def without_cube(text: str, params: Ints) -> str:
    """Returns `text` in our notation, and warns of all that a game without the cube leaves out."""
    found = _situation(text)
    if isinstance(found, str):
        return found
    left_out = [
        *[f"the cube at {found.cube}"] * (found.cube > 1),
        *["the double that was offered"] * found.is_double_offered,
        *[f"the score of the match to {found.match_length}"] * (found.match_length > 1),
        *["the Jacoby rule"] * bool(found.has_jacoby_rule and found.cube == 1 and params[GAMMONS]),
    ]
    if left_out:
        warnings.warn(
            f"only the checkers and the dice of this position are read, not {' or '.join(left_out)}"
            "; the best move with those may differ",
            stacklevel=4,
        )
    return f"{found.position_id} {found.dice}"
