from types import SimpleNamespace

import numpy as np
import pettingzoo
import pytest
import torch

import boardgym
from boardgym_agents import make_agent, train
from boardgym_agents.learning import episodes
from boardgym_agents.learning.episodes import Decisions, collect_games
from boardgym_agents.learning.foreign import ForeignGame
from boardgym_agents.learning.views import View
from boardgym_agents.nets import seeded
from learning.oracles import ONCE, TICTACTOE


def test_links_follow_each_seat_and_sum_rewards_over_several_steps():
    made = Decisions(
        games=np.array([0, 1, 0, 0, 1, 0]),
        seats=np.array([0, 0, 1, 0, 0, 0]),
        rewards=np.array([1.0, 0, -1, 2, 5, 4]),
    )
    links = made.links(0.5, minimax=False)
    assert links.following.tolist() == [3, 4, 2, 5, 4, 5]
    assert links.extended(links).rewards.tolist() == [2, 2.5, -1, 4, 5, 4]
    assert links.extended(links).factors.tolist() == [0.25, 0, 0, 0, 0, 0]


def test_the_seat_rotates_against_an_opponent():
    def policy(view):
        return {"actions": view.pick(np.zeros(view.masks.shape))}

    made = collect_games(TICTACTOE, range(3, 9), 0, policy, make_agent("random"))
    assert set(zip(made.games, made.seats, strict=True)) == {(g, (g + 1) % 2) for g in range(6)}


@pytest.mark.parametrize("in_torch", [False, True])
def test_exploration_has_the_stated_odds(in_torch):
    values = np.tile(np.float32([0, 9, 1, 0.5]), (20_000, 1))
    masks = np.tile([True, False, True, True], (20_000, 1))

    def odds(**exploration):
        if in_torch:
            with seeded(0):
                view = View(None, torch.tensor(masks), None, None)
                return np.bincount(view.pick(torch.tensor(values), **exploration)) / 20_000
        view = View(None, masks, None, np.arange(20_000) * 7919)
        return np.bincount(view.pick(values, **exploration)) / 20_000

    assert odds(epsilon=0.3) == pytest.approx([0.1, 0, 0.8, 0.1], abs=0.01)
    weights = np.exp(values[0] / 0.5) * masks[0]
    assert odds(temperature=0.5) == pytest.approx(weights / weights.sum(), abs=0.01)


def test_a_decision_is_paid_what_its_move_gains_during_play():
    game, gains = boardgym.load_game("2048"), []

    def policy(view):
        actions = view.masks.argmax(axis=1)
        for words, action in zip(view.states, actions.tolist(), strict=True):
            position = boardgym.Position(game, words.copy())
            gains.append(position.child(action).returns[0] - position.returns[0])
        return {"actions": actions}

    assert collect_games(game, range(3), 0, policy, None).rewards.tolist() == gains
    assert len(set(gains)) > 4


class TensorBatch:
    """A batch that takes and gives tensors, as one on a GPU does."""

    def __init__(self, game, count, device, **options):
        self._batch = boardgym.make_batch(game, count, **options)

    def _tensors(self, step):
        self.rewards = torch.tensor(self._batch.rewards)
        return SimpleNamespace(**{name: torch.tensor(a) for name, a in step._asdict().items()})

    def reset(self, seed):
        return self._tensors(self._batch.reset(seed))

    def step(self, actions):
        return self._tensors(self._batch.step(actions.numpy()))

    def random_actions(self):
        return torch.tensor(self._batch.random_actions())


@pytest.mark.parametrize("spec", ["2048", "dots_and_boxes:rows=2,cols=2", "leduc_poker"])
@pytest.mark.parametrize("has_opponent", [False, True])
def test_boards_that_give_tensors_yield_the_same_decisions(monkeypatch, spec, has_opponent):
    def first(view):
        return {"actions": view.masks.byte().argmax(1), "seen": view.observations}

    def last(view):
        return {"actions": (view.masks * torch.arange(1, view.masks.shape[1] + 1)).argmax(1)}

    game, cpu = boardgym.load_game(spec), torch.device("cpu")
    arguments = game, range(1, 7), 0, first, last if has_opponent else None, cpu
    plain = collect_games(*arguments)
    monkeypatch.setattr(episodes, "make_batch", TensorBatch)
    other = collect_games(*arguments, boards_on_device=True)
    assert plain.env_steps == other.env_steps >= len(plain) > 5
    for name in ("games", "seats", "rewards"):
        assert torch.equal(getattr(plain, name), getattr(other, name))
    assert torch.equal(plain["seen"], other["seen"])


@pytest.mark.parametrize("learner", ["dqn:hidden=[50],reuse=8", "ppo:width=32,learning_rate=0.02"])
def test_a_learner_learns_on_boards_that_give_tensors(tmp_path, monkeypatch, learner):
    def on_device(*arguments):
        return collect_games(*arguments[:-1], True)

    monkeypatch.setattr(episodes, "make_batch", TensorBatch)
    monkeypatch.setattr("boardgym_agents.learning.learner.collect_games", on_device)
    games = 600 if "dqn" in learner else 3000
    status = train(TICTACTOE, learner, tmp_path, games=games, evaluation_games=300, **ONCE)
    assert status.evaluations[0].score > 0.7


@pytest.mark.parametrize("name", ["classic/tictactoe-v3", "boardgym/TicTacToe-v0"])
def test_every_move_is_counted_and_the_winner_is_paid(name):
    def first(view):
        return {"actions": view.masks.argmax(1)}

    game = ForeignGame(pettingzoo.make("aec", name)) if "classic" in name else TICTACTOE
    made = collect_games(game, range(2), 0, first, None)
    assert made.env_steps == len(made) == 14
    assert made.links().returns().tolist() == (1 - 2 * made.seats).tolist()
