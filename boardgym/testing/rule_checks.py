"""Checks of a game's rules, notation and extras. The first line of each docstring is shown."""

import math
import pickle
import warnings

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import Symmetry
from boardgym.core.declaration import overrides
from boardgym.core.game import Position
from boardgym.native.arrays import Ints
from boardgym.testing.samples import Samples, expect

_MOVES_TRIED = 12
_DRAWS = 2000
_RANDOM_BITS = np.random.default_rng(0).integers(-(2**63), 2**63, _DRAWS).tolist()


def _draws(position: Position, entry: int, count: int) -> Ints:
    """Returns what a rule that takes random bits gives in `count` calls."""
    rule, words = position.game.compiled.caller(entry), position.words()
    return np.array([rule(words, bits, 0) for bits in _RANDOM_BITS[:count]])


def legal_actions(samples: Samples) -> None:
    """Legal actions are distinct and within the action space."""
    game = samples.game
    for position in samples.positions():
        words, actions = position.words(), position.legal_actions()
        expect(len(set(actions)) == len(actions), f"an action is listed twice in {actions}")
        limit = game.max_legal_actions or game.num_actions
        expect(len(actions) <= limit, f"{len(actions)} actions are legal, past the limit {limit}")
        expect(actions == position.legal_actions(), "asking twice gives different actions")
        expect((words == position.words()).all(), "listing the actions changed the state")


def masks(samples: Samples) -> None:
    """A mask that `with_mask` declares holds just the legal actions."""
    mask = samples.game.compiled.rules.get(dispatch.MASK)
    if mask is None:
        return
    for position in samples.positions():
        if listed := sorted(position.legal_actions()):
            words = range(-(-samples.game.num_actions // 64))
            bits = sum(mask(position.words(), word, 0) % 2**64 << 64 * word for word in words)
            held = [action for action in range(bits.bit_length()) if bits >> action & 1]
            expect(held == listed, f"the mask holds {held}, and the list {listed}")


def chance(samples: Samples) -> None:
    """Chance outcomes are distinct, with positive probabilities that add up to 1."""
    for position, action in samples.plies():
        if samples.game.chance_only_at_start and position.player >= 0 and action is not None:
            is_followed = position.child(action).is_chance
            expect(not is_followed, "chance follows a move, in spite of chance_only_at_start")
        if position.is_chance:
            outcomes, odds = zip(*position.chance_outcomes(), strict=True)
            expect(len(set(outcomes)) == len(outcomes), f"an outcome is listed twice: {outcomes}")
            expect(0 <= min(outcomes) <= max(outcomes) < 2**31, "outcomes must be 0 to 2**31 - 1")
            expect(min(odds) > 0, f"a probability is {min(odds)}")
            expect(math.isclose(sum(odds), 1), f"the probabilities add up to {sum(odds):.10g}")


def sampling(samples: Samples) -> None:
    """`sample` draws actions uniformly and outcomes by their odds; `scripted` plays legally."""
    compiled = samples.game.compiled
    sampler, script = int(compiled.table[dispatch.SAMPLE]), compiled.extra("scripted")
    for index, position in enumerate(samples.positions()):
        legal = position.legal_actions()
        if script and legal:
            chosen = set(_draws(position, script, 3).tolist())
            expect(chosen <= set(legal), f"scripted chose from {chosen}, not all legal")
        if not sampler or position.is_over:
            continue
        odds = dict(position.chance_outcomes()) or dict.fromkeys(legal, 1 / len(legal))
        draws = _draws(position, sampler, 20 if index % 10 else _DRAWS)
        draws = draws[draws >= 0]
        expect(set(draws.tolist()) <= set(odds), "sample drew something that is not listed")
        for branch, probability in odds.items():
            seen, due = np.count_nonzero(draws == branch), probability * len(draws)
            expect(
                abs(seen - due) <= 6 * math.sqrt(due) + 6,
                f"sample drew {branch} {seen} times in {len(draws)}, not about {due:.0f}",
            )


def determinism(samples: Samples) -> None:
    """An action changes the position, and always in the same way; copies are equal."""
    for position, action in samples.plies():
        copy = pickle.loads(pickle.dumps(position))
        expect(copy == position and hash(copy) == hash(position), "a pickled copy differs")
        if action is not None:
            child = position.child(action)
            expect(child == copy.child(action), f"action {action} has two different results")
            expect(child != position, f"action {action} changes nothing; should it be legal?")


def returns(samples: Samples) -> None:
    """Returns stay within `min_return` and `max_return`, and add up to 0 if `zero_sum`."""
    game = samples.game
    low, high = game.worst_return, game.max_return
    for position in samples.positions():
        if position.is_over:
            results = position.returns
            limits = f"±{high}" if low == -high else f"{low} to {high}"
            expect(all(low <= r <= high for r in results), f"{results} is not within {limits}")
            if game.zero_sum and game.num_players > 1 and abs(sum(results)) > 1e-9 * high:
                complaint = f"the returns {results} do not add up to 0; set zero_sum = False"
                expect(not overrides(game, "zero_sum"), complaint)
                warnings.warn(complaint, stacklevel=1)  # release 0.1 had no such attribute


def observations(samples: Samples) -> None:
    """Every player's observation stays within `observation_range`."""
    low, high = samples.game.observation_range
    for position in samples.positions():
        for player in range(samples.game.num_players):
            planes = position.observation(player)
            expect(
                low <= planes.min() and planes.max() <= high,
                f"player {player} sees {planes.min()} to {planes.max()}, not {low} to {high}",
            )


def move_text(samples: Samples) -> None:
    """A move's text reads back as that move."""
    for position, played in samples.plies():
        branches = position.branches()
        for action in {played, *branches[:: 1 + len(branches) // _MOVES_TRIED]}:
            if action is not None:
                text = position.move_text(action)
                read = position.parse_move(text)
                expect(read == action, f"{text!r} is written for {action} but read as {read}")


def position_text(samples: Samples) -> None:
    """A position's text reads back as that position, its history aside."""
    for position in samples.positions():
        text = position.text
        read = samples.game.position(text)
        expect("\n" not in text, "the text has more than one line")
        expect(read.text == text, f"it reads back as {read.text!r}")
        expect(str(position).strip(), "the board's text is empty")
        # History can end a game or forbid a move, as repetitions do, but never the reverse.
        if not position.is_over:
            expect(read.player == position.player, f"the mover reads back as {read.player}")
            expect(set(read.branches()) >= set(position.branches()), "legal moves are lost")
        elif read.is_over:
            expect(read.returns == position.returns, f"the returns read back as {read.returns}")


def _image(symmetry: Symmetry, position: Position) -> Position:
    return position.game.from_state(symmetry.state(position.state.copy()))


def _check_symmetry(symmetry: Symmetry, position: Position, action: int | None) -> None:
    image, name = _image(symmetry, position), f"under the symmetry {symmetry.name!r},"
    expect(image.player == position.player, f"{name} the mover changes")
    expect(image.returns == position.returns, f"{name} the returns change")
    mapped = sorted(symmetry.actions[position.legal_actions()].tolist())
    expect(image.legal_actions() == mapped, f"{name} the mask does not follow the actions")
    for player in range(position.game.num_players):
        planes = position.observation(player).ravel()[symmetry.planes]
        expect(
            np.array_equal(image.observation(player).ravel(), planes),
            f"{name} the observation does not follow the planes",
        )
    if action is not None:
        expect(
            image.child(symmetry.actions[action]).text
            == _image(symmetry, position.child(action)).text,
            f"{name} action {action} leads somewhere else",
        )


def symmetries(samples: Samples) -> None:
    """Symmetries commute with the step, the mask and the observation."""
    game = samples.game
    for symmetry in game.symmetries():
        sizes = (game.num_actions, math.prod(game.observation_shape))
        for order, size in zip((symmetry.actions, symmetry.planes), sizes, strict=True):
            expect(sorted(order) == list(range(size)), f"{symmetry.name!r} is no permutation")
        for position, action in samples.plies():
            if not position.is_chance:
                _check_symmetry(symmetry, position, action)


def extras(samples: Samples) -> None:
    """Heuristics are finite, and a turn's afterstates are what its actions lead to."""
    game = samples.game
    for position in samples.positions():
        for name in () if position.is_over else game.heuristics:
            values = [position.heuristic(player, name) for player in range(game.num_players)]
            expect(np.isfinite(values).all(), f"heuristic {name!r} gives {values}")
        if game.decision_kinds and position.player >= 0:
            expect(position.decision_kind, "decision_kinds is declared, but no decision_kind rule")
        for actions, afterstate in position.afterstates()[:3] if game.turn_length > 1 else ():
            reached = position
            for action in actions:
                reached = reached.child(action)
            expect(reached == afterstate, f"the actions {actions} miss their afterstate")
            expect(reached.player != position.player, "a turn is longer than turn_length")


CHECKS = (
    legal_actions,
    masks,
    chance,
    sampling,
    determinism,
    returns,
    observations,
    move_text,
    position_text,
    symmetries,
    extras,
)
