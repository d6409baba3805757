"""What each of AlphaZero's options is worth, at equal processor time on one thread.

Every variant trains from scratch, then plays the base: the defaults, changed by `--base`.

python benchmarks/results_alphazero_choices.py GAME SECONDS [OPTIONS...] [--base OPTIONS]
"""

import argparse
import time
from collections import defaultdict
from statistics import fmean

import torch

from boardgym import Game, load_game
from boardgym.core.specs import parse_spec
from boardgym_agents import play_match
from boardgym_agents.alphazero.agent import AlphaZeroAgent
from boardgym_agents.alphazero.learner import AlphaZeroLearner
from boardgym_agents.experiments.plan import LearnerSpec
from boardgym_agents.learning.learner import Setup

VARIANTS = (
    "search=puct",
    "optimiser=muon",
    "bfloat16=false",
    "value_lambda=1",
    "fast_share=0.5",
    "margin_weight=1",
    "resign=0",
)
SIMULATIONS, OPENING_MOVES = 16, 6


def trained(game: Game, seconds: float, *changes: str) -> tuple[AlphaZeroAgent, int, float]:
    """The agent, the games that it learned from, and the net's share of self-play."""
    setup, options = Setup(game, seed=1), {}
    for change in changes:
        options |= parse_spec(f":{change}")[1]
    learner = AlphaZeroLearner(setup, LearnerSpec("alphazero", options).fresh_config(setup))
    learner.learn(10**9, 0, None)  # compiles
    start, games, metrics = time.process_time(), 0, defaultdict(list)
    while (progress := (time.process_time() - start) / seconds) < 1:
        report = learner.learn(10**9, progress, None)
        games += report.games
        for name, value in report.metrics.items():
            metrics[name].append(value)
    agent = AlphaZeroAgent(learner.model(), simulations=SIMULATIONS)
    return agent, games, fmean(metrics["net_share"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("game")
    parser.add_argument("seconds", type=float)
    parser.add_argument("variants", nargs="*", default=VARIANTS, metavar="OPTIONS")
    parser.add_argument("--base", default="", metavar="OPTIONS", help="change the defaults first")
    parser.add_argument("--games", type=int, default=1000, help="in each match")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    game = load_game(arguments.game)
    holder, games, share = trained(game, arguments.seconds, arguments.base)
    print("| Options | Games | Net's share | Score against the base |\n|---|--:|--:|--:|")
    print(f"| the base | {games:,} | {share:.0%} | |", flush=True)
    for options in arguments.variants:
        agent, games, share = trained(game, arguments.seconds, arguments.base, options)
        match = play_match(
            game, [agent, holder], arguments.games, seed=0, opening_moves=OPENING_MOVES, workers=1
        )
        score = match.agents[0].score
        print(f"| `{options}` | {games:,} | {share:.0%} | {score:.1%} |", flush=True)


if __name__ == "__main__":
    main()
