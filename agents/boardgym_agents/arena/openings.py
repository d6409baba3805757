"""Openings that differ from each other: random ones of a fixed length, or those of a file."""

import itertools
import math
import os
import random
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from boardgym import Game, Position, records
from boardgym.core.specs import check_range, whole_number
from boardgym.records.files import FORMATS
from boardgym.records.wthor import Wthor
from boardgym_agents.agent import make_agent
from boardgym_agents.arena.common import MAX_OPENING_MOVES, File, refuse
from boardgym_agents.arena.problems import read_problems
from boardgym_agents.playing.game import Opening, random_moves

MAX_OPENINGS_IN_A_FILE = 100_000
_MOST_MISSES_IN_A_ROW = 2000
_MISSES_TO_LENGTHEN = 5
_FIRST_LENGTH = 2
_MOST_LEAD = 0.15  # of the best return; at chess, 0.9 of a pawn
_WIDE = 64  # legal moves, past which a search of 4 plies is slow
_GAME_FILES = {suffix for kind in FORMATS for suffix in kind.suffixes} - {".txt"}
_GAME_FILES |= {*Wthor.suffixes, ".zip", ".tar", ".tgz"}


def _identity(position: Position) -> tuple[int, ...]:
    """Returns a key that is equal where moves transpose, even if a game's counters differ."""
    return tuple(map(position.information_key, range(position.game.num_players)))


def _judge_of(game: Game) -> Callable[[Position], bool]:
    """Returns a test of whether neither side is far ahead. Where no search can tell, all pass."""
    if not game.is_two_player_zero_sum or game.has_chance_in_play or game.has_hidden_information:
        return lambda position: True
    start = game.position()
    judge = make_agent(f"alphabeta:depth={2 if len(start.legal_actions()) > _WIDE else 4}", seed=0)

    def lead(position: Position) -> float:
        analysis = judge.analyse(position)
        return abs(analysis.value or 0) if analysis else 0

    most_lead = _MOST_LEAD * game.max_return
    if start.player >= 0 and (head_start := lead(start)) > most_lead:  # such as Go's komi
        most_lead += head_start
    return lambda position: lead(position) <= most_lead


def _new_opening(game: Game, moves: int, rng: random.Random, seen: set[object]) -> Opening | None:
    """Draws an opening and adds it to `seen`, unless it is there already or is too short."""
    opening = random_moves(game, moves, rng)
    passed = itertools.accumulate(opening.plies, Position.child, initial=opening.start)
    made = sum(position.player >= 0 for position in [*passed][:-1])
    if made < moves or (identity := _identity(opening.position)) in seen:
        return None
    seen.add(identity)
    return opening


def _even_openings(
    game: Game, lengths: Iterable[int], most_repeats: float, rng: random.Random
) -> Iterator[Opening]:
    """Yields distinct even openings. `most_repeats` old ones in a row bring the next length."""
    is_even, seen = _judge_of(game), set[object]()
    for moves in lengths:
        known, repeats, misses = len(seen), 0, 0
        while repeats < most_repeats and (misses := misses + 1) <= _MOST_MISSES_IN_A_ROW:
            opening = _new_opening(game, moves, rng, seen)
            repeats = 0 if opening else repeats + 1
            if opening and is_even(opening.position):
                misses = 0
                yield opening
        if len(seen) == known or misses > _MOST_MISSES_IN_A_ROW:
            return


def growing_openings(game: Game, seed: int) -> Iterator[Opening]:
    """Yields distinct even openings that suit a game of any size.

    They have two random moves at first, and one more whenever new ones become hard to find. They
    end when a whole length has none.
    """
    lengths = itertools.count(_FIRST_LENGTH)
    return _even_openings(game, lengths, _MISSES_TO_LENGTHEN, random.Random(seed))


def _read_openings(game: Game, file: File) -> Iterator[Opening]:
    if _GAME_FILES.isdisjoint(suffix.lower() for suffix in Path(file).suffixes[-2:]):  # a.pgn.gz
        yield from (Opening(p.position, (), p.position) for p in read_problems(game, file))
        return
    for record in records.read(file, game=game, on_error=refuse):
        plies, end = tuple(p for p in record.plies if isinstance(p, int)), record.final_position()
        if end.is_over or plies != record.plies:
            raise ValueError(f"{file}: game {record.number} is over, or has a null move")
        yield Opening(record.start, plies, end)


def distinct_openings(game: Game, source: int | File, seed: int) -> Iterable[Opening]:
    """Returns the openings of `source` moves, or of that file, in an order that `seed` fixes."""
    rng = random.Random(seed)
    if not isinstance(source, str | os.PathLike):
        moves = whole_number("openings", source, 1, MAX_OPENING_MOVES)
        found = _even_openings(game, [moves], math.inf, rng)
        if (first := next(found, None)) is None:
            raise ValueError(f"{game.spec} has no even opening of {moves} moves; ask for fewer")
        return itertools.chain([first], found)
    read = list(itertools.islice(_read_openings(game, source), MAX_OPENINGS_IN_A_FILE + 1))
    check_range(f"the number of openings in {source}", len(read), 1, MAX_OPENINGS_IN_A_FILE)
    openings = list({_identity(opening.position): opening for opening in read}.values())
    rng.shuffle(openings)
    return openings
