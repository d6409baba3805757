"""The picture of backgammon. The viewer's home is at the bottom right.

Points are numbered for the player whose turn it is, as in the text of moves.
"""

from dataclasses import dataclass

import numpy as np

from boardgym.authoring import Array, Position
from boardgym.authoring.pictures import Drawing, Ply, Point, Side, View, corners, palette, stone
from boardgym.games.backgammon import cube, equity
from boardgym.games.backgammon.notation import point_name, sides, step_points, unplayed
from boardgym.games.backgammon.rules import (
    BAR,
    OFF,
    OPENING,
    PASS,
    ROLLS,
    TURN,
    pip_count,
)

_POINT, _RADIUS, _STACK = 40, 18, 5
_FRAME, _LEFT, _TOP, _HEIGHT = 10, 24, 38, 420
_BAR_LEFT = _LEFT + 6 * _POINT
_TRAY_LEFT = _LEFT + 13 * _POINT + _FRAME
_MIDDLE = _TOP + _HEIGHT / 2
_WOOD, _FELT, _TRAY, _POINTS = "#7a5236", "#efe0bf", "#9c7350", ("#c99a66", "#5b8f9c")
_SLAB = 11  # the height of a checker that lies in the tray
_DIE = 34
# The pips of each face, as places on a three by three grid.
_FACES = ("4", "26", "246", "0268", "02468", "023568")


@dataclass(frozen=True)
class _Pile:
    """Where one player's checkers on one point stand."""

    x: float
    base: float
    direction: int
    room: int

    def slot(self, index: int) -> Point:
        """Checkers beyond the room share the last place."""
        height = 2 * max(0, min(index, self.room - 1)) + 1
        return self.x, self.base + self.direction * height * _RADIUS

    def area(self) -> list[Point]:
        return corners(self.x - _POINT / 2, self.base, _POINT, self.direction * _HEIGHT * 0.46)


def _pile(point: int, is_near: bool) -> _Pile:
    """Returns the pile of a point, as its owner counts it. `is_near` if that is the viewer."""
    if point == BAR:
        direction = -1 if is_near else 1
        return _Pile(_BAR_LEFT + _POINT / 2, _MIDDLE + direction * 16, direction, 4)
    if point == OFF:
        x, at_bottom = _TRAY_LEFT + _POINT / 2, is_near
    else:
        seen = point if is_near else BAR - point
        column, at_bottom = (12 - seen, True) if seen <= 12 else (seen - 13, False)
        x = _LEFT + (column + (column >= 6) + 0.5) * _POINT
    return _Pile(x, _TOP + _HEIGHT * at_bottom, -1 if at_bottom else 1, _STACK)


def _draw_board(drawing: Drawing, mover_is_near: bool) -> None:
    width = _TRAY_LEFT + _POINT + 2 * _FRAME - _LEFT
    drawing.rect(_LEFT - _FRAME, _TOP - _FRAME, width, _HEIGHT + 2 * _FRAME, _WOOD, rx=9)
    for left in (_LEFT, _BAR_LEFT + _POINT):
        drawing.rect(left, _TOP, 6 * _POINT, _HEIGHT, _FELT)
    for top in (_TOP, _TOP + _HEIGHT - 190):
        drawing.rect(_TRAY_LEFT, top, _POINT, 190, _TRAY, rx=3)
    for point in range(1, BAR):
        pile, half = _pile(point, True), _POINT / 2 - 1
        tip = pile.x, pile.base + pile.direction * 178
        base = [(pile.x - half, pile.base), (pile.x + half, pile.base)]
        drawing.polygon([*base, tip], _POINTS[point % 2])
        number = point if mover_is_near else BAR - point
        drawing.text(pile.x, pile.base - pile.direction * 22, number, 13, palette.FAINT_INK)


def _draw_checkers(drawing: Drawing, counts: list[int], side: Side, is_near: bool) -> None:
    for point in range(1, BAR + 1):
        pile = _pile(point, is_near)
        for index in range(min(counts[point], pile.room)):
            stone(drawing, *pile.slot(index), _RADIUS - 0.6, side)
        if counts[point] > pile.room:
            drawing.text(
                *pile.slot(pile.room), counts[point], 17, palette.ink_on(side.colour), bold=True
            )
    tray, edge = _pile(OFF, is_near), palette.blend(side.colour, "#808080", 0.6)
    for index in range(counts[OFF]):
        y = tray.base + tray.direction * (2 + (index + 0.5) * _SLAB) - _SLAB / 2
        drawing.rect(tray.x - _RADIUS, y, 2 * _RADIUS, _SLAB - 1, side.colour, rx=3, stroke=edge)
    if counts[OFF]:
        drawing.text(
            tray.x, tray.base + tray.direction * 179, counts[OFF], 14, palette.WHITE, bold=True
        )


def _draw_dice(drawing: Drawing, dice: list[tuple[int, bool]], side: Side, is_near: bool) -> None:
    """Each die comes with whether it is still to play."""
    centre = _BAR_LEFT + (4 * _POINT if is_near else -3 * _POINT)
    for index, (face, is_left) in enumerate(dice):
        x, fade = centre + (index - (len(dice) - 1) / 2) * (_DIE + 8), 0 if is_left else 0.55
        body, pips = (
            palette.blend(colour, _FELT, fade)
            for colour in (side.colour, palette.ink_on(side.colour))
        )
        edge = palette.blend(palette.BLACK_PIECE, _FELT, fade)
        drawing.rect(x - _DIE / 2, _MIDDLE - _DIE / 2, _DIE, _DIE, body, rx=7, stroke=edge)
        for place in _FACES[face - 1]:
            row, column = divmod(int(place), 3)
            drawing.circle(x + 9 * (column - 1), _MIDDLE + 9 * (row - 1), 3.2, pips)


def _dice(position: Position, view: View) -> dict[int, list[tuple[int, bool]]]:
    """Returns each player's dice: the mover's, and before the first step the other's last roll."""
    mover, left = int(position.state[TURN]), unplayed(position.state)
    dice = {mover: [(face, True) for face in left]}
    thrown = (ply for ply in view.recent if ply.before.is_chance)
    rolls = {
        int(ply.before.child(ply.action).state[TURN]): ply.action % cube.SECOND_STARTS
        for ply in thrown
    }
    for player, roll in rolls.items():
        large, small = ROLLS[roll].tolist()
        faces = [large, small] * (2 if large == small else 1)
        if player == mover and left:
            played = [face for face in faces if face not in left] or faces[len(left) :]
            dice[mover][:0] = [(face, False) for face in played]
        elif view.last and view.last.before.player == player:
            dice[player] = [(face, False) for face in faces]
    return dice


def _draw_step(drawing: Drawing, ply: Ply, seat: int) -> None:
    player, (source, target) = ply.before.player, step_points(ply.action)
    counts = sides(ply.before.state)[player].tolist()
    start = _pile(source, player == seat).slot(counts[source] - 1)
    end = _pile(target, player == seat).slot(2 if target == OFF else counts[target])
    drawing.arrow(
        start, end, palette.LAST_MOVE, 4, stroke=palette.WHITE, stroke_width=0.8, opacity=0.9
    )


def _offer_steps(drawing: Drawing, position: Position, seat: int) -> None:
    counts = sides(position.state)[position.player].tolist()
    for action in position.legal_actions():
        if action >= PASS:
            continue
        for point in step_points(action):
            pile = _pile(point, position.player == seat)
            centre = pile.slot(2 if point == OFF else counts[point] - 1)
            drawing.spot(point_name(point), *centre, _POINT, mark="ring", area=pile.area())
        drawing.click(action, *map(point_name, step_points(action)))


def _draw_cube(drawing: Drawing, state: Array, seat: int) -> None:
    """Draws the cube between the trays, at its owner's end of the bar, or where it is offered."""
    value, x, y = int(state[cube.CUBE]), _TRAY_LEFT + _POINT / 2, _MIDDLE
    if state[cube.DECISION] == cube.MUST_ANSWER:
        value, x = 2 * value, _BAR_LEFT + (-3 if state[TURN] == seat else 4) * _POINT
        drawing.prompt = "take or drop"
    elif state[cube.OWNER] != cube.CENTRED:
        x, y = _BAR_LEFT + _POINT / 2, y + (1 if state[cube.OWNER] == seat else -1) * 192
    if state[cube.DECISION] == cube.MAY_DOUBLE:
        drawing.prompt = "roll or double"
    if not state[cube.CRAWFORD]:
        drawing.rect(x - 16, y - 16, 32, 32, palette.YELLOW, rx=5, stroke=palette.BLACK_PIECE)
        drawing.text(x, y, value, 18, bold=True)


def _note(position: Position, seat: int) -> str:
    pips, length = f"{pip_count(position.state, seat)} pips", position.game.match_length  # type: ignore[attr-defined]
    return f"{position.state[cube.SCORES + seat]} of {length}, {pips}" if length else pips


def _match_news(position: Position, view: View, players: list[Side], length: int) -> str:
    """Returns the score, after the result of a game if one has just ended."""
    scores = position.state[cube.SCORES : cube.SCORES + 2]
    gains = scores - (view.recent[0].before.state[cube.SCORES :][:2] if view.recent else scores)
    won = "".join(
        f"{side.name} has won {gain} point{'s' * (gain > 1)}. "
        for side, gain in zip(players, gains.tolist(), strict=True)
        if gain
    )
    standing = ", ".join(f"{side.name} {n}" for side, n in zip(players, scores, strict=True))
    is_crawford = position.state[cube.CRAWFORD] and not position.is_over
    return f"{won}Match to {length}: {standing}{', Crawford game' if is_crawford else ''}."


def _match_stake(position: Position) -> float:
    """Returns half the gap in match equity between winning this game and losing it."""
    params, results = np.asarray(position.game.params), np.eye(len(equity.OUTCOMES))
    won, lost = (
        equity.equity(position.state, params, 0, results[equity.OUTCOMES.index(points)])
        for points in (1, -1)
    )
    return float(won - lost) / 2


def draw(position: Position, view: View) -> Drawing:
    state = position.state
    players = [
        Side(name, colour, _note(position, seat))
        for seat, (name, colour) in enumerate(
            [("Black", palette.BLACK_PIECE), ("White", palette.WHITE_PIECE)]
        )
    ]
    drawing = Drawing(_TRAY_LEFT + _POINT + _LEFT, _HEIGHT + 2 * _TOP, players)
    _draw_board(drawing, mover_is_near=state[TURN] == view.seat)
    for seat, side in enumerate(players):
        _draw_checkers(drawing, sides(state)[seat].tolist(), side, seat == view.seat)
    for ply in view.last_turn:
        if ply.action < PASS and not state[OPENING]:
            _draw_step(drawing, ply, view.seat)
    for seat, dice in _dice(position, view).items():
        _draw_dice(drawing, dice, players[seat], seat == view.seat)
    if len(state) == cube.STATE_SIZE:
        _draw_cube(drawing, state, view.seat)
    drawing.stake = int(state[cube.CUBE]) if len(state) == cube.STATE_SIZE else 1
    if length := position.game.match_length:  # type: ignore[attr-defined]
        drawing.news = _match_news(position, view, players, length)
        drawing.stake = _match_stake(position) if position.player >= 0 else 1
    _offer_steps(drawing, position, view.seat)
    return drawing
