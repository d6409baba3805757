"""Games that are not the usual duel: cooperative, for one player, hidden, or of a new version."""

import numpy as np
import pytest

import boardgym
from boardgym_agents import make_agent, train
from boardgym_agents.experiments.metrics import read_metrics
from boardgym_agents.nets.checkpoints import read_checkpoint
from own_games import CODE, LENGTH, Cooperative, Solitaire, best_play

# A value moves back one decision with each copy to the target net, and these runs are short.
LEARNERS = ["qlearning", "qlearning:afterstates=false", "dqn:target_interval=20", "td"]


@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.parametrize("kind", [Cooperative, Solitaire])
def test_the_optimum_is_learnt_and_reported(tmp_path, kind, learner):
    game = kind()
    status = train(game, learner, tmp_path, games=2000, seed=0, checkpoints=1, evaluation_games=10)
    assert set(best_play(make_agent(tmp_path), game)) == {1}
    (found,) = status.evaluations
    assert (found.opponent, found.mean_return, found.score) == ("self", 1, 1)
    assert read_metrics(tmp_path)[-1]["mean_return"] == 1


def test_with_a_random_partner_the_evaluation_is_the_mean_return(tmp_path):
    settings = {"evaluate": ["random"], "evaluation_games": 400, "checkpoints": 1}
    (found,) = train(Cooperative(), "td", tmp_path, games=2000, seed=0, **settings).evaluations
    right = LENGTH / 2 * (1 + 1 / 3)
    assert found.mean_return == pytest.approx(2 * right / LENGTH - 1, abs=0.06)


def test_td_looks_ahead_for_its_partner_and_not_against_it(tmp_path):
    game = Cooperative()
    train(game, "td", tmp_path, games=0)
    found = make_agent(tmp_path, depth=LENGTH).analyse(game.position())
    assert (found.action, found.value) == (CODE[0], 1)


@pytest.mark.parametrize("learner", ["qlearning:minimax=true", "dqn:minimax=true"])
@pytest.mark.parametrize("game", [Cooperative(), Solitaire(), "kuhn_poker"], ids=str)
def test_minimax_is_refused_where_it_is_wrong(tmp_path, game, learner):
    with pytest.raises(ValueError, match="minimax=true needs a zero-sum"):
        train(game, learner, tmp_path, games=1)


@pytest.mark.parametrize(
    ("learner", "message"),
    [("qlearning:afterstates=true", "hides nothing"), ("dqn:shaping=1", "nothing hidden")],
)
def test_what_would_read_hidden_cards_is_refused(tmp_path, learner, message):
    with pytest.raises(ValueError, match=message):
        train("kuhn_poker", learner, tmp_path, games=1)


@pytest.mark.parametrize("learner", ["qlearning", "dqn:hidden=[16]"])
def test_values_depend_only_on_what_the_mover_sees(tmp_path, learner):
    game = boardgym.load_game("kuhn_poker")
    train(game, learner, tmp_path, games=500, seed=0, checkpoints=1, evaluation_games=0)
    agent, values, frontier = make_agent(tmp_path, seed=0), {}, [game.position()]
    while frontier:
        position = frontier.pop()
        if position.is_chance:
            frontier += [position.child(outcome) for outcome, _ in position.chance_outcomes()]
        elif not position.is_over:
            frontier += map(position.child, position.legal_actions())
            found = tuple(move.value for move in agent.analyse(position).moves)
            values.setdefault(position.information_key(position.player), []).append(found)
            odds = agent.probabilities_batch(game, position.words()[None])[0]
            assert odds[agent.choose(position)] > 0 and np.isclose(odds.sum(), 1)
    assert all(first == second for first, second in values.values())
    assert len(values) == 12  # Kuhn poker's information sets, of which a few have equal values
    assert len({first for first, _ in values.values()}) >= 9


class SolitaireV2(Solitaire):
    version = 2


@pytest.mark.parametrize(("trained", "other"), [(Solitaire, SolitaireV2), (SolitaireV2, Solitaire)])
def test_another_version_of_the_game_is_refused(tmp_path, trained, other):
    train(trained(), "qlearning", tmp_path / "run", games=10, evaluation_games=0)
    assert read_checkpoint(tmp_path / "run").model.game.spec == trained().spec
    assert train(trained(), "qlearning", tmp_path / "run", games=20, resume=True).games == 20
    message = f"trained on version {trained.version} of solitaire, not on {other.version}"
    with pytest.raises(ValueError, match=message):
        make_agent(tmp_path / "run").prepare(other())
    with pytest.raises(ValueError, match=message):
        train(other(), "qlearning", tmp_path / "run", resume=True)
    with pytest.raises(ValueError, match=message):
        train(other(), "qlearning", tmp_path / "new", games=1, start_from=tmp_path / "run")
