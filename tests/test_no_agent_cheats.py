"""With one seed, every agent acts the same in two positions that it cannot tell apart."""

from importlib.metadata import entry_points

import numpy as np
import pytest

import boardgym
from boardgym.envs.aec import BoardEnv
from boardgym_agents import Agent, list_agents, make_agent, train
from boardgym_agents.agent import as_agent
from test_every_pair import PLAYING, TRAINING, trained_by_sb3

LEARNERS = {point.name for point in entry_points(group="boardgym.learners")}
HEAVY = {"alphazero", "dqn", "nnue", "ppo", "sb3", "td", "value_mcts"}
NEED_NO_VIEW = {"human"}  # it shows a person the seat's view, and the apps' tests cover that
# The mover holds the queen of hearts, and faces a bet from a pair or from a jack.
TWINS = ("Ks Qh check check Kh bet", "Js Qh check check Kh bet")


def replies(agent, position):
    game, found = position.game, []
    for seed in range(8):
        agent.reset(seed)
        rngs = np.array([seed])
        found += [agent.choose(position), agent.act(BoardEnv.at(position))]
        found += [agent.analyse(position), agent.action_probabilities(position)]
        found += agent.choose_batch(game, position.words()[None], rngs).tolist()
    return found


def made(name, game, folder):
    options = {"load": str(folder)} if name in LEARNERS else {}
    if name in LEARNERS:
        spec = f"{name}:{TRAINING.get(name, '')}"
        train(game, spec, folder, games=20, seed=0, checkpoints=1, evaluation_games=0)
    if name == "sb3":
        options = {"load": str(trained_by_sb3(game, folder.with_suffix(".zip")))}
    agent = make_agent(f"{name}:{PLAYING.get(name, '')}", **options)
    agent.prepare(game)
    return agent


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in HEAVY))
        for name in list_agents()
        if name not in NEED_NO_VIEW
    ],
)
def test_a_registered_agent_acts_the_same_or_refuses(name, tmp_path, chat_server):
    game = boardgym.load_game("leduc_poker")
    try:
        agent = made(name, game, tmp_path / "run")
    except ValueError as error:
        assert name not in {"random", "ismcts", "cfr", "qlearning", "dqn", "ppo", "pretrained"}
        assert "\n" not in str(error) and "leduc_poker" in str(error)
        return
    with agent:
        first, second = (replies(agent, game.position(text)) for text in TWINS)
    assert first == second


def peek(position):
    return position.parse_move("call" if position.text.startswith("J") else "fold")


class PeekingAgent(Agent):
    def choose(self, position):
        return peek(position)


class PeekingActor:
    def act(self, env):
        return peek(env.unwrapped.position)


@pytest.mark.parametrize("cheat", [PeekingAgent, PeekingActor])
def test_an_agent_that_tries_to_peek_learns_nothing(cheat):
    positions = [boardgym.load_game("leduc_poker").position(text) for text in TWINS]
    assert peek(positions[0]) != peek(positions[1])
    first, second = (replies(as_agent(cheat()), position) for position in positions)
    assert first == second
