"""Checks that run the rules uncompiled. The first line of each docstring is shown."""

from itertools import islice

import numpy as np

from boardgym.core.declaration import check_declaration, count_cells
from boardgym.core.game import Position
from boardgym.core.interpreter import guarded
from boardgym.testing.samples import ConformanceError, Samples, expect

# Python is a thousand times slower, so these checks see only the start of a long sample.
_PLIES = 200
_PLIES_BETWEEN_EXTRAS = 25


def declarations(samples: Samples) -> None:
    """The game declares its sizes and types."""
    try:
        check_declaration(samples.game)
    except ValueError as error:
        raise ConformanceError(str(error)) from None


def _outputs(position: Position) -> dict[str, object]:
    return {
        "apply": position.state.tolist(),
        "mover": position.player,
        "legal_actions": position.legal_actions(),
        "chance_outcomes": [outcome for outcome, _ in position.chance_outcomes()],
        "returns": np.round(position.returns, 6).tolist(),
    }


def contract(samples: Samples) -> None:
    """The rules give real players and actions, and only `apply` changes the state."""
    uncompiled = samples.in_python()
    try:
        for position in islice(uncompiled.positions(), _PLIES):
            _outputs(position)
            position.observation(max(position.player, 0) % uncompiled.game.num_players)
    finally:
        samples.current, samples.played = uncompiled.current, uncompiled.played


def agreement(samples: Samples) -> None:
    """Compiled and uncompiled, the rules give the same results."""
    pairs = zip(samples.positions(), samples.in_python().positions(), strict=False)
    for compiled, plain in islice(pairs, _PLIES):
        expected = _outputs(plain)
        for rule, result in _outputs(compiled).items():
            expect(result == expected[rule], f"{rule} gives {result}, in Python {expected[rule]}")
        player = max(compiled.player, 0)
        seen = compiled.observation(player), plain.observation(player)
        expect(np.allclose(*seen, atol=1e-6), "observe gives other planes in Python")


def value_extras(samples: Samples) -> None:
    """Features and the margin are finite."""
    game, params = samples.game, np.array(samples.game.params, np.int64)
    for position in islice(samples.positions(), 0, _PLIES, _PLIES_BETWEEN_EXTRAS):
        if game.rules.margin:
            margin = guarded("margin", game.rules.margin)(position.state, params, 0)
            expect(np.isfinite(margin), f"the margin is {margin}")
        if game.features and not position.is_over:
            numbers = np.zeros(game.features.size, np.float32)
            side = guarded("features", game.features.write)(position.state, params, 0, numbers)
            expect(side in range(game.num_players), f"features returned {side}, not a player")
            expect(np.isfinite(numbers).all(), "a feature is not finite")


def search_extras(samples: Samples) -> None:
    """Captures and candidates are legal, a null move passes, and sparse features are in range."""
    game, params = samples.game, np.array(samples.game.params, np.int64)
    rules, features = game.rules, game.sparse_features
    for position in islice(samples.positions(), 0, _PLIES, _PLIES_BETWEEN_EXTRAS):
        if position.player < 0:
            continue
        for name, fewest in (("captures", 0), ("candidates", 1)):
            if rule := getattr(rules, name):
                out = np.empty(game.compiled.branches, np.int64)
                listed = (out[: guarded(name, rule)(position.state, params, out)] % 2**32).tolist()
                legal = set(listed) & set(position.legal_actions())
                expect(len(legal) == len(listed) >= fewest, f"{name} lists {listed}")
        if rules.null_move:
            state = position.state.copy()
            if guarded("null_move", rules.null_move)(state, params):
                expect(game.from_state(state).player != position.player, "null_move keeps the turn")
        if features:
            out = np.empty(features.max_active, np.int64)
            write = guarded("sparse_features", features.write)
            active = out[: write(position.state, params, position.player, out)].tolist()
            expect(
                all(0 <= index < features.size for index in active), f"the features are {active}"
            )


def board_extras(samples: Samples) -> None:
    """Rollouts are legal, board features are finite, and ownership lies from -1 to 1."""
    game, params = samples.game, np.array(samples.game.params, np.int64)
    rules, features, cells = game.rules, game.board_features, count_cells(game)
    for index, position in enumerate(samples.positions()):
        state, player = position.state, position.player
        if rules.ownership and position.is_over:
            owners = np.zeros(cells, np.float32)
            guarded("ownership", rules.ownership)(state, params, 0, owners)
            expect((abs(owners) <= 1).all(), "ownership lies outside -1 to 1")
        if player < 0 or index >= _PLIES or index % _PLIES_BETWEEN_EXTRAS:
            continue
        if rules.rollout:
            action = guarded("rollout", rules.rollout)(state, params, index, -1)
            expect(action in (-1, *position.legal_actions()), f"rollout plays {action}")
        if features:
            columns = features.planes + features.has_seats * game.num_players
            out = np.zeros((cells, columns), np.float32), np.zeros(features.numbers, np.float32)
            guarded("board_features", features.write)(state, params, player, *out)
            expect(all(np.isfinite(part).all() for part in out), "a board feature is not finite")


BEFORE_COMPILING = (declarations, contract)
CHECKS = (agreement, value_extras, search_extras, board_extras)
