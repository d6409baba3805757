"""`make_batch`, against `Position` and against known odds."""

import copy
import dataclasses
import multiprocessing
import pickle
import sys
import threading

import numpy as np
import pytest

import boardgym
from boardgym.core import threads
from boardgym.core.compiled import CompiledGame
from boardgym.core.row_loops import RowLoops
from boardgym.core.threads import RowSplitter
from boardgym.games.tictactoe import TicTacToe

SHORT = {"risk": "risk:players=3,map=small,max_turns=12"}
SPECS = [SHORT.get(name, name) for name in boardgym.list_games()]


def started(spec, boards, seed=0, **options):
    batch = boardgym.make_batch(spec, boards, **options)
    batch.reset(seed=seed)
    return batch


def trace(batch, steps):
    return b"".join(
        part.tobytes() for _ in range(steps) for part in batch.step(batch.random_actions())
    )


def after_any_dice(position):
    if not position.is_chance:
        return {position}
    return {
        later
        for outcome, _ in position.chance_outcomes()
        for later in after_any_dice(position.child(outcome))
    }


@pytest.mark.parametrize("spec", [*SPECS, "hex:size=8,swap=true", "hex:size=13"])
def test_boards_follow_the_rules(spec):
    batch, ends = boardgym.make_batch(spec, 3), 0
    step = batch.reset(seed=0)
    while ends < 3:
        before = [batch.position(board) for board in range(3)]
        for board, position in enumerate(before):
            assert step.movers[board] == position.player
            assert step.masks[board].nonzero()[0].tolist() == sorted(position.legal_actions())
            assert np.array_equal(step.observations[board], position.observation(position.player))
        actions = batch.random_actions()
        step = batch.step(actions)
        for board, position in enumerate(before):
            ended = step.terminated[board] or step.truncated[board]
            now = batch.final_position(board) if ended else batch.position(board)
            assert now in after_any_dice(position.child(int(actions[board])))
            assert now.is_over == ended
            assert step.returns[board] == pytest.approx(now.returns if ended else 0)
            ends += ended


@pytest.mark.filterwarnings("ignore:an action that the mask rules out")
@pytest.mark.parametrize("spec", ["tictactoe", "2048", "hex:size=9"])
def test_a_games_own_loops_agree_with_the_general_ones(spec):
    own, general = boardgym.load_game(spec), copy.copy(boardgym.load_game(spec))
    vars(general)["compiled"] = CompiledGame(general)
    general.compiled.row_loops = RowLoops()
    assert all(own.compiled.row_loops)
    batches, draws = [started(game, 150) for game in (own, general)], np.random.default_rng(0)
    for _ in range(120):
        actions, same = (batch.random_actions() for batch in batches)
        assert np.array_equal(actions, same)
        actions[draws.integers(150)] = draws.integers(own.num_actions)  # which may be illegal
        steps = [batch.step(actions) for batch in batches]
        assert all(map(np.array_equal, *steps))


def corners_only(state, params, out):
    count = 0
    for cell in (0, 2, 6, 8):
        out[count] = cell
        count += not (state[0] | state[1]) >> cell & 1
    return count


def test_a_variant_that_replaces_the_legal_actions_loses_their_mask():
    class Corners(TicTacToe):
        rules = dataclasses.replace(TicTacToe.rules, legal_actions=corners_only)

    masks = boardgym.make_batch(Corners(), 1).reset().masks
    assert masks[0].nonzero()[0].tolist() == [0, 2, 6, 8]


def test_random_tictactoe_has_its_known_odds():
    batch, first_returns = started("tictactoe", 20_000), np.full(20_000, np.nan)
    for _ in range(9):
        step = batch.step(batch.random_actions())
        fresh = step.terminated & np.isnan(first_returns)
        first_returns[fresh] = step.returns[fresh, 0]
    shares = [np.mean(first_returns == value) for value in (1, -1, 0)]
    assert shares == pytest.approx([737 / 1260, 121 / 420, 8 / 63], abs=0.01)


def test_every_board_rolls_its_own_fair_dice():
    batch = started("backgammon", 3000)
    _, counts = np.unique(batch.states, axis=0, return_counts=True)
    rolls = batch.game.position().chance_outcomes()
    assert len(counts) == len(after_any_dice(batch.game.position()))
    assert counts / 3000 == pytest.approx(rolls[0][1], abs=0.02)


def test_drawing_actions_leaves_the_dice_alone():
    first, second = started("backgammon", 8), started("backgammon", 8)
    for _ in range(20):
        actions = first.random_actions()
        assert np.array_equal(first.step(actions).observations, second.step(actions).observations)


def test_a_turn_limit_truncates():
    batch = started("risk:map=small,max_turns=1", 16)
    steps = [batch.step(batch.random_actions()) for _ in range(40)]
    assert sum(step.truncated.sum() for step in steps) >= 16
    assert not any(step.returns[step.truncated].any() for step in steps)
    assert not any((step.truncated & step.terminated).any() for step in steps)


@pytest.mark.parametrize("spec", SPECS)
def test_results_do_not_depend_on_threads(spec):
    traces = {trace(started(spec, 13, threads=count), 70) for count in (1, 2, 5, 64, None)}
    assert len(traces) == 1


def test_threads_share_the_rows():
    both_working = threading.Barrier(2, timeout=60)

    def work(first, last):
        both_working.wait()
        return first, last

    assert RowSplitter(2).run(work, 5) == [(0, 2), (2, 5)]


def test_the_caller_takes_rows_over_from_threads_that_end_after_it(monkeypatch):
    is_waiting, wait = threading.Event(), threads.wait

    def wait_for_the_late(others):
        is_waiting.set()
        wait(others)
        is_waiting.clear()

    def work(first, last):
        assert first == 0 or is_waiting.wait(60)
        return range(first, last)

    monkeypatch.setattr(threads, "wait", wait_for_the_late)
    splitter = RowSplitter(3)
    runs = [splitter.run(work, 90) for _ in range(100)]
    assert all([row for part in parts for row in part] == list(range(90)) for parts in runs)
    assert [len(parts[0]) for parts in (runs[0], runs[-1])] == [30, 60]
    assert splitter.run(work, 3) == [range(0, 1), range(1, 2), range(2, 3)]


def test_an_error_in_another_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        RowSplitter(2).run(lambda first, last: 1 / (2 - first), 4)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_gets_threads_of_its_own():
    batch = started("connect_four", 8, threads=2)
    trace(batch, 5)
    child = multiprocessing.get_context("fork").Process(target=trace, args=(batch, 5), daemon=True)
    child.start()
    child.join(120)
    assert child.exitcode == 0


def test_a_seed_fixes_the_games():
    batch = started("backgammon", 4, seed=1)
    first = trace(batch, 30)
    batch.reset(seed=1)
    assert trace(batch, 30) == first
    batch.reset()
    assert trace(batch, 30) != first
    assert trace(started("backgammon", 4, seed=2), 30) != first


def test_copies_play_on_alike():
    batch = started("backgammon", 4)
    trace(batch, 10)
    twins = [copy.deepcopy(batch), pickle.loads(pickle.dumps(batch)), batch]
    assert len({trace(twin, 30) for twin in twins}) == 1


def test_the_caller_owns_what_a_step_returns():
    batch, untouched = started("connect_four", 4), started("connect_four", 4)
    kept = batch.step(batch.random_actions())
    for part in kept:
        part[:] = 0
    trace(untouched, 1)
    assert trace(batch, 30) == trace(untouched, 30)
    assert not any(part.any() for part in kept)


def test_every_game_starts_from_a_given_position():
    batch = boardgym.make_batch("tictactoe", 2)
    batch.reset(position="XX./OO./... X")
    step = batch.step([batch.position(0).parse_move("c1")] * 2)
    assert step.returns.tolist() == [[1, -1], [1, -1]]
    assert batch.position(1).text == "XX./OO./... X"


BAD_ACTIONS = [
    ([0, 1], ValueError, r"shape \(3,\)"),
    ([[0], [1], [2]], ValueError, r"shape \(3,\)"),
    (0, ValueError, "shape"),
    (None, ValueError, "shape"),
    ([0, [1], 2], TypeError, "array of integers"),
    ([0.0, 1.0, 2.0], TypeError, "must be integers"),
    ([True, False, True], TypeError, "must be integers"),
    (["0", "1", "2"], TypeError, "must be integers"),
    ([0, 1, 2**70], TypeError, "must be integers"),
    ([0, 1, 7], ValueError, "board 2 got 7"),
    ([0, -1, 2], ValueError, "board 1 got -1"),
    (np.array([0, 1, 2**64 - 1], np.uint64), ValueError, f"board 2 got {2**64 - 1}"),
]


@pytest.mark.parametrize(("actions", "error", "cause"), BAD_ACTIONS)
def test_bad_actions_raise_and_change_no_board(actions, error, cause):
    batch = started("connect_four", 3)
    with pytest.raises(error, match=cause):
        batch.step(actions)
    assert trace(batch, 20) == trace(started("connect_four", 3), 20)


def test_actions_may_be_any_kind_of_integers():
    forms = [(3, 1), np.array([3, 1], np.uint8), np.array([1, 0, 3], ">i4")[::-2]]
    seen = {started("connect_four", 2).step(form).observations.tobytes() for form in forms}
    assert len(seen) == 1


def test_a_masked_action_forfeits_its_board_alone():
    batch = started("tictactoe", 2)
    batch.step([4, 4])
    with pytest.warns(UserWarning, match="forfeits"):
        step = batch.step([4, 0])
    assert step.returns.tolist() == [[0, -1], [0, 0]]
    assert (step.terminated.tolist(), step.truncated.any()) == ([True, False], False)
    assert step.masks.sum(axis=1).tolist() == [9, 7]


def test_a_masked_action_can_raise_instead():
    batch = started("tictactoe", 2, on_illegal="raise")
    batch.step([4, 4])
    before = batch.states.copy()
    with pytest.raises(boardgym.IllegalMoveError, match="board 1 got action 4"):
        batch.step([0, 4])
    assert np.array_equal(batch.states, before)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"num_envs": 0}, "num_envs"),
        ({"num_envs": 2.5}, "num_envs"),
        ({"num_envs": 10**12}, "num_envs"),
        ({"threads": 0}, "threads"),
        ({"threads": 10**6}, "threads"),
        ({"on_illegal": "ignore"}, "on_illegal"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        boardgym.make_batch("tictactoe", **{"num_envs": 2} | options)


def test_a_refused_reset_keeps_the_games():
    batch = started("tictactoe", 2)
    other = boardgym.load_game("connect_four").position()
    for options in ({"seed": -1}, {"position": "XXX/OO./... O"}, {"position": other}):
        with pytest.raises(ValueError, match=r"seed|is over|from connect_four"):
            batch.reset(**{"seed": 5} | options)
    with pytest.raises(ValueError, match="board must be"):
        batch.position(2)
    assert trace(batch, 20) == trace(started("tictactoe", 2), 20)


def test_a_step_needs_a_reset():
    with pytest.raises(RuntimeError, match="reset"):
        boardgym.make_batch("tictactoe", 1).step([0])


@pytest.mark.parametrize(
    ("seconds_of_work", "seconds_to_wake", "shared"),
    [(60e-6, 0, False), (300e-6, 60e-6, True), (300e-6, 2e-3, False), (20e-3, 2e-3, True)],
)
def test_work_is_shared_only_where_that_pays(seconds_of_work, seconds_to_wake, shared, monkeypatch):
    now, caller = [0.0], threading.get_ident()

    def work(first, last):
        if threading.get_ident() == caller:
            now[0] += seconds_of_work * (last - first) / 100

    def wait(others):
        now[0] += seconds_to_wake

    monkeypatch.setattr(threads, "perf_counter", lambda: now[0])
    monkeypatch.setattr(threads, "_work_clock", lambda: now[0])
    monkeypatch.setattr(threads, "wait", wait)
    monkeypatch.setattr(threads, "available_cores", lambda: 2)
    splitter = RowSplitter(None)
    share_of_calls = np.mean([len(splitter.run(work, 100)) == 2 for _ in range(150)])
    assert share_of_calls == pytest.approx(float(shared), abs=0.1)
