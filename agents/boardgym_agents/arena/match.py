"""A match: the same agents, game after game, with the seats rotating."""

import itertools
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial

from boardgym import Game, load_game
from boardgym.core.rng import derive_seed
from boardgym.core.specs import whole_number
from boardgym.records import Writer
from boardgym_agents.agent import AgentLike, name_of
from boardgym_agents.arena import common
from boardgym_agents.arena.common import File, Printable
from boardgym_agents.arena.openings import distinct_openings, growing_openings
from boardgym_agents.arena.sprt import SPRT, SPRTResult
from boardgym_agents.playing import PlayedGame, Scoreboard, play_games, ready_agent
from boardgym_agents.playing.game import GameOrEnv, Opening
from boardgym_agents.playing.scores import AgentScore, has_chance, has_winner, shares

MAX_GAMES = 10_000_000
_ROTATIONS_WATCHED = 25  # later repeats only mean that the game is small
_BOOK, _REST = 2, 3  # streams of seeds, after those of `play_games`


@dataclass(frozen=True)
class MatchResult(Printable):
    """What `play_match` returns.

    Attributes:
        games: How many were played.
        distinct_games: How many differ in their moves. Without chance, the intervals rest on these.
        agents: Each agent's results, in the order that they were given.
        sprt: The outcome of the sequential test, if one was asked for.
        varied_games: How many were given an opening because the agents repeated their games.
    """

    games: int
    distinct_games: int
    agents: tuple[AgentScore, ...]
    sprt: SPRTResult | None = None
    varied_games: int = 0


def _series(
    game: GameOrEnv,
    agents: Sequence[AgentLike],
    games: int,
    seed: int,
    opening_moves: int | None,
    book: Iterable[Opening] | None = None,
    workers: int | None = None,
) -> Generator[tuple[PlayedGame, bool], None, None]:
    """Yields each game of a match, and whether it was varied.

    Unless openings are asked for, games begin at the usual start. If half of the first ones are
    repeats, which tell nothing new, the rest are varied: they begin from distinct openings.
    """
    seats, seen = len(agents), set()
    may_vary = isinstance(game, Game) and has_winner(game) and not has_chance(game)
    may_vary &= opening_moves is None and book is None
    last_chance = min(_ROTATIONS_WATCHED * seats, games - seats) if may_vary else 0
    with ExitStack() as cleanup:
        team = [cleanup.enter_context(ready_agent(form, game)) for form in agents]
        play = partial(play_games, game, team, opening_moves=opening_moves or 0, workers=workers)
        with closing(play(games, seed=seed, openings=book)) as as_asked:
            for done, played in enumerate(as_asked, 1):
                yield played, False
                if done == played.number + 1 <= last_chance:
                    seen.add((played.seating, played.plies))
                    if done % seats == 0 and 2 * len(seen) <= done:
                        break
            else:
                return
        usual = Opening(game.position(), (), game.position())
        book = itertools.chain(growing_openings(game, derive_seed(seed, _BOOK)), [usual])
        rest = play(games - done, seed=derive_seed(seed, _REST), openings=itertools.cycle(book))
        for played in cleanup.enter_context(closing(rest)):
            yield replace(played, number=done + played.number), True


def evaluate_agent(
    game: GameOrEnv,
    agents: Sequence[AgentLike],
    games: int,
    seed: int,
    opening_moves: int | None = None,
) -> AgentScore:
    """Returns the first agent's results in a match, for training's evaluations.

    The game may be another library's environment. `games` is rounded up to whole rotations of the
    seats. Without `opening_moves` the match varies its games as `play_match` does by default.
    """
    games += -games % len(agents)
    scoreboard = Scoreboard(game, list(map(name_of, agents)))
    for played, _ in _series(game, agents, games, seed, opening_moves):
        scoreboard.add(played)
    return scoreboard.scores()[0]


def play_match(
    game: str | Game,
    agents: Sequence[AgentLike],
    games: int = 100,
    *,
    seed: int | None = None,
    opening_moves: int | None = None,
    openings: int | File | None = None,
    sprt: SPRT | None = None,
    workers: int | None = None,
    save: File | None = None,
    overwrite: bool = False,
    on_game: Callable[[PlayedGame], None] | None = None,
) -> MatchResult:
    """Play games between agents. The seats rotate, and each rotation shares its opening.

    By default games begin at the usual start. If the agents repeat their games there, the rest
    begin from distinct random openings, so that the match still tells who is stronger.

    Args:
        game: A game or its spec.
        agents: One for each seat: a spec, an `Agent` or its class, an object with `act(env)`, or a
            function of the observation.
        games: How many to play; with `sprt`, the most.
        seed: Fixes the result, whatever the number of workers.
        opening_moves: Start from 0 to this many random actions. Such openings may repeat.
            With 0, every game begins at the usual start.
        openings: Or start from distinct openings: even ones of exactly this many random actions,
            or those of this file. If they run out, the match ends early, with a warning.
        sprt: Stop as soon as this test is settled. In a game without chance it brings
            distinct openings, unless others are asked for.
        workers: How many games at once; by default one a core, or 8 if a server makes the moves.
        save: A file for the games, each written as it ends. Its suffix names the format.
        overwrite: Whether `save` may replace a file.
        on_game: Called with each finished game, in order.

    Returns:
        Each agent's score and mean return, with intervals.

    Raises:
        ValueError: An argument is out of range, or an agent cannot play the game.
        IllegalMoveError: An agent played illegally. What an agent raises stops the match too,
            except that `boardgym.ForfeitError` only loses it that game.
        FileExistsError: `save` exists.

    Examples:
        >>> result = boardgym_agents.play_match("tictactoe", ["solver", "random"], 20, seed=0)
        >>> result.agents[0].losses
        0
    """
    game, agents = load_game(game), common.listed(agents)
    workers = None if workers is None else common.worker_count(workers)
    if len(agents) != game.num_players:
        raise ValueError(f"{game.spec} needs {game.num_players} agents; got {len(agents)}")
    if sprt and not (isinstance(sprt, SPRT) and game.is_two_player_zero_sum):
        raise ValueError("sprt takes an SPRT(...), and a zero-sum game of two players")
    games = whole_number("games", games, 2 if sprt else 1, MAX_GAMES)
    if opening_moves is not None:
        opening_moves = whole_number("opening_moves", opening_moves, 0, common.MAX_OPENING_MOVES)
    if opening_moves and openings is not None:
        raise ValueError("give openings or opening_moves, not both")
    seed = derive_seed(None) if seed is None else seed
    book: Iterable[Opening] | None = None
    if openings is not None:
        book = distinct_openings(game, openings, derive_seed(seed, _BOOK))
    elif sprt and not (opening_moves or has_chance(game)):
        book = growing_openings(game, derive_seed(seed, _BOOK))
    scoreboard, names = Scoreboard(game, list(map(name_of, agents))), common.distinct_names(agents)
    writer = None if save is None else Writer(save, game, overwrite=overwrite)
    pair, pairs, trials, varied = [], [0] * 5, 0, 0
    with closing(_series(game, agents, games, seed, opening_moves, book, workers)) as series:
        for played, is_varied in series:
            varied += is_varied
            scoreboard.add(played)
            if writer:
                writer.add(common.record_of(names, played))
            if on_game:
                on_game(played)
            if sprt and played.number < scoreboard.games:  # only an error leaves a gap
                pair.append(shares(played.returns)[played.seating.index(0)])
            if sprt and len(pair) == 2:
                is_new, trials = scoreboard.trials > trials, scoreboard.trials
                pairs[round(2 * (pair.pop() + pair.pop()))] += is_new
                if is_new and sprt.accepts(pairs):
                    break
        else:
            if not scoreboard.games:
                raise ValueError(f"{game.spec} has no even opening; give opening_moves")
            if scoreboard.games < games:
                count = scoreboard.games
                warnings.warn(f"the distinct openings ran out after {count} games", stacklevel=2)
    counts = scoreboard.games, scoreboard.distinct_games
    tested = sprt.result(pairs) if sprt else None
    return MatchResult(*counts, scoreboard.scores(), tested, varied)
