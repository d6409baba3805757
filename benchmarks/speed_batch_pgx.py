"""Batched steps a second against Pgx: random legal actions, with observations and masks made.

It needs an environment with JAX: `make -C benchmarks pgx`. Names of games select those rows.
"""

import sys
from typing import Any

import jax
import jax.numpy as jnp
import pgx
from pgx.experimental import auto_reset

import boardgym
from timing import Work, print_header, print_ratio, rates

BOARDS = 1024
PEERS = {  # Pgx's name for each of our games
    "tictactoe": "tic_tac_toe",
    "connect_four": "connect_four",
    "othello": "othello",
    "backgammon": "backgammon",
    "chess": "chess",
    "gardner_chess": "gardner_chess",
    "shogi": "shogi",
    "animal_shogi": "animal_shogi",
    "2048": "2048",
    "hex": "hex",
    "go": "go_9x9",
}


def our_steps(game: str) -> Work:
    batch = boardgym.make_batch(game, BOARDS)
    batch.reset(seed=0)

    def work() -> int:
        batch.step(batch.random_actions())
        return BOARDS

    return work


def _random_actions(key: Any, masks: Any) -> Any:
    """One random number a board; Pgx's own `act_randomly` draws one for every action."""
    totals = jax.lax.associative_scan(jnp.add, masks.astype(jnp.int16), axis=1)
    ranks = (jax.random.uniform(key, (len(masks),)) * totals[:, -1]).astype(jnp.int16)
    return (totals <= ranks[:, None]).sum(axis=1)


def pgx_steps(name: str, boards: int = BOARDS) -> Work:
    env = pgx.make(name)
    step_all = jax.vmap(auto_reset(env.step, env.init))

    @jax.jit
    def advance(key: Any, states: Any) -> tuple[Any, Any]:
        key, for_actions, for_boards = jax.random.split(key, 3)
        actions = _random_actions(for_actions, states.legal_action_mask)
        return key, step_all(states, actions, jax.random.split(for_boards, boards))

    key = jax.random.PRNGKey(0)
    carried = [key, jax.jit(jax.vmap(env.init))(jax.random.split(key, boards))]
    carried[:] = advance(*carried)  # the types in a state settle only after a step

    def work() -> int:
        carried[:] = advance(*carried)
        carried[1].observation.block_until_ready()
        return boards

    return work


def main() -> None:
    jax.config.update("jax_platforms", "cpu")
    print_header()
    for game in sys.argv[1:] or PEERS:
        ours, theirs = rates(our_steps(game), pgx_steps(PEERS[game]))
        print_ratio(f"Batched steps, {BOARDS:,} boards", game, ours, "Pgx", theirs)


if __name__ == "__main__":
    main()
