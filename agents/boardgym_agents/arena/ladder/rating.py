"""`rate`: one number for an agent's strength, on a scale that others share."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import fmean
from typing import Annotated, Any, Literal

from boardgym import Game, load_game
from boardgym.core.rng import derive_seed
from boardgym.core.specs import Range, checks_ranges, whole_number
from boardgym_agents.agent import Agent, AgentLike, name_of
from boardgym_agents.arena.common import Printable, worker_count
from boardgym_agents.arena.exploitability import CannotRespondError, exploitability
from boardgym_agents.arena.ladder.climbing import Climber
from boardgym_agents.arena.ladder.rungs import VERSION, ladder_of, shipped_ladders
from boardgym_agents.arena.match import MAX_GAMES
from boardgym_agents.playing import PlayedGame, Scoreboard, play_games, ready_agent
from boardgym_agents.playing.scores import add_counts, has_winner, margin_of_mean

HIDDEN_OPPONENTS = ("random", "ismcts:simulations=100")
"""The fixed opponents in a game of hidden information."""
_MOST_GAMES_FOR_ELO, _GAMES_AGAINST_FIXED, _GAMES_ALONE = 4000, 2000, 200
_TREE_MB = 256


@dataclass(frozen=True)
class Meeting:
    """An agent's results against one opponent of `rate`.

    Attributes:
        opponent: Its spec, or `self` where the agent took every seat.
        elo: The opponent's rating, if it is a rung.
        games: How many were played.
        score: The rated agent's, from 0 to 1.
        mean_return: The rated agent's, in the game's own unit.
    """

    opponent: str
    elo: float | None
    games: int
    score: float
    mean_return: float | None


@dataclass(frozen=True)
class Rating(Printable):
    """What `rate` returns. `str` of it is one line.

    Attributes:
        game: The game's spec.
        agent: The agent's spec, or the name of its class or function.
        ladder: The version of the scale. Compare only ratings of one game and version.
        measure: `elo`, or where Elo says nothing, `mean_return` or `exploitability`.
        value: The agent's figure by that measure.
        interval: The 95% interval of `value`. It is `None` for exploitability, which is exact.
        elo: The same as `value` if the measure is Elo, and else `None`.
        is_lower_bound: Whether the agent is clearly beyond the top rung. Then `elo` is the low end
            of the interval, whose high end is infinite.
        is_shipped: Whether the scale ships with boardgym, or else was measured on this machine.
        games: How many were played.
        meetings: The results against each opponent.
        counts: The sums of the whole numbers in the agent's `Agent.report`.
    """

    game: str
    agent: str
    ladder: int
    measure: Literal["elo", "mean_return", "exploitability"]
    value: float
    interval: tuple[float, float] | None = None
    elo: float | None = None
    is_lower_bound: bool = False
    is_shipped: bool = True
    games: int = 0
    meetings: tuple[Meeting, ...] = ()
    counts: dict[str, int] = field(default_factory=dict, hash=False)

    def to_dict(self) -> dict[str, Any]:
        """Returns what `boardgym rate --json` prints. JSON has no infinity, so that is `None`."""
        return super().to_dict() | ({"interval": (self.elo, None)} if self.is_lower_bound else {})

    def __str__(self) -> str:
        if self.is_lower_bound:
            return f"Elo at least {self.value:.0f}, which is beyond the top rung"
        name = "Elo" if self.measure == "elo" else self.measure.replace("_", " ")
        show = "{:z.0f}".format if self.elo is not None else "{:z.5g}".format
        ends = " to ".join(map(show, self.interval or ()))
        return f"{name} {show(self.value)}" + f" (95% interval {ends})" * bool(ends)


def _summary(boards: Iterable[tuple[str, float | None, Scoreboard]]) -> dict[str, Any]:
    """Returns the fields of a `Rating` that tell of its games."""
    meetings, counts = [], dict[str, int]()
    for opponent, elo, board in boards:
        own = board.scores()[0]
        meetings.append(Meeting(opponent, elo, board.games, own.score, own.mean_return))
        add_counts(counts, own.counts)
    return {"meetings": tuple(meetings), "games": sum(m.games for m in meetings), "counts": counts}


def _by_elo(
    climber: Climber, agent: Agent, seed: int, on_measure: Callable[[str], None] | None
) -> dict[str, Any]:
    climb = climber.climb(agent, ladder_of(climber.game, climber.workers, on_measure), seed)
    elo, low, high = climb.estimate
    if is_lower_bound := low > climb.top:
        elo, high = low, math.inf
    return {
        "measure": "elo",
        "value": elo,
        "elo": elo,
        "interval": (low, high),
        "is_lower_bound": is_lower_bound,
        "is_shipped": climber.game.spec in shipped_ladders(),
        **_summary((rung.agent, rung.elo, board) for rung, board in climb.scoreboards.items()),
    }


def _by_return(climber: Climber, agent: Agent, seed: int) -> dict[str, Any]:
    """Plays the fixed opponents equally often, or where nobody wins, the agent in every seat."""
    game, seats = climber.game, climber.game.num_players
    opponents = HIDDEN_OPPONENTS if has_winner(game) else ("self",)
    games = seats * max(1, climber.most_games // (seats * len(opponents)))
    boards, returns = {name: Scoreboard(game, [name] * seats) for name in opponents}, []
    for number, (name, board) in enumerate(boards.items()):
        team = [agent, *[agent if name == "self" else name] * (seats - 1)]
        for played in play_games(
            game, team, games, seed=derive_seed(seed, number), workers=climber.workers
        ):
            board.add(played)
            returns.append(played.returns[played.seating.index(0)])
            if climber.on_game:
                climber.on_game(played)
    mean, trials, interval = fmean(returns), sum(board.trials for board in boards.values()), None
    if trials > 1:
        interval = mean - margin_of_mean(returns, trials), mean + margin_of_mean(returns, trials)
    summary = _summary((name, None, board) for name, board in boards.items())
    return {"measure": "mean_return", "value": mean, "interval": interval, **summary}


@checks_ranges
def rate(
    game: str | Game,
    agent: AgentLike,
    *,
    margin: Annotated[float, Range(1, 1000)] = 50.0,
    games: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    on_game: Callable[[PlayedGame], None] | None = None,
    on_measure: Callable[[str], None] | None = None,
) -> Rating:
    """Rate an agent in Elo on the game's ladder, where `random` is 0.

    Where Elo says nothing, another measure takes its place. With hidden information that is
    exploitability, or if it cannot be computed, the mean return against fixed opponents. Where
    nobody wins it is the mean return.

    Args:
        game: A game or its spec.
        agent: In any form that `play_match` takes.
        margin: Play until the 95% interval is within this many Elo on each side.
        games: The most to play for Elo, by default 4,000. For a mean return, how many to play: by
            default 2,000 against fixed opponents, and 200 where nobody wins.
        seed: Fixes the result, whatever the number of workers.
        workers: How many games at once, as in `play_match`.
        on_game: Called with each finished game of the agent.
        on_measure: Called with the spec of a rung before it is measured, which happens once for
            each rung of a game that has no shipped ratings.

    Returns:
        The rating with its interval, and the results that it rests on.

    Raises:
        ValueError: An argument is out of range, or the agent cannot play the game.
        IllegalMoveError: The agent played illegally.

    Examples:
        >>> rating = boardgym_agents.rate("connect_four", "greedy", seed=0)
        >>> rating.interval[0] > 0
        True
    """
    rules, seed = load_game(game), derive_seed(seed)
    workers = None if workers is None else worker_count(workers)
    has_elo = has_winner(rules) and not rules.has_hidden_information
    if games is None:
        for_return = _GAMES_AGAINST_FIXED if has_winner(rules) else _GAMES_ALONE
        games = _MOST_GAMES_FOR_ELO if has_elo else for_return
    games = whole_number("games", games, rules.num_players, MAX_GAMES)
    climber, names = Climber(rules, margin, games, workers, on_game), (rules.spec, name_of(agent))
    with ready_agent(agent, rules) as player:
        if has_elo:
            return Rating(*names, VERSION, **_by_elo(climber, player, seed, on_measure))
        if has_winner(rules):
            with suppress(CannotRespondError):
                value = exploitability(rules, player, memory_mb=_TREE_MB)
                return Rating(*names, VERSION, "exploitability", value)
        return Rating(*names, VERSION, **_by_return(climber, player, seed))
