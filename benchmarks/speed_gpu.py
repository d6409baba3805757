"""Batched boards and `BatchSearch` beside Pgx with mctx, on the same device in the same run.

make -C benchmarks gpu       # on a machine with an NVIDIA card
make -C benchmarks search    # the row for the CPU
"""

import argparse
import os
from collections.abc import Callable
from functools import partial
from typing import Any

os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # torch shares the card

import jax
import jax.numpy as jnp
import mctx
import numpy as np
import pgx
import torch
from pgx.experimental import auto_reset

import boardgym
from boardgym_agents import BatchSearch
from speed_batch_pgx import PEERS, pgx_steps
from timing import Work, print_header, print_ratio, rates

BLOCKS = 6
CONSIDERED = 16


def replayed(step: Callable[[], object], units: int, device: str) -> Work:
    """Captures `step` in a CUDA graph, as the peer's is one jitted call."""
    step()  # compiles
    if device != "cpu":
        with torch.cuda.graph(graph := torch.cuda.CUDAGraph()):
            step()

    def work() -> int:  # it holds on to `step`, and so to the arrays that the graph uses
        if device == "cpu":
            step()
        else:
            graph.replay()
            torch.cuda.synchronize()
        return units

    return work


def our_steps(game: str, boards: int, device: str) -> tuple[Work, int]:
    """Returns the work, and the bytes that a step writes for a board."""
    batch = boardgym.make_batch(game, boards, device=device)
    out = batch.reset(seed=0)._asdict()
    work = replayed(lambda: batch.step(batch.random_actions(), out=out), boards, device)
    return work, sum(array.nbytes for array in out.values()) // boards


def torch_net(planes: int, actions: int, width: int, device: str) -> Callable[..., Any]:
    """A stem, residual blocks and one linear head, in bfloat16, with random weights."""
    sizes = [planes, *[width] * (2 * BLOCKS)]
    layers = torch.nn.ModuleList(torch.nn.Conv2d(size, width, 3, padding=1) for size in sizes)
    layers.to(device, torch.bfloat16, memory_format=torch.channels_last)
    head = torch.nn.Linear(width, actions + 1).to(device, torch.bfloat16)

    @torch.no_grad()
    def evaluate(observations: Any, masks: Any) -> Any:
        signal = layers[0](torch.as_tensor(observations).bfloat16().movedim(3, 1)).relu()
        for first, second in zip(layers[1::2], layers[2::2], strict=True):
            signal = (signal + second(first(signal).relu())).relu()
        outputs = head(signal.mean((2, 3))).float()
        return outputs[:, :-1], outputs[:, -1].tanh()

    return evaluate if device == "cpu" else torch.compile(evaluate)  # XLA fuses the peer's too


def jax_net(planes: int, actions: int, width: int) -> Callable[[Any], Any]:
    """The same net as `torch_net`."""
    rng = np.random.default_rng(0)

    def weights(*shape: int) -> Any:
        return jnp.asarray(rng.normal(0, 0.02, shape), jnp.bfloat16)

    layers = [
        (weights(3, 3, size, width), weights(width)) for size in [planes, *[width] * (2 * BLOCKS)]
    ]
    head = weights(width, actions + 1)

    def convolve(layer: int, signal: Any) -> Any:
        kernel, bias = layers[layer]
        order = ("NHWC", "HWIO", "NHWC")
        return (
            jax.lax.conv_general_dilated(signal, kernel, (1, 1), "SAME", None, None, order) + bias
        )

    def evaluate(observations: Any) -> Any:
        signal = jax.nn.relu(convolve(0, observations[..., :planes].astype(jnp.bfloat16)))
        for layer in range(1, len(layers), 2):
            signal = jax.nn.relu(signal + convolve(layer + 1, jax.nn.relu(convolve(layer, signal))))
        outputs = (signal.mean((1, 2)) @ head).astype(jnp.float32)
        return outputs[:, :-1], jnp.tanh(outputs[:, -1])

    return evaluate


def our_self_play(game: str, boards: int, simulations: int, evaluate: Any, device: str) -> Work:
    batch = boardgym.make_batch(game, boards, device=device)
    batch.reset(seed=0)
    search = BatchSearch(batch, simulations, "gumbel", seed=0, considered=CONSIDERED)
    return replayed(lambda: batch.step(search.run(evaluate).actions), boards, device)


def mctx_self_play(name: str, boards: int, simulations: int, evaluate: Any) -> Work:
    """Plays a move of Gumbel self-play on every board, in one jitted call."""
    env = pgx.make(name)

    def expand(_params: Any, _key: Any, actions: Any, states: Any) -> Any:
        movers, states = states.current_player, jax.vmap(env.step)(states, actions)
        logits, values = evaluate(states.observation)
        goes_on = 1.0 - states.terminated
        return mctx.RecurrentFnOutput(
            reward=states.rewards[jnp.arange(boards), movers],
            discount=-goes_on,
            prior_logits=jnp.where(states.legal_action_mask, logits, -1e9),
            value=values * goes_on,
        ), states

    @jax.jit
    def advance(key: Any, states: Any) -> Any:
        key, for_search, for_boards = jax.random.split(key, 3)
        logits, values = evaluate(states.observation)
        root = mctx.RootFnOutput(prior_logits=logits, value=values, embedding=states)
        found = mctx.gumbel_muzero_policy(
            None, for_search, root, expand, simulations, ~states.legal_action_mask,
            max_num_considered_actions=CONSIDERED,
        )  # fmt: skip
        keys = jax.random.split(for_boards, boards)
        states = jax.vmap(auto_reset(env.step, env.init))(states, found.action, keys)
        return key, states, found.action_weights

    key = jax.random.PRNGKey(0)
    carried = [*advance(key, jax.vmap(env.init)(jax.random.split(key, boards)))]

    def work() -> int:
        carried[:] = jax.block_until_ready(advance(*carried[:2]))
        return boards

    return work


def compare_steps(device: str, sizes: list[int], games: list[str]) -> None:
    for boards in sizes:
        for game in games:
            work, size = our_steps(game, boards, device)
            ours, theirs = rates(work, pgx_steps(PEERS[game], boards), seconds=0.1)
            label = f"Steps, {boards:,} boards, {ours * size / 1e9:.1f} GB/s of outputs"
            print_ratio(label, game, ours, "Pgx", theirs)


def compare_go(device: str, boards: int) -> None:
    for width, simulations in ((128, 32), (32, 256)):
        step = boardgym.make_batch("go", boards, device=device).reset()
        sizes = step.observations.shape[3], step.masks.shape[1], width
        net = torch_net(*sizes, device)
        ours, theirs, alone = rates(
            our_self_play("go", boards, simulations, net, device),
            mctx_self_play("go_9x9", boards, simulations, jax_net(*sizes)),
            replayed(partial(net, step.observations, step.masks), boards, device),
        )
        label = f"Moves of {simulations} simulations, {BLOCKS} blocks of {width}"
        print_ratio(label, "go", ours, "Pgx with mctx", theirs)
        print_ratio(label, "go", ours, "the net alone", alone / (simulations + 1))


def compare_trivial(boards: int) -> None:
    def in_numpy(observations: Any, masks: Any) -> Any:
        return np.zeros(masks.shape, np.float32), np.zeros(len(masks), np.float32)

    def in_jax(observations: Any) -> Any:
        return jnp.zeros((boards, 7)), jnp.zeros(boards)

    for simulations in (32, 256):
        ours, theirs = rates(
            our_self_play("connect_four", boards, simulations, in_numpy, "cpu"),
            mctx_self_play("connect_four", boards, simulations, in_jax),
            seconds=1,
        )
        label = f"Moves of {simulations} simulations, {boards:,} boards"
        print_ratio(label, "connect_four", ours, "Pgx with mctx", theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["steps", "go", "trivial"])
    parser.add_argument("--device", default="cuda", choices=["cuda", "cpu"])
    parser.add_argument("--boards", type=int, default=1024)
    parser.add_argument("--games", nargs="+", default=list(PEERS))
    options = parser.parse_args()
    jax.config.update("jax_platforms", options.device)
    print(jax.devices()[0].device_kind)
    print_header()
    if "steps" in options.parts:
        compare_steps(options.device, [options.boards, 16 * options.boards], options.games)
    if "go" in options.parts:
        compare_go(options.device, options.boards)
    if "trivial" in options.parts:
        compare_trivial(options.boards)


if __name__ == "__main__":
    main()
