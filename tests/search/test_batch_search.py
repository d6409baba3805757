import copy
import math
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
import torch
from scipy import stats

from boardgym import load_game, make_batch
from boardgym.native.compiler import jit
from boardgym_agents import BatchSearch
from boardgym_agents.search.batch.noise import dirichlet
from boardgym_agents.search.batch.selection import visits_in_this_round
from support import after, decisions

METHODS = ["puct", "gumbel"]


def blank(observations, masks):
    return np.zeros(masks.shape), np.zeros((len(masks), 1))


def linear(game):
    shape = math.prod(game.observation_shape), game.num_actions + game.num_players
    weights = np.random.default_rng(0).normal(0, 0.1, shape)

    def evaluate(observations, masks):
        outputs = (observations.reshape(len(masks), -1) @ weights).astype(np.float32)
        return outputs[:, : game.num_actions], np.tanh(outputs[:, game.num_actions :])

    return evaluate


def boards_at(positions, **options):
    batch = make_batch(positions[0].game, len(positions), **options)
    batch.reset(seed=0, positions=positions)
    return batch


def searched(evaluate, positions, simulations, method="puct", **options):
    options = {"temperature": 0} | options
    return BatchSearch(boards_at(positions), simulations, method, 0, **options).run(evaluate)


@cache
def minimax(position):
    if position.is_over:
        return position.returns
    children = (minimax(position.child(action)) for action in position.legal_actions())
    return max(children, key=lambda returns: returns[position.player])


class PlainNode:
    """PUCT as the paper has it, by recursion over positions."""

    def __init__(self, position, evaluate):
        self.position, self.evaluate = position, evaluate
        (logits,), (values,) = evaluate(position.observation(position.player)[None], [None])
        self.actions, self.children = position.legal_actions(), {}
        weights = np.exp(logits[list(self.actions)])
        self.priors = weights / weights.sum()
        self.guess = np.roll(values, position.player)
        self.visits, self.total = 1, self.guess.astype(float)

    def score(self, action, prior):
        child, mover = self.children.get(action), self.position.player
        q = child.total[mover] / child.visits if child else self.total[mover] / self.visits - 0.15
        return q + 1.5 * prior * math.sqrt(self.visits) / (1 + (child.visits if child else 0))

    def simulate(self):
        action, _ = max(zip(self.actions, self.priors, strict=True), key=lambda e: self.score(*e))
        if action in self.children:
            values = self.children[action].simulate()
        else:
            self.children[action] = PlainNode(self.position.child(action), self.evaluate)
            values = self.children[action].guess
        self.visits, self.total = self.visits + 1, self.total + values
        return values


@pytest.mark.parametrize(("spec", "ply"), [("othello", 20), ("dots_and_boxes:rows=4,cols=4", 16)])
def test_visits_equal_those_of_a_plain_puct(spec, ply):
    game = load_game(spec)
    positions, evaluate = [decisions(game, seed)[ply] for seed in range(4)], linear(game)
    found = searched(evaluate, positions, 60)
    for row, position in enumerate(positions):
        root = PlainNode(position, evaluate)
        for _ in range(60):
            root.simulate()
        assert {action: visits for action, visits in enumerate(found.visits[row]) if visits} == {
            action: child.visits for action, child in root.children.items()
        }


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("spec", "first"), [("tictactoe", 2), ("dots_and_boxes:rows=2,cols=2", 6)])
def test_search_alone_keeps_the_exact_result(spec, first, method):
    game = load_game(spec)
    positions = [position for seed in range(20) for position in decisions(game, seed)[first:]]
    found = searched(blank, positions, 2000, method)
    assert found.solved.mean() > 0.5
    for row, position in enumerate(positions):
        assert minimax(position.child(int(found.actions[row]))) == minimax(position)
        if found.solved[row]:
            assert tuple(np.roll(found.values[row], position.player)) == tuple(minimax(position))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("logit", [50, math.nan])
def test_the_logits_of_illegal_moves_change_nothing_at_any_depth(method, logit):
    def perverse(observations, masks):
        return np.where(masks, 0, logit), np.zeros(len(masks))

    positions = [decisions(load_game("tictactoe"), seed)[2] for seed in range(10)]
    found, plain = (searched(evaluate, positions, 40, method) for evaluate in (perverse, blank))
    assert np.allclose(np.sort(found.priors), [0, 0, *[1 / 7] * 7])
    assert (found.visits == plain.visits).all()


def test_values_are_expectations_over_the_dice():
    def expectation(position):
        if position.is_over:
            return np.array(position.returns)
        if position.is_chance:
            outcomes = position.chance_outcomes()
            return sum(odds * expectation(position.child(outcome)) for outcome, odds in outcomes)
        children = (expectation(position.child(action)) for action in position.legal_actions())
        return max(children, key=lambda returns: returns[position.player])

    # The mover keeps one checker on the ace point; the other has one on the six point, which
    # 27 rolls of 36 bear off.
    position = load_game("backgammon").position("IAAAOAAAAAAAAA 21")
    position = position.child(position.legal_actions()[0])
    exact = expectation(position)[position.player]
    assert exact == pytest.approx(1 - 2 * 27 / 36)
    assert searched(blank, [position], 20_000).values[0, 0] == pytest.approx(exact, abs=0.02)


def test_each_of_three_players_gets_its_own_value():
    positions = decisions(load_game("risk:map=small,players=3"), 0)[:40]
    assert {position.player for position in positions} == {0, 1, 2}

    def evaluate(observations, masks):
        return np.zeros(masks.shape), np.tile([0.5, 0.25, -0.75], (len(masks), 1))

    found, seat_changes = searched(evaluate, positions, 1), set()
    for values, visits, position in zip(found.values, found.visits, positions, strict=True):
        if (child := position.child(int(visits.argmax()))).player >= 0:
            seat_changes.add(change := (child.player - position.player) % 3)
            assert values == pytest.approx(np.roll([0.5, 0.25, -0.75], change))
    assert seat_changes == {0, 1}


def test_rewards_during_play_count_from_the_root_on():
    game = load_game("2048")
    positions = [decisions(game, seed)[60] for seed in range(8)]
    assert min(position.returns[0] for position in positions) > 0

    def evaluate(observations, masks):
        return np.zeros(masks.shape), np.full(len(masks), 100.0)

    for row, position in enumerate(positions):
        actions = position.legal_actions()
        found = searched(evaluate, [position], len(actions), "gumbel")
        gains = [position.child(action).returns[0] - position.returns[0] for action in actions]
        assert found.action_values[0, list(actions)] == pytest.approx(100 + np.array(gains)), row


def test_sequential_halving_follows_the_schedule_in_the_paper():
    # Danihelka and others, figure 1: 200 simulations over 16 actions.
    rounds = [(16, 3), (8, 6), (4, 12), (2, 25)]
    widths = [actions for actions, visits in rounds for _ in range(visits)]
    expected = [had for had, actions in enumerate(widths) for _ in range(actions)]
    assert [visits_in_this_round(16, 200, done) for done in range(len(expected))] == expected


@pytest.mark.parametrize(("method", "temperature"), [("gumbel", 1), ("gumbel", 2), ("puct", 0.5)])
def test_moves_without_a_search_are_drawn_by_the_policy_and_the_temperature(method, temperature):
    logits = np.log(np.arange(1, 8))

    def evaluate(observations, masks):
        return np.tile(logits, (len(masks), 1)), np.zeros(len(masks))

    positions = [load_game("connect_four").position()] * 4000
    found = searched(evaluate, positions, 0, method, temperature=temperature)
    weights = np.exp(logits / temperature)
    assert stats.chisquare(np.bincount(found.actions), 4000 * weights / weights.sum()).pvalue > 1e-3


def test_root_noise_is_dirichlet():
    @jit
    def draw(rng, out):
        for row in range(len(out)):
            dirichlet(rng, out[row])

    draw(np.array([1]), shares := np.empty((3000, 40), np.float32))
    assert stats.kstest(shares[:, 7], stats.beta(0.25, 9.75).cdf).pvalue > 1e-3
    start = [load_game("othello").position()] * 50
    plain, noisy = (searched(blank, start, 40, noise=share).visits for share in (0, 0.25))
    assert len(np.unique(plain, axis=0)) == 1 and len(np.unique(noisy, axis=0)) > 5


def test_the_subtree_of_the_move_played_is_kept():
    game = load_game("othello")
    position, evaluate = after(game.position(), "f5 d6"), linear(game)
    batch = boards_at([position])
    search = BatchSearch(batch, 100, "puct", temperature=0, reuse=True)
    first = search.run(evaluate)
    batch.step(first.actions)
    fresh = searched(evaluate, [batch.position(0)], 100 + int(first.visits.max()) - 1)
    assert (search.run(evaluate).visits == fresh.visits).all()


def test_one_call_serves_all_games_and_repeats_come_from_the_cache():
    game, calls = load_game("othello"), []

    def evaluate(observations, masks):
        calls.append(len(masks))
        return linear(game)(observations, masks)

    batch = boards_at([decisions(game, seed)[12] for seed in range(30)])
    search = BatchSearch(batch, 20, temperature=0, cache=True, symmetries=True)
    first = search.run(evaluate)
    assert len(calls) <= 21 and calls[0] == 30
    asked, calls[:] = sum(calls), []
    assert (search.run(evaluate).visits == first.visits).all()
    assert sum(calls) < asked / 10


def test_symmetries_change_nothing_for_an_evaluator_that_respects_them():
    def evaluate(observations, masks):
        own = observations[..., 0].astype(float)
        near = np.pad(own, ((0, 0), (0, 0), (1, 1)))
        seen.update(map(bytes, observations))
        return (near[..., :-2] + near[..., 2:]).sum(axis=1), own[..., 3].sum(axis=1) / 6

    positions = [decisions(load_game("connect_four"), seed)[6] for seed in range(20)]
    seen = set()
    plain = searched(evaluate, positions, 30)
    count, turned = len(seen), searched(evaluate, positions, 30, symmetries=True)
    assert (plain.visits == turned.visits).all() and len(seen) > 1.3 * count


def test_boards_that_have_ended_or_are_left_out_are_not_searched():
    batch = boards_at([load_game("tictactoe").position("XX./OO./... X")] * 3, autoreset=False)
    batch.step([batch.position(0).parse_move(move) for move in ("c1", "a3", "a3")])
    found = BatchSearch(batch, 8).run(blank, where=[True, True, False])
    assert found.policy.sum(axis=1) == pytest.approx([0, 1, 0])
    assert batch.step(found.actions[[0, 1, 1]]).terminated.all()


def test_each_board_has_its_own_budget():
    batch = boards_at([load_game("othello").position()] * 3)
    found = BatchSearch(batch, 20).run(blank, simulations=[0, 7, 99])
    assert found.visits.sum(axis=1).tolist() == [0, 7, 20]


def test_an_evaluator_may_answer_in_torch_with_gradients():
    game, weight = load_game("othello"), torch.ones(1, requires_grad=True)

    def evaluate(observations, masks):
        return [weight * torch.as_tensor(each) for each in linear(game)(observations, masks)]

    found, expected = (searched(each, [game.position()], 30) for each in (evaluate, linear(game)))
    assert (found.visits == expected.visits).all()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "must return logits and values"),
        ((np.zeros((2, 8)), np.zeros(2)), r"logits must have the shape \(2, 9\); got \(2, 8\)"),
        ((np.zeros((2, 9)), np.zeros((2, 3))), r"values must have the shape \(2, 2\) or"),
        ((np.zeros((2, 9)), [0, math.nan]), "NaN or infinity for a position from board 1"),
        ((np.full((2, 9), math.inf), np.zeros(2)), "NaN or infinity"),
        ((np.full((2, 9), -math.inf), np.zeros(2)), "NaN or infinity"),
    ],
)
def test_a_bad_answer_gets_one_clear_error_and_spoils_nothing(answer, cause):
    batch = boards_at([load_game("tictactoe").position()] * 2)
    search = BatchSearch(batch, 16, reuse=True)
    with pytest.raises(ValueError, match=cause):
        search.run(lambda observations, masks: answer)
    assert search.run(blank).visits.sum(axis=1).tolist() == [16, 16]


@pytest.mark.parametrize(
    ("spec", "options", "cause"),
    [
        ("othello", {"simulations": 10**9}, "memory"),
        ("othello", {"simulations": -1}, "simulations"),
        ("othello", {"method": "uct"}, "gumbel"),
        ("othello", {"temperature": math.nan}, "temperature"),
        ("leduc_poker", {}, "leduc_poker has hidden information"),
    ],
)
def test_what_cannot_be_searched_is_refused(spec, options, cause):
    with pytest.raises(ValueError, match=cause):
        BatchSearch(make_batch(spec, 1), **options)


def test_a_seed_repeats_a_search_and_a_copy_goes_on_alike():
    batch = boards_at([decisions(load_game("backgammon"), 0)[0]] * 20)
    first, same, other = (BatchSearch(batch, 16, seed=seed) for seed in (1, 1, 2))
    assert (first.run(blank).actions == same.run(blank).actions).all()
    twin = copy.deepcopy(first)
    assert ((actions := first.run(blank).actions) == twin.run(blank).actions).all()
    assert (actions != other.run(blank).actions).any()


@pytest.mark.parametrize("spec", ["connect_four", "backgammon"])
def test_the_result_does_not_depend_on_the_threads(spec):
    game = load_game(spec)
    positions = (decisions(game, 0) * 40)[:200]
    one, three = (
        BatchSearch(boards_at(positions, threads=n), 24, seed=0, symmetries=True).run(linear(game))
        for n in (1, 3)
    )
    assert one.visits.sum() > 1000 and all(map(np.array_equal, one, three))


def test_threads_that_share_a_search_get_right_answers():
    game = load_game("othello")
    search = BatchSearch(boards_at(decisions(game, 0)[:30]), 50, "puct", temperature=0)
    expected = search.run(linear(game)).visits
    with ThreadPoolExecutor(3) as pool:
        assert all(
            (found.visits == expected).all() for found in pool.map(search.run, [linear(game)] * 6)
        )
