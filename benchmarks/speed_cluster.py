"""How many actors one thread of AlphaZero's learner serves.

python benchmarks/speed_cluster.py [GAME [LEARNER]] [--actors N...] [--seconds S]

One actor's self-play is recorded. Actors on a local Ray then replay it at its own pace, which needs
almost no processor, while the real learner takes their games and trains.
"""

import argparse
import itertools
import pickle
import time
from collections import Counter
from functools import partial
from typing import Any

import torch

from boardgym import load_game
from boardgym.core.specs import parse_spec
from boardgym_agents.alphazero.learner import AlphaZeroLearner, Played, SelfPlay
from boardgym_agents.alphazero.resignation import NEVER
from boardgym_agents.experiments.plan import LearnerSpec
from boardgym_agents.learning.learner import Setup
from boardgym_agents.learning.workers import RayWorkers
from boardgym_agents.local_ray import local_ray

WARM_UP, RECORDED = 16, 12  # iterations; the first have no finished games to send


class Replayed:
    def __init__(self, recording: list[Played], seed: int) -> None:
        self._results = itertools.islice(itertools.cycle(recording), seed % len(recording), None)

    def play(self, *job: Any) -> Played:
        played = next(self._results)
        time.sleep(played.totals["seconds"])
        return played


def record(learner: AlphaZeroLearner) -> list[Played]:
    config, weights = learner.config, learner.model().tensors
    actor = SelfPlay(learner._net.architecture, config, config.boards, seed=0)
    results = (actor.play(weights, 1.0, NEVER, config.boards) for _ in range(WARM_UP + RECORDED))
    return [played._replace(totals=played.totals.copy()) for played in results][WARM_UP:]


def serve(
    learner: AlphaZeroLearner, recording: list[Played], actors: int, seconds: float
) -> Counter[str]:
    seeds = itertools.count().__next__
    workers = learner._workers = RayWorkers(partial(Replayed, recording), seeds, actors, "auto")
    while workers.actors < actors:
        learner.learn(0, 0, None)
    for _ in range(3):  # until the results that piled up meanwhile are in
        learner.learn(0, 0, None)
    totals, start = Counter[str](), time.perf_counter()
    while (elapsed := time.perf_counter() - start) < seconds:
        totals.update(learner.learn(0, 0, None).metrics)
    learner.close()
    totals.update({"seconds": elapsed})
    return totals


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("game", nargs="?", default="go")
    parser.add_argument("learner", nargs="?", default="alphazero", help="with any options")
    parser.add_argument("--actors", type=int, nargs="+", default=[1, 2, 4, 8, 16, 32])
    parser.add_argument("--seconds", type=float, default=30, help="for each number of actors")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    setup = Setup(load_game(arguments.game), seed=0)
    learner = AlphaZeroLearner(
        setup, LearnerSpec(*parse_spec(arguments.learner)).fresh_config(setup)
    )
    recording = record(learner)
    positions = sum(len(played.examples.get("states", ())) for played in recording)
    offered = positions / sum(played.totals["seconds"] for played in recording)
    size = len(pickle.dumps(recording)) / positions
    print(f"An actor plays {offered:,.0f} positions a second, of {size:,.0f} bytes each.\n")
    print("| Actors | Positions taken a second | Of those offered | Times each is trained on |")
    print("|--:|--:|--:|--:|")
    with local_ray(max(arguments.actors)):
        for actors in arguments.actors:
            totals = serve(learner, recording, actors, arguments.seconds)
            taken = totals["new_positions"] / totals["seconds"]
            reuse = totals["trained_positions"] / totals["new_positions"]
            share = taken / (actors * offered)
            print(f"| {actors} | {taken:,.0f} | {share:.0%} | {reuse:.1f} |", flush=True)


if __name__ == "__main__":
    main()
