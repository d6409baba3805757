import copy
import subprocess
import sys

import gymnasium
import numpy as np
import pettingzoo
import pytest
import torch

import boardgym
from boardgym_agents import make_agent, play_match, train
from boardgym_agents.arena.exploitability import exploitability
from boardgym_agents.experiments.folders import read_run
from boardgym_agents.learning.episodes import Decisions
from boardgym_agents.learning.learner import Setup
from boardgym_agents.nets import net_tensors, seeded
from boardgym_agents.nets.checkpoints import read_checkpoint
from boardgym_agents.ppo.learner import PPOConfig, PPOLearner, advantages_of, outputs_of
from boardgym_agents.ppo.soap import SOAP
from own_games import Cooperative, Solitaire, best_play

TICTACTOE = boardgym.load_game("tictactoe")
SMALL = "ppo:width=32,blocks=1,boards=128,batch_size=256"


def run(folder, game=TICTACTOE, agent=SMALL, **settings):
    settings = {"games": 256, "seed": 0, "checkpoints": 1, "evaluation_games": 0} | settings
    return train(game, agent, folder, **settings)


def arrays(folder):
    found = read_checkpoint(folder, with_state=True)
    return {k: v.tobytes() for k, v in (found.model.tensors | found.state.tensors).items()}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ppo")
    run(folder, games=20_000, width=64, boards=512, learning_rate=0.01)
    return folder


def test_self_play_learns_both_seats_of_tic_tac_toe(trained):
    found = play_match(TICTACTOE, [trained, "random"], 1000, seed=5).agents[0]
    assert found.score > 0.93
    assert play_match(TICTACTOE, [trained, "solver"], 100, seed=5).agents[0].draws >= 90


def test_shaping_adds_the_heuristics_gain_and_leaves_the_returns_alone():
    game, found = boardgym.load_game("gardner_chess"), []
    for shaping in (0, 2):
        learner = PPOLearner(Setup(game, 0), PPOConfig(width=8, exploration=0, shaping=shaping))
        with seeded(0):
            made = learner.collect(learner.act, 20, needs_states=True)
        found.append(learner.examples(made, is_self_play=True))
    assert torch.equal(found[0]["returns"], found[1]["returns"])
    bonus = found[1]["advantages"] - found[0]["advantages"]
    _, following, goes_on = made.links(minimax=True)
    potentials = made["potentials"]
    ends = torch.where(goes_on != 0, -potentials[following], made.rewards)
    assert bonus.std() > 0.05 and torch.allclose(bonus, 2 * (ends - potentials), atol=1e-5)
    with pytest.raises(ValueError, match="nothing hidden"):
        PPOLearner(Setup(boardgym.load_game("kuhn_poker"), 0), PPOConfig(shaping=1))


@pytest.mark.parametrize("name", ["ppo", "dqn"])
def test_chess_gets_the_residual_net_unless_another_is_described(tmp_path, name):
    def net_of(folder, spec, **settings):
        run(tmp_path / folder, "chess", spec, games=1, **settings)
        assert play_match("chess", [tmp_path / folder, "random"], 2, seed=0).games == 2
        return read_run(tmp_path / folder)["learners"][0]["options"]["net"]

    assert net_of("usual", name) == "board-resnet"
    assert net_of("own", f"{name}:net=mlp") == "mlp"
    assert net_of("later", name, start_from=tmp_path / "own") == "mlp"


def test_advantages_are_those_of_the_papers_backward_recursion():
    rng, count = np.random.default_rng(0), 300
    games, seats = rng.integers(4, size=count), rng.integers(3, size=count)
    rewards, values = rng.normal(size=(2, count))
    explored = rng.random(count) < 0.1
    expected, later = np.zeros(count), {}
    for t in reversed(range(count)):
        value, advantage = later.get((games[t], seats[t]), (0, 0))
        if not explored[t]:
            expected[t] = rewards[t] + 0.9 * value - values[t] + 0.9 * 0.8 * advantage
        later[games[t], seats[t]] = values[t], expected[t]
    links = Decisions(games, seats, rewards).links(0.9)
    assert advantages_of(links, values, explored, 0.8) == pytest.approx(expected, abs=1e-5)


def test_a_step_has_the_loss_of_maskable_ppo():
    """Stable-Baselines3's own code is run on the same net and the same decisions."""
    from sb3_contrib import MaskablePPO
    from sb3_contrib.common.maskable.buffers import MaskableRolloutBufferSamples
    from sb3_contrib.common.maskable.distributions import MaskableCategorical
    from stable_baselines3.common.logger import Logger

    config = PPOConfig(width=8, optimiser="adam", learning_rate=0.1, clip_range=0.05)
    learner = PPOLearner(Setup(TICTACTOE, 0), config)
    with seeded(0):
        batch = learner.examples(learner.collect(learner.act, 32), is_self_play=True)
        learner.learn(32, 0, None)  # so that the ratios are not 1
    net = copy.deepcopy(learner.net)

    def evaluate_actions(observations, actions, action_masks):
        outputs = net(observations)
        policy = MaskableCategorical(logits=outputs[:, :9], masks=action_masks)
        return outputs[:, 9], policy.log_prob(actions), policy.entropy()

    names = "observations", "actions", "values", "log_probs", "advantages", "returns", "masks"
    samples = MaskableRolloutBufferSamples(*(batch[name] for name in names))
    env = gymnasium.make("boardgym/TicTacToe-v0", layout="flat")
    options = {"clip_range": 0.05, "ent_coef": 0.3, "vf_coef": 5, "normalize_advantage": False}
    with seeded(0):
        theirs = MaskablePPO("MlpPolicy", env, n_epochs=1, device="cpu", **options)
    theirs.set_logger(Logger(None, []))
    theirs.policy.evaluate_actions, theirs.rollout_buffer.get = (
        evaluate_actions,
        lambda _: [samples],
    )
    theirs.train()
    ours = learner.step(batch, 0.3)
    assert ours["clip_fraction"] > 0.1
    for name in ("loss", "value_loss", "approx_kl", "clip_fraction"):
        assert ours[name].item() == pytest.approx(
            theirs.logger.name_to_value[f"train/{name}"], 1e-3
        )


def test_soap_fits_correlated_inputs_far_sooner_than_adam():
    generator = torch.Generator().manual_seed(0)
    rotation = torch.linalg.qr(torch.randn(16, 16, generator=generator)).Q
    inputs = torch.randn(200, 16, generator=generator) * torch.logspace(0, -2, 16) @ rotation
    truth = torch.randn(16, 4, generator=generator)

    def error(kind):
        weight = torch.zeros(16, 4, requires_grad=True)
        optimiser = kind([weight])
        for step in range(2000):
            optimiser.param_groups[0]["lr"] = 0.03 * (1 - step / 2000)
            optimiser.zero_grad()
            (inputs @ (weight - truth)).square().mean().backward()
            optimiser.step()
        return (weight - truth).norm().item()

    assert error(SOAP) < error(torch.optim.Adam) / 10


def test_on_a_vector_soap_is_adam():
    ours, theirs = (torch.ones(5, requires_grad=True) for _ in range(2))
    soap, adam = SOAP([ours]), torch.optim.Adam([theirs], 0.1, (0.9, 0.99), 1e-7)
    soap.param_groups[0]["lr"] = 0.1
    for gradient in torch.randn(30, 5, generator=torch.Generator().manual_seed(0)):
        ours.grad = theirs.grad = gradient
        soap.step()
        adam.step()
    assert ours.tolist() == pytest.approx(theirs.tolist(), abs=1e-5)


@pytest.mark.parametrize("kind", [Cooperative, Solitaire])
def test_it_finds_the_optimum_of_a_game_that_is_no_duel(tmp_path, kind):
    run(tmp_path, kind(), games=4000, learning_rate=0.02)
    assert set(best_play(make_agent(tmp_path), kind())) == {1}


def test_it_nears_the_equilibrium_of_kuhn_poker_by_sampling(tmp_path):
    game = boardgym.load_game("kuhn_poker")
    run(tmp_path, game, "ppo", games=50_000)
    assert exploitability(game, make_agent(tmp_path)) < 0.075


@pytest.mark.parametrize("optimiser", ["soap", "adam"])
def test_a_resumed_run_ends_exactly_as_an_unbroken_one(tmp_path, optimiser):
    game = "risk:map=small,players=3,max_turns=2"
    agent = f"ppo:width=8,boards=4,batch_size=32,league_share=0.5,optimiser={optimiser}"
    settings = {"games": 32, "checkpoints": 4, "opponents": ["self", "random"]}
    settings |= {"league_size": 2, "snapshot_interval": 1}

    def crash(status):
        if status.games > 20:
            raise InterruptedError

    run(tmp_path / "whole", game, agent, **settings)
    with pytest.raises(InterruptedError):
        run(tmp_path / "broken", game, agent, **settings, on_progress=crash)
    assert read_checkpoint(tmp_path / "broken").run["games"] == 16
    train(game, "ppo", tmp_path / "broken", resume=True)
    assert arrays(tmp_path / "broken") == arrays(tmp_path / "whole")


def test_the_league_holds_the_latest_snapshots_and_gets_its_share():
    config = PPOConfig(width=8, league_share=0.25, league_size=2, snapshot_interval=2)
    learner, heads = PPOLearner(Setup(TICTACTOE, 0), config), []
    for _ in range(6):
        heads.append(learner.model().tensors["head.weight"].tobytes())
        learner.learn(16, 0, None)
    assert [net_tensors(old)["head.weight"].tobytes() for old in learner.league] == heads[2::2]
    with seeded(0):
        (_, nobody), (games, snapshot) = learner.pairings(4000, None)
    assert nobody is None
    assert games == pytest.approx(1000, abs=100)
    assert len(set(learner.collect(snapshot, 30)["actions"][:30].tolist())) > 1


def test_it_learns_to_exploit_the_runs_opponent(tmp_path):
    def first_free(seen):
        return int(seen["action_mask"].argmax())

    run(tmp_path, games=4000, learning_rate=0.02, opponents=[first_free])
    agent = make_agent(tmp_path, symmetries=False)
    assert play_match(TICTACTOE, [agent, first_free], 2, seed=0).agents[0].wins == 2


def test_the_agent_agrees_with_the_net_that_was_trained(trained):
    learner = PPOLearner(Setup(TICTACTOE, 0), PPOConfig(width=64, blocks=1))
    learner.start_from(read_checkpoint(trained).model)
    position = TICTACTOE.position("X../.O./.X. O")
    mask = np.isin(np.arange(9), position.legal_actions())
    seen = torch.tensor(position.observation(1)[None]), torch.tensor(mask[None])
    logs, values = (output.detach().numpy() for output in outputs_of(learner.net, *seen))
    agent = copy.deepcopy(make_agent(trained, temperature=1, symmetries=False, seed=0))
    analysis, odds = agent.analyse(position), np.exp(logs[0])
    assert analysis.value == pytest.approx(values[0], abs=1e-4)
    assert [move.prior for move in analysis.moves] == pytest.approx(odds[mask], abs=1e-4)
    states = np.tile(position.words(), (4000, 1))
    assert agent.probabilities_batch(TICTACTOE, states[:1])[0] == pytest.approx(odds, abs=1e-4)
    actions = agent.choose_batch(TICTACTOE, states, np.arange(4000))
    assert np.bincount(actions, minlength=9) / 4000 == pytest.approx(odds, abs=0.025)


def test_by_default_a_mirrored_position_gets_the_mirrored_policy(trained):
    agent = make_agent(trained)
    left, right = (
        {position.move_text(move.action): move.prior for move in agent.analyse(position).moves}
        for position in map(TICTACTOE.position, ("XO./.../... X", ".OX/.../... X"))
    )
    mirrored = {move.translate(str.maketrans("ac", "ca")): prior for move, prior in left.items()}
    assert mirrored == pytest.approx(right, abs=1e-4)


def test_it_starts_from_weights_of_the_same_shape(trained, tmp_path):
    run(tmp_path / "same", games=0, width=64, start_from=trained)
    weights = [read_checkpoint(folder).model.tensors for folder in (trained, tmp_path / "same")]
    assert all(np.array_equal(weights[0][name], weights[1][name]) for name in weights[0])
    with pytest.raises(ValueError, match="has width=64, and this run has 16"):
        run(tmp_path / "other", width=16, start_from=trained)


class OwnNet(torch.nn.Module):
    def __init__(self, game):
        super().__init__()
        nn = torch.nn
        self.layers = nn.Sequential(
            nn.Linear(18, 128), nn.ReLU(), nn.Linear(128, game.num_actions + 1)
        )

    def forward(self, planes):
        outputs = self.layers(planes.flatten(1))
        return outputs[:, :-1], outputs[:, -1]


@pytest.mark.parametrize("net", ["conv", OwnNet])
def test_other_nets_learn_and_play(tmp_path, net):
    run(tmp_path, games=6000, net=net, width=8, learning_rate=0.03, batch_size=64)
    agent = make_agent(tmp_path, net=net)
    assert play_match(TICTACTOE, [agent, "random"], 400, seed=0).agents[0].score > 0.75


def test_it_trains_in_another_librarys_environment(tmp_path):
    status = run(
        tmp_path, pettingzoo.make("aec", "classic/tictactoe-v3"), games=8, evaluation_games=4
    )
    assert (status.games, status.evaluations[0].played) == (8, 4)
    assert 4 < status.metrics["decisions_a_game"] <= 9


def test_games_with_nothing_to_learn_from_change_nothing(tmp_path):
    run(tmp_path, games=4, exploration=1)
    assert not read_checkpoint(tmp_path).model.tensors["head.weight"].any()


@pytest.mark.parametrize("optimiser", ["soap", "adam"])
def test_divergence_is_reported(tmp_path, optimiser):
    with pytest.raises(ValueError, match="training diverged"):
        run(tmp_path, games=2000, learning_rate=1e25, optimiser=optimiser)


def test_without_the_extra_it_plays_and_says_what_training_needs(trained, tmp_path):
    code = (
        "import sys; sys.modules.update(torch=None)\n"
        "import boardgym_agents as agents\n"
        "print(agents.play_match('tictactoe', [sys.argv[1], 'random'], 2).games)\n"
        "try: agents.train('tictactoe', 'ppo', sys.argv[2], games=1)\n"
        "except ImportError as error: print(error)"
    )
    command = [sys.executable, "-c", code, trained, tmp_path]
    games, message = subprocess.check_output(command, text=True).splitlines()
    assert games == "2"
    assert "the 'train' extra" in message


def test_the_magnet_holds_the_policy_near_its_snapshot(tmp_path):
    game, found = boardgym.load_game("kuhn_poker"), {}
    for weight in (0.001, 100):
        options = f"ppo:magnet_weight={weight},magnets=1,learning_rate=0.003"
        folder = tmp_path / str(weight)
        train(game, options, folder, games=300, seed=0, opponents=["random"], evaluation_games=0)
        deal = game.position("J Q")
        found[weight] = abs(make_agent(folder).action_probabilities(deal)[0] - 0.5)
    assert found[100] < 0.01 and found[0.001] > 0.05
