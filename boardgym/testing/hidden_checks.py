"""Checks that a game keeps its secrets. The first line of each docstring is shown."""

import random
from collections.abc import Iterator
from itertools import combinations, islice

from boardgym.core.game import Position
from boardgym.pictures.drawing import Ply, View
from boardgym.pictures.lookup import picture
from boardgym.testing.samples import Samples, expect

_PLIES = 300
_DRAWS = 4
_BRANCHES = 8
_GAMES_A_SEED = 100  # some faults show only where two games meet
_MANY_PLIES = 10_000
_PAIRS = 100


def _seats(samples: Samples) -> Iterator[tuple[Position, int]]:
    """Positions, each with every seat."""
    for position in islice(samples.positions(), _PLIES):
        for seat in range(samples.game.num_players):
            yield position, seat


def _many_plies(samples: Samples) -> Iterator[tuple[Position, int | None]]:
    games = Samples(samples.game, _GAMES_A_SEED * len(samples.seeds), samples.seeds.start)
    for position, action in islice(games.plies(), _MANY_PLIES):
        samples.current = position
        yield position, action


def _pairs_with_one_key(samples: Samples) -> list[tuple[Position, Position, int]]:
    """Pairs of positions of different games in which a seat has one key."""
    found: dict[tuple[int, int], dict[Position, None]] = {}
    for position, _ in _many_plies(samples):
        for seat in range(samples.game.num_players):
            found.setdefault((seat, position.information_key(seat)), {})[position] = None
    groups = [(list(group), seat) for (seat, _), group in found.items() if len(group) > 1]
    picked = random.Random(0).sample(groups, min(len(groups), _PAIRS))
    return [(group[0], group[-1], seat) for group, seat in picked]


def _appearance(position: Position, seat: int) -> dict[str, object]:
    """All that the environments and the apps show to a seat."""
    actions = position.legal_actions() if seat == position.player else []
    return {
        "mover": position.player,
        "observation": position.observation(seat).tobytes(),
        "mask": actions,
        "text of the moves": [position.move_text(action) for action in actions],
        "return": position.returns[seat],
        "text of write_view": position.game.write_view(position, seat),
        "text of write_facts": position.game.write_facts(position, seat),
        "text of write_turns": position.game.write_turns(position) if actions else {},
        "picture": _picture(position, View(seat)),
    }


def _picture(position: Position, view: View) -> object:
    drawing = picture(position, view)
    return drawing.svg(), drawing.spots, drawing.clicks, drawing.sides, drawing.prompt


def _expect_same(first: Position, second: Position, seat: int) -> None:
    seen = _appearance(second, seat)
    for name, value in _appearance(first, seat).items():
        expect(
            value == seen[name],
            f"player {seat} has one information key in {first.text!r} and {second.text!r}, "
            f"but the {name} differs",
        )


def _alike_branches(position: Position, seat: int) -> Iterator[tuple[int, int]]:
    """Pairs of actions or outcomes that leave `seat` with the same key."""
    groups: dict[int, list[int]] = {}
    for action in position.branches():
        groups.setdefault(position.child(action).information_key(seat), []).append(action)
    pairs = [pair for group in groups.values() for pair in combinations(group[:_BRANCHES], 2)]
    yield from random.Random(0).sample(pairs, min(len(pairs), _DRAWS))


def _determinizations(position: Position, seat: int) -> list[Position]:
    return [position.determinized(seat, seed) for seed in range(_DRAWS)]


def determinization(samples: Samples) -> None:
    """`determinize` keeps the player's information key, and depends on nothing hidden."""
    for position, seat in _seats(samples):
        for drawn in _determinizations(position, seat):
            expect(
                drawn.information_key(seat) == position.information_key(seat),
                f"for player {seat}, determinize gives {drawn.text!r}, which has another key",
            )
    for position, seat in _seats(samples):
        pairs = [(position, drawn) for drawn in _determinizations(position, seat)]
        pairs += [
            (position.child(a), position.child(b)) for a, b in _alike_branches(position, seat)
        ]
        for first, second in pairs:
            expect(
                _determinizations(first, seat) == _determinizations(second, seat),
                f"player {seat} has one information key in {first.text!r} and {second.text!r}, "
                f"but determinize makes different positions of them from the same bits",
            )


def secrecy(samples: Samples) -> None:
    """Positions with one information key look the same to that player, as do moves to them."""
    game = samples.game
    for position, seat in _seats(samples):
        for drawn in dict.fromkeys(_determinizations(position, seat)):
            if drawn != position:
                _expect_same(position, drawn, seat)
        for pair in _alike_branches(position, seat):
            first, second = map(position.child, pair)
            _expect_same(first, second, seat)
            if position.player == seat:
                continue  # `perfect_recall` reports that
            moves = " and ".join(repr(position.move_text(action)) for action in pair)
            complaint = f"player {seat} cannot tell {moves} apart by the information key, but"
            texts = {game.write_seen_move(position, action, seat) for action in pair}
            expect(len(texts) == 1, f"{complaint} write_seen_move gives {sorted(map(str, texts))}")
            views = [View(seat, (Ply(position, action),)) for action in pair]
            is_same = _picture(first, views[0]) == _picture(second, views[1])
            expect(is_same, f"{complaint} the picture shows which was played")
    for first, second, seat in _pairs_with_one_key(samples):
        samples.current = first
        _expect_same(first, second, seat)


def perfect_recall(samples: Samples) -> None:
    """Recall is perfect: an information key fixes the player's earlier keys and own actions."""
    earlier: dict[tuple[int, int], tuple[object, Position]] = {}
    last_choice: dict[int, tuple[int, int]] = {}
    for position, action in _many_plies(samples):
        seat = position.player
        if action is None:
            last_choice = {}
        elif seat >= 0:
            key, choice = position.information_key(seat), last_choice.get(seat)
            recalled, other = earlier.setdefault((seat, key), (choice, position))
            expect(
                recalled == choice,
                f"player {seat} has the same key in {other.text!r}, but knew or did "
                f"something else on the way there",
            )
            last_choice[seat] = key, action


CHECKS = (perfect_recall, determinization, secrecy)
