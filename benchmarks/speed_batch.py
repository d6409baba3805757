"""Our VecEnv against one of `pettingzoo.classic`, and large batches against memory bandwidth.

Names of games select those rows of the second table.
"""

import sys
from typing import Any

import gymnasium
import numpy as np
import pettingzoo
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.vec_env import DummyVecEnv, VecEnv

import boardgym
from boardgym.core.threads import run_each
from boardgym_agents.sb3 import BoardVecEnv
from timing import Work, print_header, print_ratio, rates

VEC_BOARDS = 64
MANY_BOARDS, MOST_BOARDS = 65_536, 524_288
MOST_BYTES = 400  # a board, for a game to be run with the most boards too
STEPS_APART = 10
MEMORY_BYTES = 2**29  # far more than any cache
GAMES = ("tictactoe", "connect_four", "othello", "hex", "backgammon", "go", "chess")


class ClassicConnectFour(gymnasium.Env[Any, Any]):
    """The first seat of PettingZoo's game against random moves, wrapped as thinly as can be."""

    def __init__(self) -> None:
        self._env = pettingzoo.make("aec", "classic/connect_four_v3")
        self.observation_space = gymnasium.spaces.Box(0, 1, (84,), np.float32)
        self.action_space = gymnasium.spaces.Discrete(7)

    def _look(self) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        seen, reward, terminated, truncated, _ = self._env.last()
        self._mask = seen["action_mask"]
        return seen["observation"].ravel(), reward, terminated, truncated, {}

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        self._env.reset(seed=seed)
        return self._look()[0], {}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        self._env.step(action)
        planes, reward, terminated, _, _ = self._look()
        if terminated:
            return planes, -reward, True, False, {}
        legal = self._mask.nonzero()[0]
        self._env.step(legal[int(self.np_random.random() * len(legal))])
        return self._look()

    def action_masks(self) -> Any:
        return self._mask


def learner_steps(envs: VecEnv) -> Work:
    """What MaskablePPO asks of a VecEnv: the masks, then a step."""
    rng = np.random.default_rng(0)
    envs.reset()

    def work() -> int:
        masks = get_action_masks(envs)
        envs.step((masks * (1 + rng.random(masks.shape))).argmax(axis=1))
        return envs.num_envs

    return work


def batch_steps(name: str, boards: int, threads: int) -> tuple[Work, int]:
    """Into the same arrays each time, and the bytes that those hold for a board."""
    batch = boardgym.make_batch(name, boards, threads=threads)
    out = batch.reset(seed=0)._asdict()

    def work() -> int:
        batch.step(batch.random_actions(), out=out)
        return boards

    return work, sum(array.nbytes for array in out.values()) // boards


def steps_apart(name: str) -> Work:
    """Two threads with half the boards each, which seldom meet: all that two cores give here."""
    halves = [batch_steps(name, MANY_BOARDS // 2, 1)[0] for _ in range(2)]
    return lambda: sum(run_each(lambda half: sum(half() for _ in range(STEPS_APART)), halves))


def print_limits() -> None:
    memory = np.ones(MEMORY_BYTES, np.int8)

    def fill() -> int:
        memory.fill(0)
        return MEMORY_BYTES

    titles = "Bytes a step | One thread | Of the bandwidth | Two threads over one"
    print(f"\n| Game | {titles} | Two batches apart | Two threads, {MOST_BOARDS:,} boards |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in sys.argv[1:] or GAMES:
        (alone, size), (shared, _) = (batch_steps(name, MANY_BOARDS, count) for count in (1, 2))
        one, two, apart, bandwidth = rates(alone, shared, steps_apart(name), fill)
        share = f"{one * size / bandwidth:.0%} of {bandwidth / 1e9:.0f} GB/s"
        gains = f"{two / one:.1f}× | {apart / one:.1f}×"
        row = f"| {name} | {size:,} | {one:,.0f} | {share} | {gains} |"
        if size <= MOST_BYTES:
            one, two = rates(*(batch_steps(name, MOST_BOARDS, count)[0] for count in (1, 2)))
            row += f" {two / one:.1f}×"
        print(row, "|", flush=True)


def main() -> None:
    ours, theirs = rates(
        learner_steps(BoardVecEnv("connect_four", VEC_BOARDS, layout="flat")),
        learner_steps(DummyVecEnv([ClassicConnectFour] * VEC_BOARDS)),
    )
    print_header()
    work = f"VecEnv steps, {VEC_BOARDS} boards"
    print_ratio(work, "connect_four", ours, "DummyVecEnv of pettingzoo.classic", theirs)
    print_limits()


if __name__ == "__main__":
    main()
