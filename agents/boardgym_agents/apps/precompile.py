"""Fills the cache of machine code ahead of time, by using each game briefly."""

import multiprocessing
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np

import boardgym
from boardgym import Game
from boardgym.core import entries, plugins
from boardgym.core.threads import available_cores
from boardgym.core.variables import with_variables
from boardgym.envs.single import SingleAgentEnv
from boardgym.envs.vector import BoardVectorEnv
from boardgym.native.processors import portable_levels, settings_for
from boardgym_agents import make_agent, play_match

USUAL_AGENTS = ("greedy", "alphabeta:depth=1", "mcts:simulations=8", "pretrained")


def _use_environments(game: Game) -> None:
    for name in entries.EXTRAS:
        game.compiled.extra(name)
    batch = boardgym.make_batch(game, 2)
    batch.reset(seed=0)
    batch.step(batch.random_actions())
    single, vector = SingleAgentEnv(game), BoardVectorEnv(game, num_envs=2)
    single.reset(seed=0)
    single.step(int(np.argmax(single.action_masks())))
    vector.reset(seed=0)
    vector.step(np.argmax(vector.action_masks(), axis=1))
    play_match(game, ["random"] * game.num_players, 2, seed=0, workers=1)


def _use_agent(game: Game, spec: str) -> None:
    env = boardgym.make(game)
    env.reset(seed=0)
    with make_agent(spec, seed=0) as agent:
        agent.prepare(game)
        while len(env.position.legal_actions()) == 1:  # a forced move needs no search
            env.step(env.position.legal_actions()[0])
        if not env.position.is_over:
            agent.choose_batch(game, env.position.words()[None], np.zeros(1, np.int64))
            env.step(agent.act(env))
    env.history()


def _compile(agents: Sequence[str], spec: str) -> str:
    warnings.filterwarnings("ignore", "no weights ship")
    game = boardgym.load_game(spec)
    _use_environments(game)
    for agent in USUAL_AGENTS:
        with suppress(ValueError):  # it does not play this game
            _use_agent(game, agent)
    for agent in agents:
        _use_agent(game, agent)
    return spec


def _import_all(files: Sequence[str]) -> None:
    for file in files:
        plugins.import_file(file)


def compile_games(specs: Sequence[str], agents: Sequence[str], is_native: bool) -> Iterator[str]:
    """Yields each game when it is done. Numba's target is fixed for a process, so these are new."""
    settings = {} if is_native else settings_for(portable_levels()[0])
    count, context = min(len(specs), available_cores()), multiprocessing.get_context("spawn")
    with (
        with_variables(settings),
        ProcessPoolExecutor(count, context, _import_all, (plugins.imported_files(),)) as pool,
    ):
        yield from pool.map(partial(_compile, agents), specs)
