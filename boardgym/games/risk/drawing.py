"""The picture of Risk: each territory is a counter, and each border a line between two."""

import math
import textwrap
from typing import cast

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, Point, Side, View, corners, fitting_size, palette
from boardgym.games.risk import Risk
from boardgym.games.risk.atlas import EDGE, Atlas, atlas, draw_world
from boardgym.games.risk.layout import FEWEST_STARS, NEUTRAL, UNDEALT
from boardgym.games.risk.situation import Situation

_RADIUS, _NAME_SIZE, _NAME_WIDTH, _SHORTEST_ARROW = 17, 13, 98, 20
_NOBODY = Side("Neutral", "#f4f3ef")
_PROMPTS = {
    "trade": "place {armies} or trade stars",
    "start": "place {armies}",
    "place": "place {armies}",
    "attack": "attack or pass",
    "troops": "send armies against {target}",
    "fortify": "fortify or pass",
    "route": "fortify from {source}",
    "march": "send armies to {target}",
}


def _counted(count: int, one: str, several: str) -> str:
    return f"{count} {one if count == 1 else several}"


def _side(now: Situation, seat: int) -> Side:
    held = [armies for owner, armies in zip(now.owners, now.armies, strict=True) if owner == seat]
    counts = [
        _counted(sum(held), "army", "armies"),
        _counted(len(held), "land", "lands"),
        _counted(now.stars[seat], "star", "stars"),
    ]
    note = ", ".join(counts) if held or now.step == "deal" else "out"
    return Side.standard(seat, note, marks=rf"player_{seat}(?: +\d+)?")


def _prompt(game: Risk, now: Situation) -> str:
    source, target = (None if t is None else game.map.names[t] for t in (now.source, now.target))
    armies = _counted(now.reserve, "army", "armies")
    can_trade = now.step == "start" and now.stars[now.turn] >= FEWEST_STARS
    return _PROMPTS.get("trade" if can_trade else now.step, "").format(
        armies=armies, source=source, target=target
    )


class _Label:
    """A territory's name, on a plate below its counter."""

    def __init__(self, world: Atlas, territory: int) -> None:
        name, (self.x, y) = world.board.names[territory], world.centres[territory]
        self.lines = textwrap.wrap(name, max(14, len(name) // 2 + 3), max_lines=3, placeholder="…")
        longest = max(self.lines, key=len)
        self.size = fitting_size(longest, _NAME_WIDTH, _NAME_SIZE)
        self.top, self.width = y + _RADIUS + 2, 0.52 * self.size * len(longest) + 8
        self.height = len(self.lines) * (self.size + 1) + 4

    def is_near(self, x: float, y: float) -> bool:
        return abs(x - self.x) < self.width / 2 + 2 and -12 < y - self.top < self.height + 2

    def draw(self, drawing: Drawing) -> None:
        left = self.x - self.width / 2
        drawing.rect(left, self.top, self.width, self.height, palette.WHITE, rx=6, fill_opacity=0.9)
        for row, line in enumerate(self.lines):
            drawing.text(self.x, self.top + 2 + (row + 0.5) * (self.size + 1), line, self.size)


def _towards(start: Point, end: Point, distance: float) -> Point:
    share = distance / math.dist(start, end)
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _draw_march(drawing: Drawing, world: Atlas, source: int, target: int) -> None:
    start, end = world.centres[source], world.centres[target]
    if world.routes.get((min(source, target), max(source, target))) == []:
        start = world.off_the_edge(target)
    gap = head_gap = _RADIUS + 5
    label, most = _Label(world, target), math.dist(start, end) - gap - _SHORTEST_ARROW
    while head_gap < most and label.is_near(*_towards(end, start, head_gap)):
        head_gap += 2
    ends = _towards(start, end, gap), _towards(end, start, head_gap)
    drawing.arrow(*ends, palette.LAST_MOVE, 6, stroke=palette.WHITE, stroke_width=1)


def _focus(game: Risk, now: Situation, view: View) -> tuple[int | None, int | None]:
    """The source and target of the choice under way, or else of the last move that had any."""
    if now.source is not None:
        return now.source, now.target
    moves = (game.meaning(*ply) for ply in reversed(view.recent) if ply.before.player >= 0)
    return next(((m.source, m.target) for m in moves if m.target is not None), (None, None))


def _latest_battle(game: Risk, view: View, sides: list[Side]) -> str:
    for before, outcome in reversed(view.recent):
        battle = game.meaning(before, outcome)
        if battle.kind in ("conquer", "hold") and battle.target is not None:
            then, left = game.situation(before), battle.amount or 0
            name, owner = game.map.names[battle.target], then.owners[battle.target]
            attacker = sides[then.turn].name
            defender = (_NOBODY if owner == NEUTRAL else sides[owner]).name
            if battle.kind == "conquer":
                lost = _counted(then.committed - left, "army", "armies")
                return f"{attacker} took {name} from {defender}, and lost {lost}."
            lost = _counted(then.armies[battle.target] - left, "army", "armies")
            return f"{defender} held {name} against {attacker}, and lost {lost}."
    return ""


def _offer_moves(drawing: Drawing, world: Atlas, position: Position) -> None:
    game = cast(Risk, position.game)
    for action in position.legal_actions():
        move = game.meaning(position, action)
        ends = {"place": [move.target], "attack": [move.source, move.target]}
        ends |= {"from": [move.source], "to": [move.target]}
        territories = [t for t in ends.get(move.kind, []) if t is not None]
        for territory in territories:
            x, y = world.centres[territory]
            area = corners(x - 42, y - 32, 84, 80)
            drawing.spot(game.map.word(territory), x, y, 2 * _RADIUS + 18, mark="ring", area=area)
        drawing.click(action, *map(game.map.word, territories))


def _draw_legend(drawing: Drawing, world: Atlas, now: Situation) -> None:
    y = world.height - EDGE - 16
    drawing.text(EDGE + 12, y, f"Round {now.round}", 13, palette.FAINT_INK, anchor="start")
    if NEUTRAL in now.owners:
        drawing.piece(world.width - EDGE - 68, y, 7, _NOBODY)
        drawing.text(
            world.width - EDGE - 56, y, _NOBODY.name, 13, palette.FAINT_INK, anchor="start"
        )


def draw(position: Position, view: View) -> Drawing:
    game = cast(Risk, position.game)
    now, world = game.situation(position), atlas(game.map)
    sides = [_side(now, seat) for seat in range(game.num_players)]
    drawing = Drawing(world.width, world.height, sides)
    drawing.prompt, drawing.news = _prompt(game, now), _latest_battle(game, view, sides)
    draw_world(drawing, world)
    source, target = _focus(game, now, view)
    for end in (source, target):
        if end is not None:
            drawing.circle(
                *world.centres[end],
                _RADIUS + 8,
                palette.WHITE,
                stroke=palette.LAST_MOVE,
                stroke_width=3,
            )
    if source is not None and target is not None:
        _draw_march(drawing, world, source, target)
    for territory, (x, y) in enumerate(world.centres):
        _Label(world, territory).draw(drawing)
        owner = now.owners[territory]
        if owner == UNDEALT:
            drawing.circle(x, y, _RADIUS / 2, palette.WHITE, stroke=palette.INK)
        else:
            side = _NOBODY if owner == NEUTRAL else sides[owner]
            drawing.piece(x, y, _RADIUS, side, now.armies[territory])
    _draw_legend(drawing, world, now)
    _offer_moves(drawing, world, position)
    return drawing
