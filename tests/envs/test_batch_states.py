"""Boards as a toolkit: states that are given and taken, positions, and games that wait."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from boardgym import list_games, load_game, make_batch
from support import decisions, feature_planes


def played(spec, boards, steps, **options):
    batch = make_batch(spec, boards, **options)
    step = batch.reset(seed=0)
    for _ in range(steps):
        step = batch.step(batch.random_actions())
    return batch, step


@pytest.mark.parametrize("name", list_games())
def test_states_move_to_other_boards_in_any_order(name):
    source, step = played(name, 6, 9)
    order, target = [5, 0, 0, 3], make_batch(name, 4)
    again = target.set_states(source.get_states()[order])
    for field in ("observations", "masks", "movers"):
        assert (getattr(again, field) == getattr(step, field)[order]).all()
    assert [target.position(board) for board in range(4)] == list(map(source.position, order))
    target.step(target.random_actions())


def test_planning_from_states_counts_the_published_games_of_tictactoe():
    batch = make_batch("tictactoe", 5000, autoreset=False)
    step, ends = batch.reset(), {1: 0, 0: 0, -1: 0}
    states, masks, paths = batch.get_states()[:1], step.masks[:1], np.ones(1, int)
    while len(states):
        rows, actions = masks.nonzero()
        padded = np.resize(np.arange(len(rows)), batch.num_envs)
        batch.set_states(states[rows[padded]])
        step, count = batch.step(actions[padded]), len(rows)
        for result in ends:
            ends[result] += paths[rows] @ (step.terminated & (step.returns[:, 0] == result))[:count]
        open_rows = np.flatnonzero(~step.terminated[:count])
        states, first, inverse = np.unique(
            batch.get_states()[open_rows], axis=0, return_index=True, return_inverse=True
        )
        masks = step.masks[open_rows[first]]
        paths = np.bincount(inverse.ravel(), paths[rows[open_rows]]).astype(int)
    assert ends == {1: 131_184, -1: 77_904, 0: 46_080}


@pytest.mark.parametrize("name", ["chess", "go", "risk", "backgammon"])
def test_damaged_states_are_refused_and_no_board_changes(name):
    (batch, _), rng = played(name, 3, 5), np.random.default_rng(0)
    sound = batch.get_states()
    for _ in range(30):
        states = sound[::-1].copy()
        states[1, rng.integers(states.shape[1] - 1)] ^= 1 << int(rng.integers(63))
        for use in (batch.set_states, batch.observe):
            with pytest.raises(ValueError, match="row 1 is no state of"):
                use(states)
    for made_up in (np.zeros_like(sound), rng.integers(2**62, size=sound.shape)):
        with pytest.raises(ValueError, match="row 0 is no state of"):
            batch.set_states(made_up)
    assert (batch.get_states() == sound).all()


def test_states_of_other_options_shapes_or_types_are_refused():
    batch, _ = played("hex:size=5", 2, 3)
    with pytest.raises(ValueError, match="no state of hex"):
        batch.set_states(played("hex:size=6", 2, 3)[0].get_states())
    with pytest.raises(ValueError, match="must have the shape"):
        batch.set_states(batch.get_states()[:1])
    with pytest.raises(TypeError, match="integers"):
        batch.set_states(batch.get_states().astype(float))


def test_each_board_starts_all_its_games_from_its_own_position():
    texts = ["XX./OO./... X", None, "X../.O./..X O"]
    batch, starts = make_batch("tictactoe", 3), np.zeros(3, int)
    batch.reset(seed=0, positions=texts)
    for _ in range(40):
        for board in batch.step(batch.random_actions()).terminated.nonzero()[0]:
            starts[board] += 1
            assert batch.position(board) == batch.game.position(texts[board])
    assert starts.min() > 3
    with pytest.raises(ValueError, match="needs 3"):
        batch.reset(positions=texts[:2])


def test_without_autoreset_an_ended_game_waits_and_pays_once():
    (batch, _), paid = played("connect_four", 50, 0, autoreset=False), np.zeros((50, 2))
    for _ in range(45):
        paid += (step := batch.step(batch.random_actions())).returns
    assert step.terminated.all() and not step.masks.any() and (step.movers < 0).all()
    assert paid.tolist() == [list(batch.position(board).returns) for board in range(50)]
    assert batch.set_states(batch.get_states()).terminated.all()
    where = np.arange(50) % 2 == 0
    assert (batch.restart(where).terminated == ~where).all()


def test_a_forfeited_game_stays_ended_in_its_state():
    batch, _ = played("tictactoe", 2, 0, autoreset=False)
    batch.step([0, 0])
    with pytest.warns(UserWarning, match="forfeits"):
        batch.step([0, 1])
    assert batch.set_states(batch.get_states()[::-1]).terminated.tolist() == [False, True]


@pytest.mark.parametrize("name", ["go", "connect_four"])
def test_board_features_are_those_of_the_uncompiled_rule(name):
    positions = decisions(load_game(name), 0)[5:12]
    batch = make_batch(name, len(positions), observation="board_features")
    for seen, position in zip(
        batch.reset(positions=positions).observations, positions, strict=True
    ):
        planes = feature_planes(position)
        assert np.allclose(seen[: planes.size], planes.ravel())


def test_features_are_those_of_the_uncompiled_rule():
    batch, step = played("backgammon", 4, 30, observation="features")
    game = batch.game
    for board, seen in enumerate(step.observations):
        position, expected = batch.position(board), np.zeros(game.features.size, np.float32)
        game.features.write(position.state, np.array(game.params), position.player, expected)
        assert expected.any() and np.allclose(seen, expected)
    with pytest.raises(ValueError, match="tictactoe declares no features"):
        make_batch("tictactoe", 1, observation="features")


def test_a_winning_move_still_wins_under_every_symmetry():
    batch = make_batch("tictactoe", 8)
    batch.reset(position="XX./O../O.. X")
    position = batch.position(0)
    winning = position.legal_actions().index(position.parse_move("c1"))
    seen = batch.observe(batch.get_states(), np.arange(8))
    assert len(np.unique(seen.observations, axis=0)) == 8
    for planes, actions in zip(seen.observations.reshape(8, 9, 2), seen.actions, strict=True):
        assert not planes[actions[actions >= 0]].any()
        own = planes[:, 0].copy()
        own[actions[winning]] = 1
        assert own.reshape(3, 3).all(axis=0).any() or own.reshape(3, 3).all(axis=1).any()


def test_threads_that_share_a_batch_take_turns():
    def work(_):
        for _ in range(30):
            batch.restart(np.ones(300, bool), opening_moves=20)
            batch.set_states(batch.get_states())

    batch, _ = played("chess", 300, 0)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    step = batch.set_states(batch.get_states())
    for board in range(0, 300, 10):
        position = batch.game.position(batch.position(board).text)
        assert step.masks[board].nonzero()[0].tolist() == sorted(position.legal_actions())


@pytest.mark.parametrize(("device", "cause"), [("tpu", "unknown device"), ("cuda:999", "GPU")])
def test_a_device_that_is_not_there_is_refused(device, cause):
    with pytest.raises(ValueError, match=cause):
        make_batch("tictactoe", 1, device=device)


@pytest.mark.parametrize("spec", ["hex:size=3,swap=true", "go:size=5", "connect_four"])
def test_equal_board_features_mean_equal_legal_actions(spec):
    batch, step = played(spec, 200, 0, observation="board_features")
    masks = {}
    for _ in range(6):
        for seen, mask in zip(step.observations, step.masks, strict=True):
            assert masks.setdefault(seen.tobytes(), mask.tolist()) == mask.tolist()
        step = batch.step(batch.random_actions())
