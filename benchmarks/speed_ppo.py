"""Samples a second while one small PPO policy trains by self-play at Connect Four.

Only the boards differ: ours, `pettingzoo.classic`'s, and Pgx's. It needs an environment with JAX:
`make -C benchmarks ppo`.
"""

from typing import Any, Protocol

import jax
import numpy as np
import pgx
import torch
from pettingzoo.classic import connect_four_v3
from pgx.experimental import auto_reset

import boardgym
from boardgym.native.arrays import Array
from timing import Work, print_header, print_ratio, rates

BOARDS, STEPS, MINIBATCHES, WIDTH = 256, 32, 4, 64
SHAPE, ACTIONS = (6, 7, 2), 7
CLIP, LAMBDA = 0.2, 0.95


class Boards(Protocol):
    def start(self, planes: Array, masks: Array) -> None:
        """Write what each mover sees."""

    def step(self, actions: Array, planes: Array, masks: Array) -> tuple[Array, Array]:
        """Likewise, restarting ended games. Returns each mover's reward, and which games ended."""


class Ours:
    def start(self, planes: Array, masks: Array) -> None:
        self._batch = boardgym.make_batch("connect_four", BOARDS)
        self._movers = self._batch.reset(
            seed=0, out={"observations": planes, "masks": masks}
        ).movers

    def step(self, actions: Array, planes: Array, masks: Array) -> tuple[Array, Array]:
        step = self._batch.step(actions, out={"observations": planes, "masks": masks})
        rewards, self._movers = step.returns[np.arange(BOARDS), self._movers], step.movers
        return rewards, step.terminated


class Classic:
    def start(self, planes: Array, masks: Array) -> None:
        self._envs = [connect_four_v3.raw_env() for _ in range(BOARDS)]  # without its wrappers
        for row, env in enumerate(self._envs):
            env.reset()
            self._show(row, planes, masks)

    def _show(self, row: int, planes: Array, masks: Array) -> None:
        seen = self._envs[row].observe(self._envs[row].agent_selection)
        planes[row], masks[row] = seen["observation"], seen["action_mask"]

    def step(self, actions: Array, planes: Array, masks: Array) -> tuple[Array, Array]:
        rewards, ended = np.zeros(BOARDS, np.float32), np.zeros(BOARDS, np.bool_)
        for row, (env, action) in enumerate(zip(self._envs, actions.tolist(), strict=True)):
            mover = env.agent_selection
            env.step(action)
            if env.terminations[mover]:
                rewards[row], ended[row] = env.rewards[mover], True
                env.reset()
            self._show(row, planes, masks)
        return rewards, ended


class Pgx:
    def start(self, planes: Array, masks: Array) -> None:
        env, self._key = pgx.make("connect_four"), jax.random.PRNGKey(0)
        step_all = jax.vmap(auto_reset(env.step, env.init))

        @jax.jit
        def advance(key: Any, states: Any, actions: Any) -> tuple[Any, Any, Any]:
            key, for_boards = jax.random.split(key)
            later = step_all(states, actions, jax.random.split(for_boards, BOARDS))
            return key, later, later.rewards[np.arange(BOARDS), states.current_player]

        self._advance = advance
        self._states = jax.vmap(env.init)(jax.random.split(self._key, BOARDS))
        planes[:], masks[:] = self._states.observation, self._states.legal_action_mask

    def step(self, actions: Array, planes: Array, masks: Array) -> tuple[Array, Array]:
        self._key, self._states, rewards = self._advance(self._key, self._states, actions)
        planes[:], masks[:] = self._states.observation, self._states.legal_action_mask
        return np.asarray(rewards), np.asarray(self._states.terminated)


def training(boards: Boards) -> Work:
    """One update: a rollout, then one pass over it."""
    torch.manual_seed(0)
    sizes = [(np.prod(SHAPE), WIDTH), (WIDTH, WIDTH)]
    layers = [part for size in sizes for part in (torch.nn.Linear(*size), torch.nn.ReLU())]
    net = torch.nn.Sequential(torch.nn.Flatten(), *layers, torch.nn.Linear(WIDTH, ACTIONS + 1))
    optimiser = torch.optim.Adam(net.parameters(), 1e-3, fused=True)
    planes = torch.zeros(STEPS + 1, BOARDS, *SHAPE)
    masks = torch.zeros(STEPS + 1, BOARDS, ACTIONS, dtype=torch.bool)
    actions = torch.zeros(STEPS, BOARDS, 1, dtype=torch.int64)
    old_log_p, values, rewards, goes_on, advantages = torch.zeros(5, STEPS + 1, BOARDS)
    boards.start(planes[-1].numpy(), masks[-1].numpy())

    def judge(seen: Any, legal: Any) -> tuple[Any, Any]:
        outputs = net(seen)
        return outputs[:, :-1].masked_fill(~legal, -1e9).log_softmax(1), outputs[:, -1]

    @torch.no_grad()
    def roll_out() -> None:
        planes[0], masks[0] = planes[-1], masks[-1]
        for t in range(STEPS):
            log_p, values[t] = judge(planes[t], masks[t])
            actions[t] = torch.multinomial(log_p.exp(), 1)
            old_log_p[t] = log_p.gather(1, actions[t])[:, 0]
            later = planes[t + 1].numpy(), masks[t + 1].numpy()
            rewards[t].numpy()[:], ended = boards.step(actions[t, :, 0].numpy(), *later)
            goes_on[t].numpy()[:] = ~ended
        values[-1] = judge(planes[-1], masks[-1])[1]
        for t in reversed(range(STEPS)):  # the next mover is the other player
            ahead = values[t + 1] + LAMBDA * advantages[t + 1]
            advantages[t] = rewards[t] - goes_on[t] * ahead - values[t]

    def update() -> int:
        roll_out()
        columns = [
            c[:STEPS].flatten(0, 1) for c in (planes, masks, actions, old_log_p, values, advantages)
        ]
        for rows in torch.randperm(STEPS * BOARDS).chunk(MINIBATCHES):
            seen, legal, taken, before, guess, advantage = (column[rows] for column in columns)
            log_p, value = judge(seen, legal)
            ratio = (log_p.gather(1, taken)[:, 0] - before).exp()
            gain = torch.minimum(ratio * advantage, ratio.clamp(1 - CLIP, 1 + CLIP) * advantage)
            optimiser.zero_grad()
            ((value - guess - advantage).square() / 2 - gain).mean().backward()
            optimiser.step()
        return STEPS * BOARDS

    return update


def main() -> None:
    jax.config.update("jax_platforms", "cpu")
    torch.set_num_threads(1)
    ours, *theirs = rates(*(training(kind()) for kind in (Ours, Classic, Pgx)), seconds=1)
    print_header()
    for peer, rate in zip(("`pettingzoo.classic`", "Pgx"), theirs, strict=True):
        print_ratio("PPO, samples", "connect_four", ours, peer, rate)


if __name__ == "__main__":
    main()
