"""`boardgym rate`."""

from typing import Annotated

from typer import Argument, Option

from boardgym_agents.apps.cli.arguments import AsJson, GameSpec, Seed, Workers
from boardgym_agents.apps.cli.output import (
    note,
    plain,
    print_counts,
    print_result,
    print_table,
    progress_bar,
)
from boardgym_agents.arena.ladder.rating import Rating, rate


def _print_rating(rating: Rating) -> None:
    if rating.measure == "elo":
        rows = [[m.opponent, f"{m.elo:.0f}", m.games, f"{m.score:.1%}"] for m in rating.meetings]
        print_table(["Against", "Its Elo", "Games", "Score"], rows)
    elif rating.meetings:
        rows = [[m.opponent, m.games, f"{m.mean_return:z.3f}"] for m in rating.meetings]
        print_table(["Against", "Games", "Mean return"], rows)
    scale = f"ladder version {rating.ladder}" + ", measured on this machine" * (
        not rating.is_shipped
    )
    print(plain(f"{rating.agent} at {rating.game}: {rating}; {scale}."))
    print_counts(rating.agent, rating.counts)


def command(
    game: GameSpec,
    agent: Annotated[str, Argument(metavar="AGENT", help="The agent to rate.")],
    margin: Annotated[
        float, Option(help="Play until the 95% interval is within this many Elo.")
    ] = 50,
    games: Annotated[
        int | None,
        Option(help="The most to play.  [default: 4000; for a mean return 2000, or 200 alone]"),
    ] = None,
    seed: Seed = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Rate an agent in Elo on the game's fixed ladder, where random is 0."""
    with progress_bar(game) as advance:
        rating = rate(
            game,
            agent,
            margin=margin,
            games=games,
            seed=seed,
            workers=workers,
            on_game=lambda played: advance(),
            on_measure=lambda rung: note(f"note: measuring the rung {rung}, which is then kept"),
        )
    print_result(rating, as_json, _print_rating)
