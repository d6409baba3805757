"""Trains `qlearning` and `dqn` from scratch, and prints the rows of their pages' tables.

python benchmarks/results_q_learners.py [PART...] [--out FOLDER] [--seed N]
"""

import argparse
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import boardgym
from boardgym import Game, Position
from boardgym_agents import Agent, make_agent, play_match, train
from boardgym_agents.experiments.loop import RunStatus
from boardgym_agents.nets.checkpoints import read_checkpoint
from boardgym_agents.nets.model import Model
from boardgym_agents.playing.scores import AgentScore, shares, tally

MATCH_GAMES = 1000
MATCH_SEED = 2024


def trained(out: Path, seed: int, game: str, spec: str, games: int, **settings: Any) -> RunStatus:
    settings |= {"seed": seed, "evaluation_games": 0, "overwrite": True}
    train(game, spec, out, games=1, **settings)  # so that compiling is not timed
    return train(game, spec, out, games=games, **settings)


def against(game: str, agent: Path | Agent, opponent: str) -> AgentScore:
    return play_match(game, [agent, opponent], MATCH_GAMES, seed=MATCH_SEED).agents[0]


def with_forfeits(game: str, agent: Agent) -> AgentScore:
    """Against `random`, where an illegal move loses the game."""
    env, other = boardgym.make(game), make_agent("random", seed=MATCH_SEED)
    points: list[list[float]] = [[], []]
    for number in range(MATCH_GAMES):
        env.reset(seed=number)
        seat, position = number % 2, env.unwrapped.position
        while not position.is_over:
            action = (agent if position.player == seat else other).choose(position)
            if action not in position.legal_actions():
                break
            env.step(action)
            position = env.unwrapped.position
        points[seat].append(shares(position.returns)[seat] if position.is_over else 0)
    return tally("agent", points)


def can_lose(game: Game, agent: Agent) -> bool:
    """Whether any line of play beats it from either seat, however it breaks its ties."""

    @cache
    def worst_result(position: Position, seat: int) -> float:
        if position.is_over:
            return position.returns[seat]
        actions = position.legal_actions()
        if position.player == seat:
            analysis = agent.analyse(position)
            actions = [move.action for move in analysis.moves if move.value == analysis.value]
        return min(worst_result(position.child(action), seat) for action in actions)

    return any(worst_result(game.position(), seat) < 0 for seat in range(2))


def percent(found: AgentScore) -> str:
    low, high = found.interval
    return f"{found.score:.1%} ({100 * low:.1f}–{100 * high:.1f})"


def print_row(title: str, run: RunStatus, *results: str) -> None:
    cost = f"{run.games:,} | {run.cpu_seconds:.1f}"
    print(f"| {title} | {cost} | {' | '.join(results)} |", flush=True)


def qlearning(out: Path, seed: int) -> None:
    game = "tictactoe"
    variants = ["", ":afterstates=false", ":exploration=boltzmann", ":initial_value=-1"]
    for options, games in [*((options, 8000) for options in variants), ("", 50_000)]:
        run = trained(out, seed, game, f"qlearning{options}", games)
        beatable = "yes" if can_lose(boardgym.load_game(game), make_agent(out)) else "no"
        score, losses = percent(against(game, out, "random")), against(game, out, "solver").losses
        print_row(f"`qlearning{options}`", run, score, str(losses), beatable)


def dqn(out: Path, seed: int, spec: str) -> None:
    run = trained(out, seed, "tictactoe", spec, 30_000)
    unmasked = with_forfeits("tictactoe", make_agent(out, seed=MATCH_SEED, masked=False))
    print_row(f"`{spec}`", run, percent(against("tictactoe", out, "random")), percent(unmasked))


def risk(out: Path, seed: int, game: str, games: int, opponent: str) -> None:
    """The first half of the run trains the troops net alone."""
    latest: dict[int, tuple[RunStatus, Model]] = {}

    def keep(status: RunStatus) -> None:
        if status.games in (games // 2, games):
            latest[status.games] = status, read_checkpoint(out).model

    trained(out, seed, game, "dqn", games, opponents=[opponent], on_progress=keep)
    for status, model in latest.values():
        title = f"`{game}` | `{opponent}` | {', '.join(model.settings['kinds'])}"
        print_row(title, status, percent(against(game, make_agent("dqn", load=model), "random")))


PARTS: dict[str, Callable[[Path, int], None]] = {
    "qlearning": qlearning,
    "dqn": partial(dqn, spec="dqn"),
    "unmasked": partial(dqn, spec="dqn:masked=false"),
    "small": partial(risk, game="risk:map=small", games=20_000, opponent="random"),
    "classic": partial(risk, game="risk", games=10_000, opponent="random"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--out", type=Path, help="keep each part's last run in a folder here")
    parser.add_argument("--seed", type=int, default=0, help="of the training")
    arguments = parser.parse_args()
    if strangers := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"unknown part {strangers[0]!r}; choose from {', '.join(PARTS)}")
    with TemporaryDirectory() as scratch:
        for name in arguments.parts or PARTS:
            PARTS[name]((arguments.out or Path(scratch)) / name, arguments.seed)


if __name__ == "__main__":
    main()
