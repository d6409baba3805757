"""Every registered agent plays every registered game, after a brief training if it learns."""

import random
import shutil
from importlib.metadata import entry_points

import pytest

import boardgym
from boardgym_agents import list_agents, make_agent, train
from boardgym_agents.learning.shipped import all_shipped

pytestmark = pytest.mark.slow

# Smaller boards run the same machine code in fewer plies.
SMALL = {
    "go": "go:size=5",
    "gomoku": "gomoku:size=6",
    "hex": "hex:size=5",
    "risk": "risk:map=small,max_turns=12",
}
PLAYING = {
    "alphabeta": "depth=1",
    "alphazero": "simulations=4",
    "flat_mc": "simulations=4",
    "gnubg": "plies=0",
    "gtp": "level=1",
    "ismcts": "simulations=4",
    "llm": "model=stand-in,legal_moves=true",
    "nnue": "nodes=50",
    "pvs": "nodes=50",
    "mcts": "simulations=4",
    "solver": "seconds=0.01",
    "uci": "depth=1",
    "usi": "seconds=0.01",
    "value_mcts": "simulations=4",
}
TRAINING = {
    "alphazero": "width=8,blocks=1,simulations=2,boards=2,batch_size=8,replay=256,reuse=0.25",
    "dqn": "hidden=[8],boards=2,batch_size=8,replay=256,reuse=0.25",
    "nnue": "width=16,buckets=1,nodes=10,max_plies=20,replay=256,workers=1",
    "ppo": "width=8,blocks=1,boards=2",
    "td": "hidden=[4],boards=2,batch_size=8,replay=256,workers=1",
    "value_mcts": "hidden=[4],boards=2,simulations=2,batch_size=8,replay=256,workers=1",
}
LEARNERS = {point.name for point in entry_points(group="boardgym.learners")}
ENGINES = {
    "uci": {"chess": "stockfish"}
    | dict.fromkeys(["gardner_chess", "breakthrough", "shogi", "animal_shogi"], "fairy-stockfish"),
    "usi": {"shogi": "gpsusi", "animal_shogi": "fairy-stockfish"},
    "gnubg": {"backgammon": "gnubg"},
    "gtp": {"othello": "gtp-rhino", "go": "gnugo"},
}
DECISIONS = 24
TABLED = ("tictactoe",)
"""The games of perfect information that are small enough for `cfr`."""
SOLVED = ("tictactoe", "dots_and_boxes")
"""From the start, in seconds. The other games take the solver far longer than its budget here."""


@pytest.fixture(autouse=True)
def server_for_llm(request):
    if request.node.callspec.params.get("agent") == "llm":
        request.getfixturevalue("chat_server")


def trained_by_sb3(game, path):
    from sb3_contrib import MaskablePPO

    from boardgym_agents.sb3 import BoardVecEnv

    envs = BoardVecEnv(game, 2, "random", layout="flat")
    settings = {"n_steps": 4, "batch_size": 8, "n_epochs": 1, "policy_kwargs": {"net_arch": [4]}}
    MaskablePPO("MlpPolicy", envs, seed=0, **settings).learn(8).save(path)
    return path


def ready(agent, game, folder):
    options = PLAYING.get(agent, "")
    if agent in LEARNERS:
        spec = f"{agent}:{TRAINING.get(agent, '')}"
        status = train(game, spec, folder, games=2, seed=0, checkpoints=1, evaluation_games=0)
        assert status.games >= 2
        return make_agent(f"{agent}:{options}", load=str(folder), seed=0)
    if agent == "sb3":
        return make_agent(agent, load=str(trained_by_sb3(game, folder.with_suffix(".zip"))))
    return make_agent(f"{agent}:{options}", seed=0)


def play(agent, game, monkeypatch, decisions=DECISIONS):
    """The agent takes every seat. The environment raises at an illegal action."""
    env, rng = boardgym.make(game, on_illegal="raise"), random.Random(0)
    env.reset(seed=0)

    def type_a_move(prompt=""):
        return env.position.move_text(rng.choice(env.position.legal_actions()))

    monkeypatch.setattr("builtins.input", type_a_move)
    with agent:
        agent.prepare(env.game)
        for _ in range(decisions):
            if not env.position.is_over:
                env.step(agent.act(env))
    assert env.position.is_over or len(env.history()[1]) >= decisions


def refusal(agent, game):
    """What the agent must say, if it cannot play the game."""
    is_hidden = game.has_hidden_information
    if agent in ENGINES and game.name not in ENGINES[agent]:
        return f"{agent} plays .*, not {game.name}"
    if agent in ("alphazero", "td", "value_mcts", "nnue") and is_hidden:
        return "(use|train) ppo"  # which takes all of these games, as `test_pair` shows
    if agent in ("solver", "pvs") and is_hidden:
        return "ismcts|cfr"
    if agent == "nnue" and (game.has_chance_in_play or game.num_players != 2):
        return "train td"
    if agent in ("pvs", "solver") and (game.has_chance_in_play or game.num_players != 2):
        return "chance|dice|two.player"
    if agent == "cfr" and (game.name == "texas_holdem" or not (is_hidden or game.name in TABLED)):
        return "does not fit.*train ppo"
    if agent == "solver" and game.name not in SOLVED:
        return "give it more seconds"
    return None


def game_for(agent, name):
    if agent == "pretrained":  # shipped weights are for particular options
        specs = [entry.game.spec for entry in all_shipped() if entry.game.name == name]
        return boardgym.load_game(specs[0] if specs else name)
    return boardgym.load_game(name if agent == "solver" else SMALL.get(name, name))


@pytest.mark.filterwarnings("ignore:no weights ship")
@pytest.mark.parametrize("name", boardgym.list_games())
@pytest.mark.parametrize("agent", list_agents())
def test_pair(agent, name, tmp_path, monkeypatch):
    game = game_for(agent, name)
    if name in ENGINES.get(agent, ()) and not shutil.which(ENGINES[agent][name]):
        pytest.skip(f"{ENGINES[agent][name]} is not installed")
    if agent == "solver" and name in SOLVED:
        play(make_agent(agent, seed=0), game, monkeypatch)
    elif expected := refusal(agent, game):
        with pytest.raises(ValueError, match=expected):
            play(ready(agent, game, tmp_path / "run"), game, monkeypatch)
    else:
        decisions = 2 if agent == "pretrained" else DECISIONS
        play(ready(agent, game, tmp_path / "run"), game, monkeypatch, decisions)


@pytest.mark.parametrize("name", boardgym.list_games())
def test_the_solver_plays_any_game_with_a_fallback(name, monkeypatch):
    agent = make_agent("solver:seconds=0.01,fallback=random", seed=0)
    play(agent, boardgym.load_game(SMALL.get(name, name)), monkeypatch, 5)


@pytest.mark.parametrize("name", ["cooperative", "solitaire"])
@pytest.mark.parametrize("agent", sorted(set(list_agents()) - {"pretrained", *ENGINES}))
def test_a_users_game_that_is_no_contest(agent, name, own_games, tmp_path, monkeypatch):
    """Each learner's and searcher's own tests show that it finds the optimum there."""
    game = boardgym.load_game(name)
    refuses = {"pvs", "nnue", "solver"} | ({"alphabeta"} if name == "cooperative" else set())
    if agent in refuses:
        with pytest.raises(ValueError, match=r"zero-sum|two.player"):
            play(ready(agent, game, tmp_path / "run"), game, monkeypatch)
    else:
        play(ready(agent, game, tmp_path / "run"), game, monkeypatch)
