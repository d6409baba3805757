"""What holds for every agent that needs no training."""

import copy
import pickle

import numpy as np
import pettingzoo
import pytest
from pettingzoo.utils.wrappers import AssertOutOfBoundsWrapper, OrderEnforcingWrapper

import boardgym
from boardgym_agents import make_agent
from support import decisions

AGENTS = [
    "random",
    "greedy",
    "scripted",
    "dfs:nodes=300",
    "alphabeta:depth=2",
    "mcts:simulations=30",
    "flat_mc:simulations=30",
]
pytestmark = pytest.mark.parametrize("spec", AGENTS)


def test_it_plays_through_wrappers(spec):
    env = OrderEnforcingWrapper(
        AssertOutOfBoundsWrapper(boardgym.make("othello", on_illegal="raise"))
    )
    env.reset(seed=0)
    agent = make_agent(spec, seed=0)
    for _ in env.agent_iter():
        env.step(None if env.last()[2] else agent.act(env))
    assert env.unwrapped.position.is_over
    with pytest.raises(ValueError, match="the game is over"):
        agent.act(env)


@pytest.mark.parametrize("players", [3, 6])
def test_it_plays_every_seat_among_many(spec, players):
    env = boardgym.make("risk:map=small,max_turns=4", players=players, on_illegal="raise")
    env.reset(seed=0)
    agent, seats = make_agent(spec, seed=0), set()
    while not env.position.is_over:
        seats.add(env.position.player)
        env.step(agent.act(env))
    assert len(seats) > 2


def test_its_choice_does_not_depend_on_future_dice(spec):
    for position in decisions(boardgym.load_game("backgammon"), 0)[:60:10]:
        choices = set()
        for dice_seed in range(3):
            env = boardgym.make("backgammon")
            env.reset(seed=dice_seed, options={"position": position.text})
            choices.add(make_agent(spec, seed=1).act(env))
        assert len(choices) == 1


def test_copies_and_resets_repeat_its_moves(spec):
    positions, agent = decisions(boardgym.load_game("connect_four"), 0), make_agent(spec, seed=3)
    first = [agent.choose(position) for position in positions]
    for twin in (copy.deepcopy(agent), pickle.loads(pickle.dumps(agent)), agent):
        twin.reset(3)
        assert [twin.choose(position) for position in positions] == first


def test_each_board_of_a_batch_stands_alone(spec):
    game, agent = boardgym.load_game("othello"), make_agent(spec)
    positions = decisions(game, 0)
    states, rngs = np.array([p.words() for p in positions]), np.arange(len(positions))
    actions = agent.choose_batch(game, states, rngs.copy())
    backwards = agent.choose_batch(game, states[::-1].copy(), rngs[::-1].copy())
    assert actions.tolist() == backwards[::-1].tolist()
    assert all(a in p.legal_actions() for a, p in zip(actions, positions, strict=True))


def test_it_takes_the_only_win(spec):
    # O wins at b3; after a3, X must fill b3 and the game is drawn.
    position = boardgym.load_game("tictactoe").position("XOX/XOO/..X O")
    moves = {position.move_text(make_agent(spec, seed=s).choose(position)) for s in range(20)}
    assert moves == ({"a3", "b3"} if spec == "random" else {"b3"})


def test_other_peoples_environments(spec):
    env = pettingzoo.make("aec", "classic/tictactoe-v3")
    env.reset()
    env.step(4)
    if spec == "random":
        agent = make_agent(spec, seed=0)
        assert {agent.act(env) for _ in range(100)} == set(range(9)) - {4}
    else:
        with pytest.raises(ValueError, match="only boardgym"):
            make_agent(spec).act(env)
