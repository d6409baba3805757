"""The picture of a poker table: the viewer at the bottom, and the others in rows at the top."""

import math
from typing import cast

from boardgym.authoring import Array, Position
from boardgym.authoring.pictures import Drawing, Side, View, corners, fitting_size, palette
from boardgym.games.poker import UNSEEN, LimitPoker, rules

_WIDTH, _EDGE, _ROW, _SEATS_A_ROW = 600, 14, 116, 3
_CARD_WIDTH, _CARD_HEIGHT, _CARD_STEP = 52, 74, 58
_FELT, _RIM, _CHALK, _BACK, _RED = "#1f6b4a", "#5b3a21", "#e4f1e8", "#27477d", "#c62828"

# Outlines within a square from -1 to 1: a start, then cubic curves of three points each.
_HEART = [(0, 1), (-0.4, 0.4), (-1, 0.1), (-1, -0.4), (-1, -1.1), (-0.1, -1.1), (0, -0.45)]
_HEART += [(-x, y) for x, y in _HEART[-2::-1]]


def _curve(drawing: Drawing, points: list[tuple[float, float]], colour: str) -> None:
    first, *rest = (f"{x:.1f},{y:.1f}" for x, y in points)
    drawing.path(f"M{first} C{' '.join(rest)}Z", colour)


def _suit(drawing: Drawing, x: float, y: float, size: float, suit: str, colour: str) -> None:
    """As shapes, since not every font has the signs."""
    if suit == "d":
        wide = 0.75 * size
        drawing.polygon([(x, y - size), (x + wide, y), (x, y + size), (x - wide, y)], colour)
    elif suit == "h":
        _curve(drawing, [(x + size * a, y + size * b) for a, b in _HEART], colour)
    else:
        stem = 0.35 * size
        drawing.polygon([(x, y - stem), (x + stem, y + size), (x - stem, y + size)], colour)
    if suit == "s":
        _curve(
            drawing, [(x + 0.9 * size * a, y - size * (0.85 * b + 0.2)) for a, b in _HEART], colour
        )
    elif suit == "c":
        for a, b in ((0, -0.55), (-0.5, 0.2), (0.5, 0.2)):
            drawing.circle(x + size * a, y + size * b, 0.46 * size, colour)


def _card(drawing: Drawing, x: float, y: float, name: str) -> None:
    """Around that centre. With no name, the empty place for a card."""
    left, top = x - _CARD_WIDTH / 2, y - _CARD_HEIGHT / 2
    if not name:
        outline = {"stroke": _CHALK, "stroke_opacity": 0.35}
        drawing.rect(left, top, _CARD_WIDTH, _CARD_HEIGHT, "none", rx=6, **outline)
        return
    drawing.rect(left, top, _CARD_WIDTH, _CARD_HEIGHT, palette.WHITE, rx=6)
    if name == UNSEEN:
        drawing.rect(left + 4, top + 4, _CARD_WIDTH - 8, _CARD_HEIGHT - 8, _BACK, rx=4)
        _suit(drawing, x, y, 16, "d", palette.blend(_BACK, palette.WHITE, 0.3))
        return
    rank, suit = name[0].replace("T", "10"), name[1:]
    colour = _RED if suit in ("d", "h") else palette.INK
    drawing.text(x, y - 16 if suit else y, rank, 26 if suit else 34, colour, bold=True)
    if suit:
        _suit(drawing, x, y + 16, 12, suit, colour)


def _cards(drawing: Drawing, x: float, y: float, names: list[str], places: int) -> None:
    for index, name in enumerate(names + [""] * (places - len(names))):
        _card(drawing, x + (index - (places - 1) / 2) * _CARD_STEP, y, name)


def _seat(
    drawing: Drawing, game: LimitPoker, state: Array, seat: int, view: View, x: float, y: float
) -> None:
    _cards(drawing, x, y, game.hand(state, seat, view.seat), game.hole_cards)
    beside = x + game.hole_cards * _CARD_STEP / 2 + 24
    if view.last and view.last.before.player == seat:
        drawing.circle(beside, y, 23, palette.LAST_MOVE)
    drawing.circle(beside, y, 19, _CHALK)
    drawing.piece(beside, y, 14, drawing.sides[seat], state[rules.field(seat, rules.SPENT)])
    moves = [word for who, word in game.betting(state, state[rules.ROUND]) if who == seat]
    label = game.standing(state, seat) or ", ".join(moves)
    drawing.text(x, y + _CARD_HEIGHT / 2 + 15, label, fitting_size(label, 170, 15), _CHALK)


def _buttons(drawing: Drawing, position: Position, x: float, y: float) -> None:
    """One for each legal action, in a column around that centre."""
    actions = position.legal_actions()
    for index, action in enumerate(actions):
        word, middle = position.move_text(action), y + (index - (len(actions) - 1) / 2) * 34
        box = x - 44, middle - 14, 88, 28
        drawing.rect(*box, _CHALK, rx=14)
        drawing.text(x, middle, word, 16, bold=True)
        drawing.spot(word, x - 32, middle, 28, area=corners(*box), action=action)


def draw(position: Position, view: View) -> Drawing:
    game, state = cast(LimitPoker, position.game), position.state
    players = game.num_players
    others = [(view.seat + offset) % players for offset in range(1, players)]
    rows = math.ceil(len(others) / _SEATS_A_ROW)
    notes = [f"{chips:+.3g}" if position.is_over else "" for chips in position.returns]
    sides = [Side.standard(seat, notes[seat], f"Player {seat}") for seat in range(players)]
    height = (rows + 2) * _ROW + 2 * _EDGE + 16
    drawing = Drawing(_WIDTH, height, sides)
    box = _EDGE, _EDGE, _WIDTH - 2 * _EDGE, height - 2 * _EDGE
    drawing.rect(*box, _FELT, rx=44, stroke=_RIM, stroke_width=8)

    top = _EDGE + 58
    for row in range(rows):
        seats = others[row * _SEATS_A_ROW :][:_SEATS_A_ROW]
        for column, seat in enumerate(seats):
            x = _WIDTH / 2 + (column - (len(seats) - 1) / 2) * 170
            _seat(drawing, game, state, seat, view, x, top + row * _ROW)
    middle, places = top + rows * _ROW, sum(each.public_cards for each in game.rounds)
    _cards(drawing, _WIDTH / 2, middle, game.public_cards(state), places)
    beside = _WIDTH / 2 - (places * _CARD_STEP / 2 + 54 if places else 0)
    drawing.text(beside, middle, f"Pot {game.pot(state)}", 22, _CHALK, bold=True)
    _seat(drawing, game, state, view.seat, view, _WIDTH / 2, middle + _ROW)

    if position.player == view.seat:
        _buttons(drawing, position, _WIDTH - 104, middle + _ROW)
    if position.player >= 0:
        chips = rules.owed(state)
        drawing.prompt = f"act, with {chips} to call" if chips else "act"
    drawing.stake = game.pot(state)
    drawing.ending = "" if any(position.returns) else "a split pot"
    return drawing
