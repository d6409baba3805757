"""Boards on CUDA play the very games that they play on the CPU."""

import runpy
from pathlib import Path

import gymnasium
import numpy as np
import pytest
import torch

import boardgym
from boardgym_agents.nets import to_numpy

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("card")]
whole_suite = pytest.mark.whole_gpu_suite
IN_CI = ("connect_four", "2048")


def assert_same(ours, theirs):
    for on_card, on_cpu in zip(ours, theirs, strict=True):
        assert on_card.device.type == "cuda"
        if on_cpu.dtype.kind == "f":  # a GPU may fuse a product and a sum
            np.testing.assert_allclose(to_numpy(on_card), on_cpu, rtol=1e-6, atol=1e-7)
        else:
            np.testing.assert_array_equal(to_numpy(on_card), on_cpu, strict=True)


def in_lockstep(game, steps=150, **options):
    card, cpu = (boardgym.make_batch(game, 37, device=d, **options) for d in ("cuda", "cpu"))
    assert_same(card.reset(seed=1), cpu.reset(seed=1))
    for _ in range(steps):
        actions = card.random_actions(), cpu.random_actions()
        assert_same(actions[:1], actions[1:])
        assert_same(card.step(actions[0]), cpu.step(actions[1]))
    assert_same([card.get_states(), card.rewards], [cpu.get_states(), cpu.rewards])
    return card, cpu


@pytest.mark.parametrize(
    "game",
    [pytest.param(g, marks=[] if g in IN_CI else whole_suite) for g in boardgym.list_games()],
)
def test_a_seed_gives_the_same_games(game):
    in_lockstep(game)


@whole_suite
def test_a_users_game(clean_registry):
    in_lockstep(runpy.run_path(str(Path(__file__).parents[2] / "examples/pig.py"))["Pig"]())


@whole_suite
@pytest.mark.parametrize(
    ("game", "observation"),
    [("backgammon", "features"), *((g, "board_features") for g in ("go", "hex", "risk"))],
)
def test_features(game, observation):
    in_lockstep(game, 40, observation=observation)


def test_states_move_between_devices_and_damaged_ones_are_refused():
    card, cpu = in_lockstep("connect_four", 9)
    states = cpu.get_states()[::-1]
    assert_same(card.set_states(states), cpu.set_states(states))
    states[5, 0] ^= 1 << 62
    with pytest.raises(ValueError, match="row 5 is no state"):
        card.set_states(states)
    assert_same([card.get_states()], [cpu.get_states()])


@pytest.mark.parametrize("action", [-1, 7, 2**40])
def test_a_bad_action_is_reported_and_changes_no_board(action):
    card, cpu = in_lockstep("connect_four", 3)
    actions = card.random_actions()
    actions[11] = action
    with pytest.raises(ValueError, match="actions are 0 to 6; board 11"):
        card.step(actions)
    assert_same([card.get_states()], [cpu.get_states()])


def test_steps_need_not_wait_and_a_fault_among_them_is_reported_afterwards(card):
    batch, _ = in_lockstep("connect_four", 3)
    bad = torch.full((batch.num_envs,), 99, device="cuda")
    if card:
        card.is_capturing = True
        batch.step(batch.random_actions())
        batch.step(bad)
        card.is_capturing = False
    else:
        with torch.cuda.graph(graph := torch.cuda.CUDAGraph()):
            batch.step(batch.random_actions())
            batch.step(bad)
        graph.replay()
    with pytest.raises(ValueError, match="got 99"):
        batch.get_states()


@whole_suite
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_a_vector_environment(mode):
    def first(seen):
        return (seen["action_mask"] * 1).argmax(1)

    options = {"opponent": ["random", boardgym.batched(first)], "seat": "random"}
    card, cpu = (
        gymnasium.make_vec("boardgym/Othello-v0", 33, device=d, autoreset_mode=mode, **options)
        for d in ("cuda", "cpu")
    )
    ours, theirs = card.reset(seed=0), cpu.reset(seed=0)
    for _ in range(70):
        assert_same(ours[0].values(), theirs[0].values())
        ours, theirs = card.step(first(ours[0])), cpu.step(first(theirs[0]))
        assert_same(ours[1:4], theirs[1:4])


def test_too_many_boards_and_a_rule_that_cannot_compile_get_one_line():
    with pytest.raises(ValueError, match="num_envs must be from 1 to"):
        boardgym.make_batch("chess", 10**9, device="cuda")

    class Listing(type(boardgym.load_game("tictactoe"))):
        def __init__(self):
            def legal_actions(state, params, out):
                out[0] = np.linalg.matrix_rank(np.eye(2))
                return 1

            self.rules = type(self.rules)(**vars(self.rules) | {"legal_actions": legal_actions})

    with pytest.raises(ValueError, match="cannot be compiled for CUDA"):
        boardgym.make_batch(Listing(), 4, device="cuda").reset()
