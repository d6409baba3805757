import numpy as np
import pytest
import torch

import boardgym
from boardgym_agents import make_agent, play_match, train
from boardgym_agents.dqn.kinds import Inputs, values_by_kind
from boardgym_agents.dqn.learner import DQNConfig, DQNLearner
from boardgym_agents.dqn.transitions import NO_ACTION, Transitions
from boardgym_agents.learning import NetInputs
from boardgym_agents.learning.episodes import Decisions, Links
from boardgym_agents.learning.learner import Setup
from boardgym_agents.learning.views import view_states
from boardgym_agents.nets import q_net, seeded
from boardgym_agents.nets.checkpoints import read_checkpoint
from learning.oracles import BOXES, ONCE, TICTACTOE, exact_value
from support import decisions


@pytest.fixture(autouse=True)
def seeded_torch():
    with seeded(0):
        yield


def values_of(learner, inputs):
    return values_by_kind(learner.net, inputs).detach().numpy()


def inputs_of(game, positions):
    states = np.array([position.words() for position in positions])
    view = view_states(game, states, np.zeros(len(states), np.int64))
    return Inputs(torch.tensor(view.observations), torch.tensor(view.masks), None)


@pytest.mark.parametrize("double", [True, False])
def test_exact_values_are_their_own_dqn_targets_where_the_mover_repeats(double):
    """Illegal actions are given a huge value, which would show in any target that used one."""
    known = {}
    config = DQNConfig(
        minimax=True, discount=1, double=double, dueling=False, final_epsilon=1, reuse=0.001
    )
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
            position = known[observation.numpy().tobytes()]
            for action in position.legal_actions():
                values[row, action] = exact_value(position, action)
        return values

    for net in (*learner.net, *learner.target):
        net.forward = lambda observations: torch.tensor(oracle(observations))
    sample = learner.replay.sample(500)
    assert set(sample.discounts.tolist()) == {-1, 0, 1}
    wanted = oracle(sample.inputs.observations)[np.arange(500), sample.actions]
    assert np.array_equal(learner.targets(sample), wanted)


def prefer_occupied_cells(net):
    """Sets a linear net to give 50 for a cell of tic-tac-toe that is taken, and else 0."""
    with torch.no_grad():
        net.get_submodule("linears.0").weight.copy_(50 * torch.eye(9).repeat_interleave(2, dim=1))


@pytest.mark.parametrize("double", [True, False])
def test_a_net_that_prefers_illegal_moves_neither_plays_nor_targets_them(double):
    still = {"learning_rate": 0, "final_learning_rate": 0, "epsilon": 0, "final_epsilon": 0}
    learner = DQNLearner(
        Setup(TICTACTOE, 0), DQNConfig(hidden=(), dueling=False, double=double, **still)
    )
    for net in (*learner.net, *learner.target):
        prefer_occupied_cells(net)
    learner.learn(64, 0, None)  # the boards raise on an illegal move
    sample = learner.replay.sample(300)
    assert (values_of(learner, sample.inputs)[~sample.inputs.masks.numpy()] == 50).all()
    assert sample.inputs.masks[np.arange(300), sample.actions].all()
    assert np.array_equal(learner.targets(sample), sample.rewards)
    assert play_match(TICTACTOE, [learner.agent(), "random"], 20, seed=0).games == 20
    unmasked = make_agent("dqn", load=learner.model(), masked=False)
    with pytest.raises(boardgym.IllegalMoveError):
        play_match(TICTACTOE, [unmasked, "random"], 2, seed=0)


def test_double_takes_the_action_from_one_net_and_its_value_from_the_other():
    for double, chosen in ((True, min), (False, max)):
        config = DQNConfig(hidden=(), dueling=False, double=double, discount=1, reuse=0.001)
        learner = DQNLearner(Setup(TICTACTOE, 0), config)
        learner.learn(8, 0, None)
        learner.net[0].forward = lambda seen: -torch.arange(9.0).expand(len(seen), 9)
        learner.target[0].forward = lambda seen: torch.arange(9.0).expand(len(seen), 9)
        sample = learner.replay.sample(50)
        goes_on = sample.discounts != 0
        wanted = [chosen(np.flatnonzero(mask)) for mask in sample.next_inputs.masks[goes_on]]
        assert wanted and learner.targets(sample)[goes_on].tolist() == wanted


@pytest.mark.parametrize("options", [{"net": "conv", "channels": (4, 5)}, {"dueling": False}, {}])
def test_playing_in_numpy_gives_the_values_of_torch(options):
    game = boardgym.load_game("connect_four")
    learner = DQNLearner(Setup(game, 0), DQNConfig(hidden=(9, 7), learning_rate=0.02, **options))
    learner.learn(16, 0, None)
    positions = decisions(game, seed=3)
    wanted = values_of(learner, inputs_of(game, positions))
    assert wanted.std() > 1e-3
    for position, values in zip(positions, wanted, strict=True):
        found = [move.value for move in learner.agent().analyse(position).moves]
        assert found == pytest.approx(values[position.legal_actions()], abs=1e-5)


def test_the_replay_keeps_links_whole_as_it_wraps():
    replay, first = Transitions(7, "cpu", NetInputs(q_net(TICTACTOE, "mlp", (), (), False))), 0
    for count in (5, 4, 9, 3):
        labels, first = np.arange(first, first + count), first + count
        seen = np.broadcast_to(labels[:, None, None, None], (count, 3, 3, 2))
        following = np.minimum(np.arange(count) + 2, count - 1)
        links = Links(labels[following], following, np.ones(count))
        inputs = Inputs(seen, np.ones((count, 9), bool), np.zeros(count))
        inputs, links = Inputs(*map(torch.tensor, inputs)), Links(*map(torch.tensor, links))
        replay.store(inputs, labels, np.full(count, NO_ACTION), links)
        sample = replay.sample(100)
        assert set(sample.actions.tolist()) == set(range(max(0, first - 7), first))
        assert np.array_equal(sample.next_inputs.observations[:, 0, 0, 0], sample.rewards)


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


def test_shaping_changes_a_return_only_by_the_potential_at_its_start():
    made = Decisions(np.zeros(4, np.int64), np.array([0, 1, 1, 0]), np.array([0.0, 0, -1, 1]))
    potential, links = np.array([0.1, -0.3, 0.4, 0.7]), made.links(1.0, minimax=True)
    links = links._replace(rewards=links.rewards + links.gains(potential))
    assert links.n_step(4).rewards + potential == pytest.approx([1, -1, -1, 1])


def test_shaping_pays_nothing_for_an_unchanged_potential_whatever_the_discount():
    made = Decisions(np.zeros(3, np.int64), np.zeros(3, np.int64), np.array([0.0, 0, 1]))
    assert made.links(0.5).gains(np.array([0.4, 0.4, 0.7])) == pytest.approx([0, 0.3, -0.7])
