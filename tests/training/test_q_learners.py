from functools import cache

import numpy as np
import pettingzoo
import pytest
import torch

import boardgym
from boardgym_agents import make_agent, play_match, train
from boardgym_agents.dqn.config import DQNConfig
from boardgym_agents.dqn.learner import DQNLearner
from boardgym_agents.dqn.replay import NOTHING, Inputs, Replay
from boardgym_agents.learning.checkpoints import read_checkpoint
from boardgym_agents.learning.episodes import Decisions, Links, link, play_games
from boardgym_agents.learning.learner import Setup
from boardgym_agents.learning.symmetries import images_of
from boardgym_agents.learning.views import pick, view_states
from boardgym_agents.qlearning.learner import QLearner, QLearningConfig
from support import decisions

BOXES = boardgym.load_game("dots_and_boxes:rows=2,cols=2")
TICTACTOE = boardgym.load_game("tictactoe")
ONCE = {"seed": 0, "checkpoints": 1}


@cache
def exact(position):
    """Each player's result under best play, by plain recursion."""
    if position.is_over:
        return position.returns
    results = [exact(position.child(action)) for action in position.legal_actions()]
    return max(results, key=lambda returns: returns[position.player])


def exact_value(position, action):
    return exact(position.child(action))[position.player]


def inputs_of(game, positions):
    states = np.array([position.words() for position in positions])
    view = view_states(game, states, np.zeros(len(states), np.int64))
    return Inputs(view.observations, view.masks, np.zeros(len(states), np.int64))


@pytest.mark.parametrize("learner", ["qlearning", "dqn:hidden=[8],reuse=0.1"])
@pytest.mark.parametrize("game", [*boardgym.list_games(), "risk:players=3,map=small"])
def test_trains_saves_loads_and_plays_every_game(tmp_path, game, learner):
    game = boardgym.load_game(game, **({"max_turns": 5} if "risk" in game else {}))
    settings = {"opponents": ["self", "random"], "evaluation_games": 0}
    assert train(game, learner, tmp_path, games=2, **settings, **ONCE).metrics["loss"] >= 0
    agents = [str(tmp_path), *["random"] * (game.num_players - 1)]
    assert play_match(game, agents, 1, seed=0).games == 1  # an illegal move would raise


@pytest.mark.parametrize("afterstates", [True, False])
def test_the_table_reaches_the_exact_values_where_the_mover_repeats(afterstates):
    config = QLearningConfig(
        afterstates, minimax=True, epsilon=1, final_epsilon=1, learning_rate=1, boards=128
    )
    learner = QLearner(Setup(BOXES, 0), config)
    for _ in range(250):
        learner.learn(128, 0, None)
    agent, repeats = learner.agent(), 0
    for position in (p for seed in range(30) for p in decisions(BOXES, seed)):
        for move in agent.analyse(position).moves:
            assert move.value == pytest.approx(exact_value(position, move.action), abs=1e-6)
            repeats += position.child(move.action).player == position.player
    assert repeats > 50


@pytest.mark.parametrize("double", [True, False])
def test_exact_values_are_their_own_dqn_targets_where_the_mover_repeats(double):
    """Illegal actions are given a huge value, which would show in any target that used one."""
    known = {}
    config = DQNConfig(minimax=True, discount=1, double=double, final_epsilon=1, reuse=0.001)
    learner = DQNLearner(Setup(BOXES, 0), config)
    learner.learn(64, 0, None)
    frontier = {BOXES.position()}
    while frontier:
        known |= {p.observation(p.player).tobytes(): p for p in frontier}
        children = {p.child(action) for p in frontier for action in p.legal_actions()}
        frontier = {child for child in children if not child.is_over}

    def oracle(observations):
        values = np.full((len(observations), BOXES.num_actions), 99, np.float32)
        for row, observation in enumerate(observations):
            position = known[np.asarray(observation).tobytes()]
            for action in position.legal_actions():
                values[row, action] = exact_value(position, action)
        return values

    for net in (*learner.trainer.nets, *learner.trainer.target_nets):
        net.forward = lambda observations, masks: torch.tensor(oracle(observations))
    sample = learner.replay.sample(500, np.random.default_rng(0))
    assert set(sample.factors) == {-1, 0, 1}
    wanted = oracle(sample.inputs.observations)[np.arange(500), sample.actions]
    assert np.array_equal(learner.trainer.targets(sample), wanted)


def prefer_occupied_cells(net):
    """Sets a linear net to give 50 for a cell of tic-tac-toe that is taken, and else 0."""
    with torch.no_grad():
        net.linears[0].weight.copy_(50 * torch.eye(9).repeat_interleave(2, dim=1))


@pytest.mark.parametrize("double", [True, False])
def test_a_net_that_prefers_illegal_moves_neither_plays_nor_targets_them(double):
    still = {"learning_rate": 0, "final_learning_rate": 0, "epsilon": 0, "final_epsilon": 0}
    learner = DQNLearner(
        Setup(TICTACTOE, 0), DQNConfig(hidden=(), dueling=False, double=double, **still)
    )
    for net in (*learner.trainer.nets, *learner.trainer.target_nets):
        prefer_occupied_cells(net)
    learner.learn(64, 0, None)  # the boards raise on an illegal move
    sample = learner.replay.sample(300, np.random.default_rng(0))
    assert (learner.trainer.values(sample.inputs)[~sample.inputs.masks] == 50).all()
    assert sample.inputs.masks[np.arange(300), sample.actions].all()
    assert np.array_equal(learner.trainer.targets(sample), sample.rewards)
    assert play_match(TICTACTOE, [learner.agent(), "random"], 20, seed=0).games == 20
    unmasked = make_agent("dqn", load=learner.model(), masked=False)
    with pytest.raises(boardgym.IllegalMoveError):
        play_match(TICTACTOE, [unmasked, "random"], 2, seed=0)


def test_double_takes_the_action_from_one_net_and_its_value_from_the_other():
    found = {}
    for double in (True, False):
        config = DQNConfig(hidden=(), dueling=False, double=double, discount=1, reuse=0.001)
        learner = DQNLearner(Setup(TICTACTOE, 0), config)
        learner.learn(8, 0, None)
        trainer = learner.trainer
        trainer.nets[0].forward = lambda seen, masks: -torch.arange(9.0).expand(len(seen), 9)
        trainer.target_nets[0].forward = lambda seen, masks: torch.arange(9.0).expand(len(seen), 9)
        sample = learner.replay.sample(50, np.random.default_rng(0))
        found[double] = trainer.targets(sample)[sample.factors != 0]
    legal = [np.flatnonzero(mask) for mask in sample.following.masks[sample.factors != 0]]
    assert found[True].tolist() == [min(actions) for actions in legal]
    assert found[False].tolist() == [max(actions) for actions in legal]


@pytest.mark.parametrize("options", [{"net": "conv", "channels": (4, 5)}, {"dueling": False}, {}])
def test_playing_in_numpy_gives_the_values_of_torch(options):
    game = boardgym.load_game("connect_four")
    learner = DQNLearner(Setup(game, 0), DQNConfig(hidden=(9, 7), learning_rate=0.02, **options))
    learner.learn(16, 0, None)
    positions = decisions(game, seed=3)
    wanted = learner.trainer.values(inputs_of(game, positions))
    assert wanted.std() > 1e-3
    for position, values in zip(positions, wanted, strict=True):
        found = [move.value for move in learner.agent().analyse(position).moves]
        assert found == pytest.approx(values[position.legal_actions()], abs=1e-5)


def test_links_follow_each_seat_and_sum_rewards_over_several_steps():
    made = Decisions(
        games=np.array([0, 1, 0, 0, 1, 0]),
        seats=np.array([0, 0, 1, 0, 0, 0]),
        rewards=np.array([1.0, 0, -1, 2, 5, 4]),
    )
    links = link(made, 0.5, minimax=False)
    assert links.following.tolist() == [3, 4, 2, 5, 4, 5]
    assert links.extended(links).rewards.tolist() == [2, 2.5, -1, 4, 5, 4]
    assert links.extended(links).factors.tolist() == [0.25, 0, 0, 0, 0, 0]


def test_the_replay_keeps_links_whole_as_it_wraps():
    replay, first = Replay(TICTACTOE, 7, images_of(TICTACTOE, wanted=False)), 0
    for count in (5, 4, 9, 3):
        labels, first = np.arange(first, first + count), first + count
        seen = np.broadcast_to(labels[:, None, None, None], (count, 3, 3, 2))
        following = np.minimum(np.arange(count) + 2, count - 1)
        links = Links(labels[following], following, np.ones(count))
        inputs = Inputs(seen, np.ones((count, 9), bool), np.zeros(count))
        replay.add(inputs, labels, np.full(count, NOTHING), links)
        sample = replay.sample(100, np.random.default_rng(0))
        assert set(sample.actions) == set(range(max(0, first - 7), first))
        assert np.array_equal(sample.following.observations[:, 0, 0, 0], sample.rewards)


def test_the_seat_rotates_against_an_opponent():
    def policy(view):
        return pick(np.zeros(view.masks.shape), view.masks, view.rngs), np.ones(
            len(view.rngs), bool
        )

    made = play_games(TICTACTOE, range(3, 9), 0, policy, make_agent("random"))
    assert set(zip(made.games, made.seats, strict=True)) == {(g, (g + 1) % 2) for g in range(6)}


def test_exploration_has_the_stated_odds():
    values = np.tile(np.float32([0, 9, 1, 0.5]), (20_000, 1))
    masks = np.tile([True, False, True, True], (20_000, 1))

    def odds(**exploration):
        actions = pick(values, masks, np.arange(20_000) * 7919, **exploration)
        return np.bincount(actions) / 20_000

    assert odds(epsilon=0.3) == pytest.approx([0.1, 0, 0.8, 0.1], abs=0.01)
    weights = np.exp(values[0] / 0.5) * masks[0]
    assert odds(temperature=0.5) == pytest.approx(weights / weights.sum(), abs=0.01)


def test_one_game_carries_its_result_back_to_the_first_move():
    game = boardgym.load_game("connect_four")
    learner = QLearner(Setup(game, 0), QLearningConfig(initial_value=-5, symmetries=False))
    learner.learn(1, 0, None)
    assert set(learner.model().tensors["values"]) == {-1, 1}


def test_the_table_stays_under_its_cap_and_keeps_what_is_visited_most():
    game = boardgym.load_game("connect_four")
    learner = QLearner(Setup(game, 0), QLearningConfig(memory_mb=1 / 16))
    entries = [learner.learn(64, 0, None).metrics["entries"] for _ in range(30)]
    assert 2000 < max(entries) <= 2**16 // 16
    assert learner.state().tensors["visits"].max() > 300


def test_q_learning_beats_random_and_then_cannot_lose(tmp_path):
    train(TICTACTOE, "qlearning", tmp_path, games=8000, evaluation_games=0, **ONCE)
    assert play_match(TICTACTOE, [str(tmp_path), "random"], 1000, seed=0).agents[0].score >= 0.95
    train(TICTACTOE, "qlearning", tmp_path, games=20_000, resume=True)
    agent = make_agent(tmp_path)

    @cache
    def worst_result(position, seat):
        if position.is_over:
            return position.returns[seat]
        actions = position.legal_actions()
        if position.player == seat:
            analysis = agent.analyse(position)
            actions = [move.action for move in analysis.moves if move.value == analysis.value]
        return min(worst_result(position.child(action), seat) for action in actions)

    assert [worst_result(TICTACTOE.position(), seat) for seat in (0, 1)] == [0, 0]


@pytest.mark.slow
def test_dqn_learns_the_rules_and_the_game_without_masks(tmp_path):
    result = train(
        TICTACTOE, "dqn:masked=false", tmp_path, games=8000, evaluation_games=600, **ONCE
    )
    assert result.evaluations[0].score > 0.88
    agent = make_agent(tmp_path, masked=False)
    positions = [p for seed in range(60) for p in decisions(TICTACTOE, seed)]
    assert np.mean([agent.choose(p) in p.legal_actions() for p in positions]) > 0.97


def test_kinds_come_in_stages_and_the_rest_go_to_the_fallback(tmp_path):
    game, stages = boardgym.load_game("risk:map=small,max_turns=6"), []

    def note(status):
        stages.append(read_checkpoint(tmp_path).model.settings["kinds"])

    spec = "dqn:kinds=[troops,attack],fallback=scripted,boards=8"
    train(game, spec, tmp_path, games=32, checkpoints=2, evaluation_games=0, on_progress=note)
    assert (stages[-2], stages[-1]) == (["troops"], ["troops", "attack"])
    positions = [p for seed in range(3) for p in decisions(game, seed)]
    for options, learnt in (({}, {"troops", "attack"}), ({"kinds": ["troops"]}, {"troops"})):
        agent, scripted = make_agent(tmp_path, **options), make_agent("scripted")
        assert {p.decision_kind for p in positions if agent.analyse(p)} == learnt
        for position in (p for p in positions if p.decision_kind == "reinforce"):
            assert {agent.choose(position) for _ in range(9)} & {
                scripted.choose(position) for _ in range(9)
            }


def test_shaping_changes_a_return_only_by_the_standing_at_its_start():
    from boardgym_agents.dqn.shaping import shaped

    made = Decisions(np.zeros(4, np.int64), np.array([0, 1, 1, 0]), np.array([0.0, 0, -1, 1]))
    standing = np.array([0.1, -0.3, 0.4, 0.7])
    links = one_step = shaped(link(made, 1.0, minimax=True), standing)
    for _ in range(3):
        links = links.extended(one_step)
    assert links.rewards + standing == pytest.approx([1, -1, -1, 1])


def test_shaping_pays_nothing_for_an_unchanged_standing_whatever_the_discount():
    from boardgym_agents.dqn.shaping import shaped

    made = Decisions(np.zeros(3, np.int64), np.zeros(3, np.int64), np.array([0.0, 0, 1]))
    links = shaped(link(made, 0.5, minimax=False), np.array([0.4, 0.4, 0.7]))
    assert links.rewards == pytest.approx([0, 0.3, 0.3])


@pytest.mark.parametrize(
    ("learner", "games"),
    [("qlearning", 1500), pytest.param("dqn:reuse=16,boards=16", 1000, marks=pytest.mark.slow)],
)
def test_learns_in_a_classic_environment_and_the_result_plays_ours(tmp_path, learner, games):
    env = pettingzoo.make("aec", "classic/tictactoe-v3")
    result = train(env, learner, tmp_path, games=games, opponents="random", **ONCE)
    assert result.evaluations[0].score > 0.68
    assert play_match(TICTACTOE, [str(tmp_path), "random"], 400, seed=0).agents[0].score > 0.68


@pytest.mark.parametrize("learner", ["qlearning", "dqn"])
@pytest.mark.parametrize("name", ["connect_four-v3", "rps-v2"])
def test_self_play_in_a_classic_environment_resumes(tmp_path, name, learner):
    game = f"pettingzoo:id=classic/{name}"
    settings = {"evaluate": ["random"] if "four" in name else [], "evaluation_games": 2}
    train(game, learner, tmp_path, games=3, **settings, **ONCE)
    assert train(game, learner, tmp_path, games=6, resume=True).games == 6
    with pytest.raises(ValueError, match="cannot play tictactoe"):
        make_agent(tmp_path).prepare(TICTACTOE)


def test_what_needs_the_rules_is_refused_in_a_classic_environment(tmp_path):
    game = "pettingzoo:id=classic/tictactoe-v3"
    with pytest.raises(ValueError, match="afterstates=false"):
        train(game, "qlearning:afterstates=true", tmp_path, games=1)
    with pytest.raises(ValueError, match="needs the rules"):
        train(game, "qlearning", tmp_path, games=1, opponents=["greedy"])
