"""The strength of the shipped `alphazero` agents.

python benchmarks/results_alphazero.py [PART...] [--load RUN]
python benchmarks/results_alphazero.py untrained --load RUN
"""

import argparse
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from boardgym import Game, Position, load_game
from boardgym.core.rng import below
from boardgym.games.dots_and_boxes.rules import DRAWN
from boardgym_agents import Agent, make_agent, play_match
from boardgym_agents.alphabeta.agent import AlphaBetaAgent
from boardgym_agents.alphazero.agent import AlphaZeroAgent
from boardgym_agents.alphazero.learner import AlphaZeroConfig, AlphaZeroLearner
from boardgym_agents.arena.grading import grade
from boardgym_agents.learning.learner import Setup
from boardgym_agents.nets.checkpoints import read_checkpoint

DOTS_GAMES, DOTS_SIMULATIONS, DOTS_POSITIONS = 500, 150, 2000
CONNECT_FOUR_SETS = ("L3_R1", "L2_R1", "L1_R1", "L2_R2", "L1_R2", "L1_R3")
UNTRAINED_GAMES, UNTRAINED_SIMULATIONS, OPENING_MOVES = 100, 16, 8
SEED = 2024


class CarefulOpener(AlphaBetaAgent):
    """Until four lines are drawn, takes a box if it can, or else draws a random safe line."""

    choose_batch = Agent.choose_batch

    def _choose_freely(self, position: Position) -> int:
        actions = position.legal_actions()
        if position.game.num_actions - len(actions) >= 4:
            return super()._choose_freely(position)
        most_sides = {action: self._most_sides(position, action) for action in actions}
        wanted = [a for a in actions if most_sides[a] == 4]
        wanted = wanted or [a for a in actions if most_sides[a] < 3]
        return wanted[below(self._rng, len(wanted))]

    @staticmethod
    def _most_sides(position: Position, action: int) -> int:
        lines = position.child(action).observation(0)[..., DRAWN]
        sides = lines[:-1:2, 1::2] + lines[2::2, 1::2] + lines[1::2, :-1:2] + lines[1::2, 2::2]
        return int(np.max(sides))


def score(game: Game | str, agent: str, opponent: Agent | str, games: int) -> str:
    found = play_match(game, [agent, opponent], games, seed=SEED).agents[0]
    low, high = found.interval
    return f"{100 * found.score:.1f} ({100 * low:.1f}–{100 * high:.1f})"


def dots(options: str, load: str) -> None:
    game = load_game(f"dots_and_boxes:{options}")
    opener = AlphaBetaAgent if game.num_actions <= 12 else CarefulOpener
    opponents = ["random", *(opener(depth=depth) for depth in (1, 2, 3))]
    agent, is_solved = (
        f"alphazero:load={load},simulations={DOTS_SIMULATIONS}",
        game.num_actions < 25,
    )
    cells = [score(game, agent, opponent, DOTS_GAMES) for opponent in opponents]
    kept = f"{grade(game, agent, DOTS_POSITIONS, seed=SEED).share:.2%}" if is_solved else ""
    print(f"| `{options}` | {' | '.join(cells)} | {kept} |", flush=True)


def perfect_dots(_load: str) -> None:
    for options, opener in (("rows=2,cols=2", AlphaBetaAgent), ("rows=3,cols=3", CarefulOpener)):
        opponents = ["random", *(opener(depth=depth) for depth in (1, 2, 3))]
        cells = [score(f"dots_and_boxes:{options}", "solver", o, DOTS_GAMES) for o in opponents]
        print(f"| `solver`, `{options}` | {' | '.join(cells)} | |", flush=True)


def connect_four(load: str) -> None:
    folder = Path(os.environ["BOARDGYM_REFERENCE_DATA"], "connect_four")
    with make_agent("alphazero", load=load, simulations=800) as agent:
        for name in CONNECT_FOUR_SETS:
            found = grade("connect_four", agent, file=folder / f"Test_{name}", seed=SEED)
            print(f"| `{name}` | {found.positions} | {1 - found.share:.1%} |", flush=True)


def against_untrained(load: str) -> None:
    """For a run of any game: the same search over the net that training began with."""
    if load == "pretrained":
        raise SystemExit("untrained needs --load RUN")
    model = read_checkpoint(Path(load)).model
    game, config = load_game(model.game.spec), AlphaZeroConfig(**model.settings["layout"])
    blank = AlphaZeroLearner(Setup(game, seed=SEED), config).model()
    for temperature in (1, 0):
        options = {"search": "gumbel", "temperature": temperature}
        pair = [AlphaZeroAgent(net, UNTRAINED_SIMULATIONS, **options) for net in (model, blank)]
        match = play_match(game, pair, UNTRAINED_GAMES, seed=SEED, opening_moves=OPENING_MOVES)
        found = match.agents[0]
        results = f"{found.wins}-{found.draws}-{found.losses}"
        print(f"| `{game.spec}` | {temperature} | {results} |", flush=True)


PARTS: dict[str, Callable[[str], None]] = {
    "2x2": partial(dots, "rows=2,cols=2"),
    "3x3": partial(dots, "rows=3,cols=3"),
    "4x4": partial(dots, "rows=4,cols=4"),
    "weighted": partial(dots, "rows=3,cols=3,weighted=true"),
    "perfect": perfect_dots,
    "connect_four": connect_four,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--load", default="pretrained", metavar="RUN")
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        (PARTS | {"untrained": against_untrained})[part](arguments.load)


if __name__ == "__main__":
    main()
