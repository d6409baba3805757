"""The search on CUDA against the CPU's, and the learners that keep their boards there."""

import numpy as np
import pytest
import torch

import boardgym
from boardgym_agents import BatchSearch, make_agent, nets, train
from boardgym_agents.nets import to_numpy

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("card")]
whole_suite = pytest.mark.whole_gpu_suite


def evaluate(observations, masks):
    """Its sums are of small whole numbers, so both devices give the same bits."""
    planes, masks = torch.as_tensor(observations).flatten(1).ne(0), torch.as_tensor(masks)
    code = (planes * torch.arange(planes.shape[1], device=planes.device)).sum(1, keepdim=True)
    actions = torch.arange(masks.shape[1], device=planes.device)
    return (code + 3 * actions) % 8 / 4, (code % 17 - 8) / 16


def searches(game, method):
    for device in ("cuda", "cpu"):
        batch = boardgym.make_batch(game, 40, device=device)
        batch.reset(seed=0)
        yield BatchSearch(batch, 24, method, seed=0, noise=0.25, reuse=True, symmetries=True)


@pytest.mark.parametrize("method", ["gumbel", "puct"])
@pytest.mark.parametrize(
    "game",
    [
        "connect_four",
        *(pytest.param(g, marks=whole_suite) for g in ("go", "backgammon", "2048", "chess")),
    ],
)
def test_it_searches_as_on_the_cpu(game, method):
    card, cpu = searches(game, method)
    ours, theirs = card.run(evaluate), cpu.run(evaluate)
    # A logarithm may differ in its last bit, and tip a close choice on the odd board.
    is_same = (to_numpy(ours.visits) == theirs.visits).all(axis=1)
    assert is_same.mean() >= 0.9
    for name in ("actions", "policy", "values"):
        found, wanted = to_numpy(getattr(ours, name)), getattr(theirs, name)
        np.testing.assert_allclose(found[is_same], wanted[is_same], rtol=1e-4, atol=1e-5)
    for _ in range(5):
        masks = card.batch.step(ours.actions).masks
        ours = card.run(evaluate)
        assert masks.gather(1, ours.actions[:, None]).all()


def test_a_search_need_not_wait_and_nan_is_reported(card):
    search, _ = searches("connect_four", "gumbel")
    search.run(evaluate)
    if card:
        card.is_capturing = True
        found = search.run(evaluate)
        card.is_capturing = False
    else:
        with torch.cuda.graph(graph := torch.cuda.CUDAGraph()):
            found = search.run(evaluate)
        graph.replay()
    assert (found.visits.sum(1) >= 24).all()
    with pytest.raises(ValueError, match="NaN"):
        search.run(lambda seen, masks: (masks / 0 * 0, evaluate(seen, masks)[1]))


@whole_suite
def test_the_net_of_self_play_gives_what_it_gives_on_the_cpu():
    batch = boardgym.make_batch("go", 64, observation="board_features")
    batch.reset(seed=0)
    seen = torch.as_tensor(batch.restart(np.ones(64, bool), opening_moves=60).observations)
    architecture = nets.policy_value_net(batch.game, "board-resnet", 32, 2, True, True, True)
    cpu, card = nets.TorchNet(architecture), nets.TorchNet(architecture, 0, "cuda", None)
    with nets.seeded(0), torch.no_grad():
        for weight in cpu.parameters():  # many start at zero
            weight += 0.03 * torch.randn_like(weight)
        card.load_state_dict(cpu.state_dict())
        card.freeze(fuse=True)
        wanted, found = cpu(seen), card(seen.to("cuda")).cpu()
    assert (found - wanted).norm() < 0.02 * wanted.norm()


@whole_suite
@pytest.mark.parametrize(
    ("game", "learner"),
    [
        ("connect_four", "dqn:hidden=[16]"),
        ("connect_four", "ppo:width=16"),
        ("connect_four", "alphazero:width=16,simulations=4,batch_size=32"),
        ("go:size=5", "alphazero:net=board-resnet,width=16,blocks=1,simulations=4,batch_size=32"),
    ],
)
def test_a_run_trains_on_the_card_and_resumes_and_plays_on_either_device(game, learner, tmp_path):
    settings = {"seed": 0, "checkpoints": 1, "evaluation_games": 0}
    status = train(game, learner, tmp_path, games=40, device="cuda", **settings)
    assert status.games == 40 and status.metrics["loss"] != 0
    for games, device in ((60, "cpu"), (80, "cuda")):
        assert (
            train(game, learner, tmp_path, games=games, device=device, resume=True).games == games
        )
    start = boardgym.load_game(game).position()
    assert make_agent(tmp_path).choose(start) in start.legal_actions()
