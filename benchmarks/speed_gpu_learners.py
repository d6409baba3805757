"""The moves that `dqn` and `ppo` play and train on in a second, on a GPU and on two cores.

A GPU needs large batches. The cores get the faster of their defaults and a batch that suits them.
"""

import os
import sys
import tempfile

from boardgym_agents import train
from timing import print_header, print_ratio

GAMES = sys.argv[1:] or ["connect_four"]
ON_THE_GPU = {
    "ppo": "ppo:boards=32768,batch_size=65536",
    "dqn": "dqn:boards=16384,batch_size=32768,replay=4000000",
}
ON_THE_CPU = {
    "ppo": ["ppo:threads=2", "ppo:threads=2,boards=2048,batch_size=4096"],
    "dqn": ["dqn:threads=2", "dqn:threads=2,boards=1024,batch_size=2048"],
}
SECONDS = 2


def steps_per_second(game: str, spec: str, device: str) -> float:
    settings = {"device": device, "seed": 0, "checkpoints": 1, "evaluation_games": 0}
    for budget in ({"games": 2}, {"minutes": SECONDS / 60}):  # the first run compiles
        with tempfile.TemporaryDirectory() as folder:
            status = train(game, spec, folder, **budget, **settings)
    return status.env_steps / status.seconds


if __name__ == "__main__":
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    print_header()
    for game in GAMES:
        for name, spec in ON_THE_GPU.items():
            ours = steps_per_second(game, spec, "cuda")
            cores = max(steps_per_second(game, each, "cpu") for each in ON_THE_CPU[name])
            print_ratio(f"`{spec}`", game, ours, "two cores", cores)
