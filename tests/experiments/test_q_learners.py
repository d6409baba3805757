import numpy as np
import pettingzoo
import pytest

import boardgym
from boardgym_agents import make_agent, play_match, train
from boardgym_agents.nets.checkpoints import read_checkpoint
from learning.oracles import ONCE, TICTACTOE


@pytest.mark.parametrize("learner", ["qlearning", "dqn:hidden=[8],reuse=0.1"])
@pytest.mark.parametrize("game", [*boardgym.list_games(), "risk:players=3,map=small"])
def test_trains_saves_loads_and_plays_every_game(tmp_path, game, learner):
    game = boardgym.load_game(game, **({"max_turns": 5} if "risk" in game else {}))
    settings = {"opponents": ["self", "random"], "evaluation_games": 0}
    train(game, learner, tmp_path, games=2, **settings, **ONCE)
    stored = read_checkpoint(tmp_path, with_state=True)
    if learner == "qlearning":  # at least the last move of a game has left the initial value
        assert (stored.model.tensors["values"] != np.float32(0.1)).any()
    else:
        masks, actions = (stored.state.tensors[f"replay.{name}"] for name in ("masks", "actions"))
        assert len(actions) and np.unpackbits(masks, axis=1)[range(len(actions)), actions].all()
    agents = [str(tmp_path), *["random"] * (game.num_players - 1)]
    assert play_match(game, agents, 1, seed=0).games == 1  # an illegal move would raise


@pytest.mark.parametrize(
    ("learner", "games"),
    [("qlearning", 1500), pytest.param("dqn:reuse=16,boards=16", 1000, marks=pytest.mark.slow)],
)
def test_learns_in_a_classic_environment_and_the_result_plays_ours(tmp_path, learner, games):
    env = pettingzoo.make("aec", "classic/tictactoe-v3")
    result = train(env, learner, tmp_path, games=games, opponents="random", **ONCE)
    assert result.evaluations[0].score > 0.68
    assert play_match(TICTACTOE, [str(tmp_path), "random"], 400, seed=0).agents[0].score > 0.68


@pytest.mark.parametrize("learner", ["qlearning", "dqn"])
@pytest.mark.parametrize("name", ["connect_four-v3", "rps-v2"])
def test_self_play_in_a_classic_environment_resumes(tmp_path, name, learner):
    game = f"pettingzoo:id=classic/{name}"
    settings = {"evaluate": ["random"] if "four" in name else [], "evaluation_games": 2}
    train(game, learner, tmp_path, games=3, **settings, **ONCE)
    assert train(game, learner, tmp_path, games=6, resume=True).games == 6
    with pytest.raises(ValueError, match="cannot play tictactoe"):
        make_agent(tmp_path).prepare(TICTACTOE)


def test_what_needs_the_rules_is_refused_in_a_classic_environment(tmp_path):
    game = "pettingzoo:id=classic/tictactoe-v3"
    with pytest.raises(ValueError, match="afterstates=false"):
        train(game, "qlearning:afterstates=true", tmp_path, games=1)
    with pytest.raises(ValueError, match="needs the rules"):
        train(game, "qlearning", tmp_path, games=1, opponents=["greedy"])
