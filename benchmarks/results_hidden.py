"""How the agents fare in games of hidden information.

python benchmarks/results_hidden.py agents      # exploitability, and returns against random
python benchmarks/results_hidden.py learners [NAME...]   # learning Kuhn poker from observations
python benchmarks/results_hidden.py ppo GAME [SEED]      # exploitability after long self-play
"""

import sys
from tempfile import TemporaryDirectory

from boardgym_agents import exploitability, play_match, train

SEED = 7
AGENTS = ("mcts", "ismcts", "cfr")
MATCH_GAMES = {
    "kuhn_poker": 4000,
    "leduc_poker": 4000,
    "liars_dice": 1000,
    "dark_hex": 500,
    "texas_holdem": 1000,
}
SAMPLES = {"kuhn_poker": 100, "leduc_poker": 10}
LEARNERS = ("qlearning", "dqn", "ppo")
TRAINING_GAMES, LEARNER_MATCH_GAMES = 50_000, 100_000
PPO_GAMES = {"kuhn_poker": 12_000_000, "leduc_poker": 80_000_000}


def against_random(game: str, agent: str, games: int) -> str:
    found = play_match(game, [agent, "random"], games, seed=SEED, workers=1).agents[0]
    low, high = found.return_interval
    return f"{found.mean_return:.2f} ± {(high - low) / 2:.2f}"


def agents() -> None:
    print("| Game | Agent | Mean return against `random` | Exploitability |\n|---|---|--:|--:|")
    for game, games in MATCH_GAMES.items():
        for agent in AGENTS:
            if agent == "cfr" and game in ("dark_hex", "texas_holdem"):
                continue
            measured = ""
            if agent == "cfr" or game in SAMPLES:
                samples = 0 if agent == "cfr" else SAMPLES[game]
                measured = f"{exploitability(game, agent, samples=samples, seed=SEED):.2g}"
            row = f"| `{game}` | `{agent}` | {against_random(game, agent, games)} | {measured} |"
            print(row, flush=True)


def learners(names: list[str]) -> None:
    print("| Learner | Mean return against `random` | Exploitability after self-play |")
    print("|---|--:|--:|")
    settings = {"games": TRAINING_GAMES, "seed": SEED, "checkpoints": 1, "evaluation_games": 0}
    for name in names or LEARNERS:
        with TemporaryDirectory() as exploiter, TemporaryDirectory() as self_taught:
            train("kuhn_poker", name, exploiter, opponents=["random"], **settings)
            train("kuhn_poker", name, self_taught, **settings)
            gain = against_random("kuhn_poker", exploiter, LEARNER_MATCH_GAMES)
            measured = exploitability("kuhn_poker", self_taught)
        print(f"| `{name}` | {gain} | {measured:.3f} |", flush=True)


def ppo(game: str, seed: int | str = SEED) -> None:
    with TemporaryDirectory() as run:
        status = train(game, "ppo", run, games=PPO_GAMES[game], seed=int(seed), evaluation_games=0)
        cost = f"{status.games:,} | {status.cpu_seconds / 60:.1f}"
        print(f"| `{game}` | {cost} | {exploitability(game, run):.3f} |")


if __name__ == "__main__":
    if sys.argv[1:] == ["agents"]:
        agents()
    elif sys.argv[1:2] == ["learners"]:
        learners(sys.argv[2:])
    elif sys.argv[1:2] == ["ppo"]:
        ppo(*sys.argv[2:])
    else:
        sys.exit(__doc__)
