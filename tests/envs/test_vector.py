"""The native `VectorEnv`, against Gymnasium's own `SyncVectorEnv` of single games."""

import copy
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv
from gymnasium.wrappers.vector import RecordEpisodeStatistics

import boardgym
from boardgym.core.registry import env_id
from boardgym.envs.layouts import LAYOUTS
from boardgym.envs.vector import BoardVectorEnv
from boardgym_agents import Agent

BOARDS = 5
SHORT_RISK = {"players": 3, "map": "small", "max_turns": 6}


def native(name="tictactoe", boards=BOARDS, **options):
    return gymnasium.make_vec(f"boardgym:{env_id(name)}", boards, **options)


def legal_actions(envs, rng):
    masks = envs.action_masks()
    return (masks * (1 + rng.random(masks.shape))).argmax(axis=1)


def trace(envs, steps=30):
    rng = np.random.default_rng(0)
    return [envs.step(legal_actions(envs, rng)) for _ in range(steps)]


def assert_plays_as_single_games(name, mode, threads=None, **options):
    ours = native(name, autoreset_mode=mode, threads=threads, seat="random", **options)
    theirs = SyncVectorEnv(
        [lambda: gymnasium.make(env_id(name), seat="random", **options)] * BOARDS,
        autoreset_mode=mode,
    )
    assert type(ours) is BoardVectorEnv
    assert ours.observation_space == theirs.observation_space
    assert ours.action_space == theirs.action_space
    assert data_equivalence(ours.reset(seed=7), theirs.reset(seed=7), exact=True)
    rng, ends = np.random.default_rng(0), 0
    while ends < 2 * BOARDS:
        assert np.array_equal(ours.action_masks(), theirs.call("action_masks"))
        actions = legal_actions(ours, rng)
        step = ours.step(actions)
        assert data_equivalence(step, theirs.step(actions), exact=True)
        ended = step[2] | step[3]
        ends += ended.sum()
        if mode == AutoresetMode.DISABLED and ended.any():
            resets = [envs.reset(options={"reset_mask": ended}) for envs in (ours, theirs)]
            assert data_equivalence(*resets, exact=True)


@pytest.mark.parametrize("name", boardgym.list_games())
def test_every_game(name):
    options = SHORT_RISK if name == "risk" else {}
    assert_plays_as_single_games(name, AutoresetMode.NEXT_STEP, **options)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("mode", AutoresetMode)
def test_every_autoreset_mode_and_layout(mode, layout):
    assert_plays_as_single_games("connect_four", mode, layout=layout)


@pytest.mark.parametrize(("mode", "threads"), list(zip(AutoresetMode, (2, 3, 8), strict=True)))
def test_threads_pools_dice_and_three_players(mode, threads):
    pool = {"random": 2, "greedy": 1, lambda seen: seen["action_mask"].argmax(): 1}
    assert_plays_as_single_games("risk", mode, threads, opponent=pool, **SHORT_RISK)


@pytest.mark.parametrize("opponent", ["random", "greedy", "mcts:simulations=30", "alphabeta"])
def test_these_opponents_reply_in_compiled_code(opponent, monkeypatch):
    monkeypatch.delattr(Agent, "act_with")  # which the loop in Python calls
    assert_plays_as_single_games("tictactoe", AutoresetMode.SAME_STEP, opponent=opponent)


def test_a_batched_function_gets_all_boards_in_one_call():
    shapes = []

    def net(seen):
        shapes.append((seen["observation"].shape, seen["action_mask"].shape))
        return seen["action_mask"].argmax(axis=1)

    envs = native(boards=100, opponent=boardgym.batched(net), layout="flat")
    envs.reset()
    envs.step(np.full(100, 4))
    assert shapes == [((100, 18), (100, 9))]
    assert envs.action_masks()[:, [0, 4]].sum() == 0


def test_perfect_play_never_loses():
    envs = native(boards=64, opponent="alphabeta:depth=9", seat="random")
    envs.reset(seed=0)
    assert {reward for step in trace(envs) for reward in step[1]} == {-1, 0}


def test_the_opponent_can_be_replaced():
    envs = native(opponent=["random", "greedy", "random"])
    envs.reset(seed=0)
    envs.set_opponent(lambda seen: 8)
    assert not envs.step([4] * BOARDS)[4]["opponent"].any()
    assert not envs.action_masks()[:, 8].any()


def test_gymnasiums_wrappers_count_the_same_episodes():
    envs = RecordEpisodeStatistics(native(opponent="greedy"))
    envs.reset(seed=0)
    rng, rewards = np.random.default_rng(0), []
    for _ in range(30):
        _, reward, terminated, _, _ = envs.step(legal_actions(envs.unwrapped, rng))
        rewards += reward[terminated].tolist()
    assert -1 in rewards
    assert list(envs.return_queue) == rewards


def test_each_board_may_have_its_own_seed():
    first, second = native("backgammon", 2), native("backgammon", 2)
    first.reset(seed=[3, 4])
    second.reset(seed=[4, 3])
    assert first.position(0) == second.position(1) != first.position(1)


def test_a_position_holds_for_one_game():
    envs = native(boards=1, autoreset_mode="SameStep")
    envs.reset(options={"position": "XX./OO./... X"})
    assert envs.step([envs.position(0).parse_move("c1")])[1] == [1]
    assert envs.position(0) == envs.game.position()


def test_copies_play_on_alike():
    envs = native("backgammon", opponent=["random", "greedy"], seat="random")
    envs.reset(seed=0)
    twins, expected = [copy.deepcopy(envs), pickle.loads(pickle.dumps(envs))], trace(envs)
    assert all(data_equivalence(tuple(trace(twin)), tuple(expected)) for twin in twins)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda envs: envs.step([0] * (BOARDS + 1)), "shape"),
        (lambda envs: envs.step([0.0] * BOARDS), "integers"),
        (lambda envs: envs.step([0, 0, 0, 0, 9]), "board 4 got 9"),
        (lambda envs: envs.step((~envs.action_masks()).argmax(axis=1)), "mask rules out"),
        (lambda envs: envs.reset(seed=-1), "seed"),
        (lambda envs: envs.reset(seed=[1, 2]), "needs 5"),
        (lambda envs: envs.reset(seed=[1, 2, 3, 4, "5"]), "seed"),
        (lambda envs: envs.reset(seed=1, options={"position": "nonsense"}), "position"),
        (lambda envs: envs.reset(options={"position": ["a"]}), "position"),
        (lambda envs: envs.reset(options={"reset_mask": [1] * BOARDS}), "reset_mask"),
        (lambda envs: envs.set_opponent(["random", 3]), "an opponent is"),
    ],
)
def test_a_refused_call_changes_no_board(call, cause):
    envs, untouched = (native(seat=1, on_illegal="raise") for _ in range(2))
    envs.reset(seed=0)
    untouched.reset(seed=0)
    with pytest.raises((ValueError, TypeError), match=cause):
        call(envs)
    assert data_equivalence(tuple(trace(envs)), tuple(trace(untouched)))


def test_a_masked_action_forfeits_its_board_alone():
    envs = native(boards=2, opponent=lambda seen: seen["action_mask"].argmax(), seat=1)
    envs.reset()
    with pytest.warns(UserWarning, match="forfeits"):
        _, rewards, terminated, _, _ = envs.step([0, 4])
    assert (rewards.tolist(), terminated.tolist()) == ([-1, 0], [True, False])


def test_steps_need_games_in_progress():
    envs = native(boards=1, autoreset_mode="Disabled")
    with pytest.raises(RuntimeError, match="reset"):
        envs.step([0])
    envs.reset(options={"position": "XX./OO./... X"})
    envs.step([envs.position(0).parse_move("c1")])
    with pytest.raises(RuntimeError, match="autoreset is disabled"):
        envs.step([0])


@pytest.mark.parametrize(
    ("reply", "cause"), [([4, 0], "mask rules out"), ([0], "shape"), ([0, 9], "got 9")]
)
def test_a_bad_reply_is_blamed_on_the_opponent(reply, cause):
    envs = native(boards=2, opponent=boardgym.batched(lambda seen: reply))
    envs.reset()
    with pytest.raises(ValueError, match=f"opponent.*{cause}"):
        envs.step([4, 4])
    with pytest.raises(RuntimeError, match="reset"):
        envs.step([1, 1])


def test_every_board_is_rendered():
    envs = native(boards=2, seat=1, render_mode="ansi")
    envs.reset(seed=0)
    assert envs.render() == (str(envs.position(0)), str(envs.position(1)))


@pytest.mark.parametrize("option", ["autoreset_mode", "render_mode", "layout", "on_illegal"])
def test_unknown_choices_are_refused(option):
    with pytest.raises(ValueError, match=r"unknown .*'other'"):
        native(**{option: "other"})


@pytest.mark.parametrize("mode", AutoresetMode)
def test_a_limit_on_steps_truncates_as_gymnasiums_wrapper_does(mode):
    assert_plays_as_single_games("tictactoe", mode, max_episode_steps=3)


def test_call_and_attributes_answer_as_gymnasiums_own_vector_does():
    options = {
        "opponent": lambda seen: seen["action_mask"].argmax(),
        "seat": 0,
        "render_mode": "ansi",
    }
    ours, theirs = native(**options), native(vectorization_mode="sync", **options)
    for envs in (ours, theirs):
        envs.reset(seed=0)
        envs.step(np.arange(BOARDS))
        envs.set_attr("label", ["mine"] * BOARDS)
    for name in ("action_masks", "render", "action_space", "render_mode", "label"):
        assert data_equivalence(ours.call(name), theirs.call(name)), name
    assert ours.get_attr("position") == tuple(env.unwrapped.position for env in theirs.envs)
    with pytest.raises(ValueError, match="share one label"):
        ours.set_attr("label", list(range(BOARDS)))
