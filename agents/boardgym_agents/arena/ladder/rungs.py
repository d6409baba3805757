"""The rungs of each game's ladder: those that ship, or else those measured on this machine.

`random` is at 0, and each further rung is rated against those below it.
"""

import hashlib
import itertools
import json
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

from filelock import FileLock

from boardgym import Game
from boardgym.core.files import write_whole
from boardgym.core.rng import derive_seed
from boardgym.native.cache import folders_for
from boardgym_agents.arena.ladder.climbing import Climber, Rung
from boardgym_agents.playing import ready_agent
from boardgym_agents.playing.game import random_ply

VERSION = 1
"""A change that moves the scale, such as one to the openings or to UCT, makes a new version."""
SHIPPED_FILE = Path(__file__).with_name("ratings.json")
RANDOM = Rung("random", 0.0)
UCT_SIMULATIONS = (4, 16, 64, 256, 1024, 4096, 16_384, 65_536)
_MOST_WORK = 60e6  # simulations times the square of a random game's plies: about a second a game
WIDEST_GAP = 600
"""In Elo, which is a score of 97%. A wider gap between two rungs cannot be measured well."""
_SAMPLE_GAMES = 32
_MARGIN, _MOST_GAMES = 40, 1000  # for a rung that is measured here


def uct(simulations: int) -> str:
    """Returns the spec of plain UCT: `mcts` with each of its refinements turned off."""
    return f"mcts:simulations={simulations},solve=false,reuse=false,transpositions=false"


@cache
def shipped_ladders() -> dict[str, Any]:
    """Returns the entry of each game that has shipped ratings, by its spec."""
    return dict(json.loads(SHIPPED_FILE.read_bytes())["games"])


def measure_rung(climber: Climber, spec: str, below: Sequence[Rung]) -> Rung:
    """Rates a new rung against those below it. Its seed is fixed, so the result is too."""
    with ready_agent(spec, climber.game) as agent:
        seed = derive_seed(VERSION, len(below))
        found = replace(climber, reach=WIDEST_GAP).climb(agent, iter(below), seed).estimate
    return Rung(spec, round(found.elo), round(found.margin))


def _sample_games(game: Game) -> Iterator[tuple[list[int], tuple[float, ...]]]:
    """Yields the plies and returns of a few random games, which are always the same."""
    rng = random.Random(0)
    for _ in range(_SAMPLE_GAMES):
        position, plies = game.position(), []
        while not position.is_over:
            plies.append(random_ply(position, rng))
            position = position.child(plies[-1])
        yield plies, position.returns


def _kept_rungs(file: Path) -> list[Rung]:
    with suppress(OSError, ValueError, TypeError):  # a damaged file is measured again
        return [Rung(str(a), float(e), float(m)) for a, e, m in json.loads(file.read_bytes())]
    return []


def ladder_of(
    game: Game, workers: int | None, on_measure: Callable[[str], None] | None = None
) -> Iterator[Rung]:
    """Yields the rungs from the lowest. One that is not known yet is measured first, and kept."""
    if entry := shipped_ladders().get(game.spec):
        yield from itertools.starmap(Rung, entry["rungs"])
        return
    sample = list(_sample_games(game))
    plies = fmean(len(plies) for plies, _ in sample)
    # The sample tells a user's game from what it was before its rules were edited.
    key = hashlib.sha256(repr((game.spec, sample)).encode()).hexdigest()[:16]
    file = folders_for("")[-1] / "ladders" / f"{game.name}-v{VERSION}-{key}.json"
    file.parent.mkdir(parents=True, exist_ok=True)
    rungs, climber = [RANDOM], Climber(game, _MARGIN, _MOST_GAMES, workers)
    yield RANDOM
    for simulations in UCT_SIMULATIONS:
        if len(rungs) > 1 and simulations * plies**2 > _MOST_WORK:
            return
        if len(kept := _kept_rungs(file)) <= len(rungs):
            with FileLock(file.with_suffix(".lock")):  # runs side by side wait for one measurement
                if len(kept := _kept_rungs(file)) <= len(rungs):
                    if on_measure:
                        on_measure(uct(simulations))
                    kept = [*rungs, measure_rung(climber, uct(simulations), rungs)]
                    write_whole(file, json.dumps(kept))
        rungs.append(kept[len(rungs)])
        yield rungs[-1]
