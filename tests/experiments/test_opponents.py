"""Every form of agent as an opponent in training and in evaluation."""

import pytest

import boardgym
from boardgym_agents import Agent, train
from boardgym_agents.experiments.folders import read_run

SETTINGS = {"games": 96, "seed": 0, "checkpoints": 1, "evaluation_games": 20, "opening_moves": 0}


class First(Agent):
    def choose(self, position):
        return position.legal_actions()[0]


class Actor:
    def __init__(self):
        self.histories = set()

    def act(self, env):
        self.histories.add(len(env.history()[1]))
        return env.last()[0]["action_mask"].argmax()


def first(seen):
    return seen["action_mask"].argmax(axis=-1)


@pytest.mark.parametrize(
    ("learner", "name", "form"),
    [
        ("qlearning", "First", First()),
        ("qlearning", "first", boardgym.batched(first)),
        ("dqn:reuse=16,boards=8", "first", first),
        ("dqn:reuse=16,boards=8", "Actor", Actor()),
        ("td:boards=4", "First", First),
        ("td:boards=4", "Actor", Actor()),
    ],
)
def test_a_learner_finds_how_to_beat_each_form(tmp_path, learner, name, form):
    settings = SETTINGS | {"games": 240 if learner.startswith("td") else 1000}
    status = train("tictactoe", learner, tmp_path, opponents=[form], evaluate=form, **settings)
    assert [(found.opponent, found.wins) for found in status.evaluations] == [(name, 20)]


def test_an_object_is_shown_the_history_of_its_game(tmp_path):
    actor = Actor()
    train("tictactoe", "qlearning", tmp_path, opponents=[actor], evaluate=[], **SETTINGS)
    assert actor.histories == set(range(9))


def test_what_is_no_spec_must_be_passed_again_on_resuming(tmp_path):
    forms = {"opponents": ["random", first], "evaluate": [lambda s: first(s), lambda s: first(s)]}
    status = train("tictactoe", "qlearning", tmp_path, **forms, **SETTINGS)
    assert [found.opponent for found in status.evaluations] == ["lambda", "lambda 2"]
    assert read_run(tmp_path)["plan"]["opponents"] == ["random", "<first>"]
    again = {"games": 120, "resume": True}
    with pytest.raises(ValueError, match=r"object <first>.*pass opponents="):
        train("tictactoe", "qlearning", tmp_path, **again)
    with pytest.raises(ValueError, match=r"object <lambda>.*pass evaluate="):
        train("tictactoe", "qlearning", tmp_path, opponents=forms["opponents"], **again)
    assert train("tictactoe", "qlearning", tmp_path, **forms, **again).games == 120


def test_what_is_no_agent_is_refused_before_a_folder_is_made(tmp_path):
    with pytest.raises(TypeError, match="an agent is a spec"):
        train("tictactoe", "qlearning", tmp_path / "run", opponents=[7], **SETTINGS)
    assert not (tmp_path / "run").exists()
