import copy
import itertools
import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from boardgym import load_game
from boardgym_agents import make_agent, play_match
from boardgym_agents.limits import Limits
from boardgym_agents.search import budget
from support import decisions
from td.oracles import SMALL_DOTS, random_net, valuer


def agent_of(model, **options):
    return make_agent("td", seed=0, load=model.stored("td"), **options)


def expectimax(position, player, depth, value):
    """Over whole turns. At the horizon, a turn in progress is not looked into."""
    if position.is_over or depth == 0:
        return value(position, player)
    if position.is_chance:
        return sum(
            odds * expectimax(position.child(outcome), player, depth, value)
            for outcome, odds in position.chance_outcomes()
        )
    found = [expectimax(end, player, depth - 1, value) for _, end in position.afterstates()]
    return max(found) if position.player == player else min(found)


@pytest.mark.parametrize("depth", [1, 3])
@pytest.mark.parametrize("game", ["othello", SMALL_DOTS, "risk:map=small,max_turns=2"])
def test_the_agent_plays_expectimax_on_its_net(game, depth):
    model = random_net(game)
    agent, value = agent_of(model, depth=depth), valuer(model)
    positions = decisions(model.game, 0)
    for position in positions[2 :: len(positions) // 4]:
        wanted = {
            action: expectimax(position.child(action), position.player, depth - 1, value)
            for action in position.legal_actions()
        }
        found = {move.action: move.value for move in agent.analyse(position).moves}
        assert found == pytest.approx(wanted, abs=1e-6)
        assert wanted[agent.choose(position)] == pytest.approx(max(wanted.values()), abs=1e-6)


@pytest.mark.parametrize("depth", [1, 2])
def test_at_backgammon_it_plays_the_best_whole_turn(depth):
    model = random_net("backgammon", hidden=(8,))
    agent, value = agent_of(model, depth=depth, candidates=1000), valuer(model)
    positions = [at for at in decisions(model.game, 1) if 2 < len(at.afterstates()) < 12]
    for position in positions[:: len(positions) // 4]:
        mover = position.player
        wanted = {
            end: expectimax(end, mover, depth - 1, value) for _, end in position.afterstates()
        }
        assert agent.analyse(position).value == pytest.approx(max(wanted.values()), abs=1e-6)
        assert wanted[end_of_turn(agent, position)] == pytest.approx(max(wanted.values()), abs=1e-6)


def with_greedy_replies(position, player, depth, value):
    if position.is_over or depth == 0:
        return value(position, player)
    if position.is_chance:
        return sum(
            odds * with_greedy_replies(position.child(outcome), player, depth, value)
            for outcome, odds in position.chance_outcomes()
        )
    ends = [end for _, end in position.afterstates()]
    reply = max(ends, key=lambda end: value(end, position.player))
    return with_greedy_replies(reply, player, depth - 1, value)


def end_of_turn(agent, position):
    mover = position.player
    while position.player == mover:
        position = position.child(agent.choose(position))
    return position


def test_a_margin_searches_the_turns_near_the_best_with_greedy_replies():
    model = random_net("backgammon", hidden=(8,))
    value, positions = valuer(model), decisions(model.game, 1)
    position = next(at for at in positions[-14:] if 2 < len(at.afterstates()) < 6)
    ends, mover = [end for _, end in position.afterstates()], position.player
    wanted = {end: with_greedy_replies(end, mover, 2, value) for end in ends}
    wide = agent_of(model, depth=3, margin=100)
    assert wide.analyse(position).value == pytest.approx(max(wanted.values()), abs=1e-6)
    assert wanted[end_of_turn(wide, position)] == pytest.approx(max(wanted.values()), abs=1e-6)
    narrow, greedy, deep = (
        [end_of_turn(agent_of(model, **options), at) for at in positions[:60:3]]
        for options in ({"depth": 3, "margin": 0}, {}, {"depth": 2})
    )
    assert narrow == greedy != deep


@pytest.mark.parametrize(
    ("limits", "margin", "depth"),
    [(Limits(1, depth=1), 0.1, 1), (Limits(1, depth=8), None, 2), (Limits(5), 0.1, 3)],
)
def test_limits_set_the_depth_in_turns(limits, margin, depth):
    model = random_net("backgammon", hidden=(8,))
    position, agent = decisions(model.game, 1)[9], agent_of(model, margin=margin)
    agent.limits = limits
    assert agent.analyse(position) == agent_of(model, depth=depth, margin=margin).analyse(position)


@pytest.mark.parametrize(("looks", "depth"), [(0, 1), (500, 2)])
def test_seconds_buy_the_deepest_search_of_turns_that_ends_in_time(monkeypatch, looks, depth):
    model = random_net("backgammon", hidden=(8,))
    position = decisions(model.game, 1)[9]
    timed, fixed = agent_of(model, seconds=looks + 0.5), agent_of(model, depth=depth)
    wanted = fixed.analyse(position), end_of_turn(fixed, position)
    # Each look at this clock takes a second.
    monkeypatch.setattr(budget, "time", SimpleNamespace(perf_counter=itertools.count().__next__))
    assert (timed.analyse(position), end_of_turn(timed, position)) == wanted


@pytest.mark.parametrize("options", [{}, {"depth": 2}, {"epsilon": 0.5}], ids=str)
def test_a_net_that_craves_a_corner_takes_it_only_when_that_is_legal(options):
    model = random_net("othello", spread=0.001, model="linear")
    model.tensors()["phase0.layer0"][:2, 0] = 1, -1  # a1, for the mover and for the other
    agent, positions = agent_of(model, **options), decisions(model.game, 0)
    positions += decisions(model.game, 1)
    chosen = {position: agent.choose(position) for position in positions}
    assert all(action in position.legal_actions() for position, action in chosen.items())
    takes = [action == 0 for at, action in chosen.items() if 0 in at.legal_actions()]
    assert 0 < len(takes) < len(positions) / 2
    assert np.mean(takes) > (0.3 if "epsilon" in options else 0.7)


@pytest.mark.parametrize("depth", [1, 2])
def test_epsilon_is_the_chance_of_a_random_move(depth):
    model = random_net("connect_four")
    start, agent = model.game.position(), agent_of(model, epsilon=0.35, depth=depth)
    best = agent_of(model, depth=depth).choose(start)
    others = np.mean([agent.choose(start) != best for _ in range(2000)])
    assert others == pytest.approx(0.35 * 6 / 7, abs=0.04)


def test_a_batch_gets_the_moves_that_single_positions_get():
    model = random_net("othello")
    agent, positions = agent_of(model), decisions(model.game, 4)[4:50]
    states = np.array([position.words() for position in positions])
    found = agent.choose_batch(model.game, states, np.arange(len(states)))
    assert found.tolist() == [agent.choose(position) for position in positions]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda a: pickle.loads(pickle.dumps(a))])
@pytest.mark.parametrize("spec", ["td:depth=2", "value_mcts:simulations=20"])
def test_a_copy_outlives_its_original(spec, duplicate):
    model = random_net("othello")
    agent = make_agent(spec, load=model.stored("td"))
    wanted = play_match("othello", [agent, "random"], 2, seed=0, workers=1)
    twin = duplicate(agent)
    del agent
    assert play_match("othello", [twin, "random"], 2, seed=0, workers=1) == wanted


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        ("othello", {"depth": 0}, "depth"),
        ("othello", {"epsilon": 2}, "epsilon"),
        ("backgammon", {"margin": -1}, "margin"),
        ("backgammon", {"depth": 5}, "at backgammon, depth"),
        ("backgammon", {"seconds": 1, "depth": 5}, "at backgammon, depth"),
    ],
)
def test_bad_play_settings_are_refused(game, options, message):
    with pytest.raises(ValueError, match=message):
        agent_of(random_net(game), **options).prepare(load_game(game))


def test_damaged_or_foreign_weights_are_refused():
    game, stored = load_game("othello"), random_net("othello").stored("td")
    first = stored.tensors["phase0.layer0"]
    cases = [
        (replace(stored, settings={}), "damaged"),
        (replace(stored, settings=stored.settings | {"shape": {"hidden": [10**9]}}), "damaged"),
        (replace(stored, tensors={"phase0.layer0": first}), "does not have the layers"),
        (replace(stored, tensors=stored.tensors | {"phase0.layer0": first[1:]}), "damaged"),
        (replace(stored, tensors=stored.tensors | {"phase0.layer0": first * np.nan}), "finite"),
        (random_net("connect_four").stored("td"), "trained on connect_four"),
        (replace(stored, agent="dqn"), "trained by dqn"),
    ]
    for model, message in cases:
        with pytest.raises(ValueError, match=message):
            make_agent("td", load=model).prepare(game)
