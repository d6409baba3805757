"""Risk as text.

A position is `TERRITORIES HANDS ROUND PLAYER STEP [DETAILS]`, as in
`0:3,1:1,n:2,... 1+0,0+2 7 1* troops cape marsh`. A territory is its owner (`n` is neutral) and its
armies, or `-` before it is dealt. A hand is its cards of one star, plus those of two. A `*` says
that this turn has earned a card.
"""

import re

import numpy as np

from boardgym.authoring import Array, Ints, check_range, quoted, unknown
from boardgym.games.risk import layout as at
from boardgym.games.risk import rules
from boardgym.games.risk.maps import Map, as_word
from boardgym.games.risk.situation import STEPS, Meaning, Situation

_MOVE_TEXTS = {
    "pass": "pass",
    "trade": "trade {amount} stars",
    "place": "place {amount} on {target}",
    "attack": "attack {target} from {source}",
    "send": "send {amount}",
    "from": "fortify from {source}",
    "to": "fortify to {target}",
    "deal": "deal {target}",
    "conquer": "conquered with {amount}",
    "hold": "held with {amount}",
    "draw": "draw {amount}-star card",
}
_DETAILS = {
    "start": ("reserve",),
    "place": ("reserve",),
    "troops": ("source", "target"),
    "battle": ("source", "target", "committed"),
    "route": ("source",),
    "march": ("source", "target"),
}
_SLOTS = {"reserve": at.RESERVE, "source": at.SOURCE, "target": at.TARGET}
_SLOTS |= {"committed": at.COMMITTED}
_MAX_RESERVE = 9_999
_PROMPTS = {
    "deal": "territories are being dealt",
    "battle": "{player} attacks {target} from {source} with {committed}",
    "card": "{player} draws a card",
    "start": "{player} to place {reserve} or trade stars",
    "place": "{player} to place {reserve}",
    "attack": "{player} to attack or pass",
    "troops": "{player} to send armies from {source} against {target}",
    "fortify": "{player} to fortify or pass",
    "route": "{player} to fortify from {source}",
    "march": "{player} to send armies from {source} to {target}",
    "won": "{player} has won",
    "drawn": "drawn at the turn limit",
}


def _words(board: Map, now: Situation | Meaning) -> dict[str, str]:
    places = {"source": now.source, "target": now.target}
    return {key: board.word(place) for key, place in places.items() if place is not None}


def move_text(board: Map, move: Meaning, is_all: bool = False) -> str:
    amount = "all" if is_all else move.amount
    return _MOVE_TEXTS[move.kind].format(amount=amount, **_words(board, move))


def find_move(board: Map, moves: dict[int, Meaning], reserve: int, text: str) -> int | None:
    """Names may be written with spaces, and everything as `all` or as its number."""
    for action, move in moves.items():
        texts = [move_text(board, move)]
        sends_all = move.kind == "send" and action == at.SEND_ALL
        if sends_all or (move.kind == "place" and move.amount == reserve):
            texts.append(move_text(board, move, is_all=True))
        if move.kind == "trade":
            texts.append(f"trade {move.amount}")
        if as_word(text) in map(as_word, texts):
            return action
    return None


def _owner_text(owner: int) -> str:
    return "n" if owner == at.NEUTRAL else str(owner)


def position_text(board: Map, now: Situation) -> str:
    territories = ",".join(
        "-" if owner == at.UNDEALT else f"{_owner_text(owner)}:{armies}"
        for owner, armies in zip(now.owners, now.armies, strict=True)
    )
    hands = ",".join(f"{singles}+{doubles}" for singles, doubles in now.cards)
    values = vars(now) | _words(board, now)
    details = [str(values[key]) for key in _DETAILS.get(now.step, ())]
    player = f"{now.turn}{'*' * now.conquered}"
    return " ".join([territories, hands, str(now.round), player, now.step, *details])


def board_text(board: Map, now: Situation) -> str:
    def name(owner: int) -> str:
        return {at.NEUTRAL: "neutral", at.UNDEALT: "-"}.get(owner, f"player_{owner}")

    width, lines = max(len(board.word(t)) for t in range(len(board.names))), []
    for continent in board.continents:
        lines.append(f"{continent.name} (+{continent.bonus})")
        cells = [
            f"{board.word(t):{width}} {name(now.owners[t]):8} {now.armies[t]:3}"
            for t in continent.members
        ]
        lines += ["  " + "    ".join(cells[i : i + 2]) for i in range(0, len(cells), 2)]
    lines.append("Stars: " + ", ".join(f"{name(p)} {stars}" for p, stars in enumerate(now.stars)))
    prompt = _PROMPTS[now.step].format(**(vars(now) | _words(board, now)), player=name(now.turn))
    return "\n".join([*lines, f"Round {now.round}: {prompt}"])


def rules_text(board: Map, params: Ints) -> str:
    """The rules, the forms of a move and the map's borders."""
    trades = ", ".join(f"{stars} for {n}" for stars, n in enumerate(at.TRADE_ARMIES) if n)
    borders = [
        f"{board.word(t)}: {', '.join(map(board.word, board.neighbours(t)))}"
        for t in range(len(board.names))
    ]
    return (
        "The board shows each territory's owner and armies. The last player with a territory "
        f"wins; neutral armies only defend. After {params[at.MAX_TURNS]} rounds it is a draw. A "
        "turn has three parts, and each of its steps is one move.\n"
        "1. Reinforce. You get 3 armies, 1 more at each of 12, 15, 18, 21, 24, 27, 30, 33, 36 and "
        "40 territories, and the bonus of each continent that you hold whole. First you may trade "
        f"stars for armies, once, as `trade 3 stars`: {trades}. Then `place N on TERRITORY`, where "
        "N is 1, half of those left rounded up, or all of them.\n"
        "2. Attack any number of times: `attack TERRITORY from NEIGHBOUR`, then `send N` (at most "
        "20) or `send all`. One army always stays. The battle is fought to the end with up to 3 "
        "dice against 2, ties to the defender, and the survivors move in. A turn with a conquest "
        "earns a card of 1 or 2 stars, and whoever eliminates a player takes their cards. `pass` "
        "ends the attacks.\n"
        "3. Fortify once, through your own territories: `fortify from TERRITORY`, `fortify to "
        "TERRITORY`, then `send N` or `send all`. Or `pass`.\n"
        "The neighbours of each territory:\n" + "\n".join(borders)
    )


def _number(text: str, what: str, low: int, high: int) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise ValueError(f"{what} must be a number, not {quoted(text)}")
    check_range(what, int(text), low, high)
    return int(text)


def _items(text: str, count: int, what: str) -> list[str]:
    items = text.split(",")
    if len(items) != count:
        raise ValueError(f"expected {count} {what} joined by commas, not {len(items)}")
    return items


def _read_territories(board: Map, state: Array, params: Ints, text: str) -> None:
    last = int(params[at.PLAYERS]) - 1
    for territory, item in enumerate(_items(text, len(board.names), "territories")):
        if item == "-":
            at.board(state, params).owners[territory] = at.UNDEALT
            continue
        (owner, _, armies), word = item.partition(":"), board.word(territory)
        is_neutral = owner == "n" and last == 1
        seat = at.NEUTRAL if is_neutral else _number(owner, f"the owner of {word}", 0, last)
        at.board(state, params).owners[territory] = seat
        count = _number(armies, f"the armies on {word}", 1, at.MAX_ARMIES)
        at.board(state, params).armies[territory] = count


def _read_details(board: Map, state: Array, step: str, details: list[str]) -> None:
    keys, words = _DETAILS.get(step, ()), [board.word(t) for t in range(len(board.names))]
    if len(details) != len(keys):
        raise ValueError(f"the step {step} is followed by {', '.join(keys) or 'nothing'}")
    for key, text in zip(keys, details, strict=True):
        if key in ("reserve", "committed"):
            state[_SLOTS[key]] = _number(text, key, 1, _MAX_RESERVE)
        elif text in words:
            state[_SLOTS[key]] = words.index(text)
        else:
            raise unknown("territory", text, words)


def _check_deal(state: Array, params: Ints) -> None:
    dealt = sorted(owner for owner in at.board(state, params).owners if owner != at.UNDEALT)
    if len(dealt) == params[at.TERRITORIES]:
        raise ValueError("no territory is left to deal")
    if dealt != sorted(rules.dealt_to(params, count) for count in range(len(dealt))):
        raise ValueError("the territories have not been dealt in turn")
    if state[at.TURN : at.BOARD].any():
        raise ValueError("the deal is in round 1, with player 0 and no cards")


def _check_players(state: Array, params: Ints) -> None:
    step, alive = state[at.STEP], set(at.board(state, params).owners.tolist()) - {at.NEUTRAL}
    if at.UNDEALT in alive:
        raise ValueError("only the step deal has territories without an owner")
    if state[at.TURN] not in alive:
        raise ValueError(f"player {state[at.TURN]} has no territory")
    if (len(alive) == 1) != (step == at.WON):
        raise ValueError("the step is won when one player is left, and only then")
    if (state[at.ROUND] == params[at.MAX_TURNS]) != (step == at.DRAWN):
        raise ValueError(f"the step is drawn after round {params[at.MAX_TURNS]}, and only then")
    if any(at.stars(state, p) for p in range(params[at.PLAYERS]) if p not in alive):
        raise ValueError("a player with no territory has no cards")
    if step in ((at.START, at.PLACE, at.WON, at.DRAWN) if state[at.CONQUERED] else (at.CARD,)):
        raise ValueError("the '*' of an earned card does not fit the step")


def _check_choice(board: Map, state: Array, params: Ints) -> None:
    step, source, target = state[[at.STEP, at.SOURCE, at.TARGET]].tolist()
    held = at.held_by(state, params, state[at.TURN])
    if step in (at.TROOPS, at.BATTLE):
        sources = rules.attack_sources(state, params, held)
        targets = params[at.NEIGHBOURS + source] & ~held
    elif step in (at.FORTIFY_TO, at.FORTIFY_TROOPS):
        sources = rules.fortify_sources(state, params, held)
        targets = at.reachable(params, held, source) if step == at.FORTIFY_TROOPS else -1
    else:
        return
    if not sources >> source & 1:
        raise ValueError(f"the mover can send no army from {board.word(source)}")
    if not targets >> target & 1:
        raise ValueError(f"the mover cannot go from {board.word(source)} to {board.word(target)}")
    if state[at.COMMITTED] > at.spare(state, params):
        raise ValueError(f"one army must stay on {board.word(source)}")


def read_state(board: Map, params: Ints, text: str) -> Array:
    fields, players = text.lower().split(), int(params[at.PLAYERS])
    if len(fields) < 5:
        raise ValueError("expected territories, hands, round, player and step")
    territories, hands, round_number, player, step, *details = fields
    if step not in STEPS:
        raise unknown("step", step, STEPS)
    state = np.zeros(at.BOARD + 2 * len(board.names), np.int64)
    _read_territories(board, state, params, territories)
    for seat, hand in enumerate(_items(hands, players, "hands")):
        singles, _, doubles = hand.partition("+")
        for slot, cards in ((at.SINGLES, singles), (at.DOUBLES, doubles)):
            state[slot + seat] = _number(cards, f"a count in the hand {hand}", 0, at.MAX_ARMIES)
    state[at.ROUND] = _number(round_number, "the round", 1, int(params[at.MAX_TURNS]) + 1) - 1
    state[at.TURN] = _number(player.removesuffix("*"), "the player", 0, players - 1)
    state[at.STEP], state[at.CONQUERED] = STEPS.index(step), player.endswith("*")
    _read_details(board, state, step, details)
    if step == "deal":
        _check_deal(state, params)
    else:
        _check_players(state, params)
        _check_choice(board, state, params)
    return state
