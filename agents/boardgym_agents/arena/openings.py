"""Openings that differ from each other: random ones of a fixed length, or those of a file."""

import itertools
import os
import random
from collections.abc import Iterable, Iterator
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
_MOST_LEAD = 0.15  # of the best return; at chess, 0.9 of a pawn
_WIDE = 64  # legal moves, past which a search of 4 plies is slow
_GAME_FILES = {suffix for kind in FORMATS for suffix in kind.suffixes} - {".txt"}
_GAME_FILES |= {*Wthor.suffixes, ".zip", ".tar", ".tgz"}


def _identity(position: Position) -> tuple[int, ...]:
    """Equal where moves transpose, even if a game's counters differ."""
    return tuple(map(position.information_key, range(position.game.num_players)))


def _random_openings(game: Game, moves: int, rng: random.Random) -> Iterator[Opening]:
    """Where a search can judge it, only those in which neither side is far ahead."""
    is_judged = game.is_two_player_zero_sum and not game.has_chance_in_play
    is_judged &= not game.has_hidden_information
    depth = 2 if len(game.position().legal_actions()) > _WIDE else 4
    seen, misses = set(), 0
    judge = make_agent(f"alphabeta:depth={depth}", seed=0)
    most_lead = _MOST_LEAD * game.max_return
    if is_judged and game.position().player >= 0 and (start := judge.analyse(game.position())):
        head_start = abs(start.value or 0)
        most_lead += head_start * (head_start > most_lead)  # such as Go's komi
    while (misses := misses + 1) <= _MOST_MISSES_IN_A_ROW:
        opening = random_moves(game, moves, rng)
        passed = itertools.accumulate(opening.plies, Position.child, initial=opening.start)
        made = sum(position.player >= 0 for position in [*passed][:-1])
        if made < moves or (identity := _identity(opening.position)) in seen:
            continue
        seen.add(identity)
        analysis = judge.analyse(opening.position) if is_judged else None
        if not analysis or abs(analysis.value or 0) <= most_lead:
            misses = 0
            yield opening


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
    """In an order that `seed` fixes. `source` is the number of moves, or a file."""
    rng = random.Random(seed)
    if not isinstance(source, str | os.PathLike):
        moves = whole_number("openings", source, 1, MAX_OPENING_MOVES)
        found = _random_openings(game, moves, rng)
        if (first := next(found, None)) is None:
            raise ValueError(f"{game.spec} has no even opening of {moves} moves; ask for fewer")
        return itertools.chain([first], found)
    read = list(itertools.islice(_read_openings(game, source), MAX_OPENINGS_IN_A_FILE + 1))
    check_range(f"the number of openings in {source}", len(read), 1, MAX_OPENINGS_IN_A_FILE)
    openings = list({_identity(opening.position): opening for opening in read}.values())
    rng.shuffle(openings)
    return openings
