"""Tiny training runs as the release wrote them, and how they play."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

from boardgym_agents import train
from released.matches import DOTS, RISK, analysis, match, opinions
from released.recording import STORED, copy_of

FOUR, KUHN = "connect_four", "kuhn_poker"
SMALL_RISK = "risk:map=small,max_turns=6"
DQN = "dqn:hidden=[8],replay=64,batch_size=16,boards=4,target_interval=10"
TD = "td:replay=64,batch_size=16,boards=4,workers=1"
ZERO = "alphazero:blocks=1,simulations=6,boards=4,replay=64,batch_size=16,bfloat16=false"
PPO = "ppo:width=8,blocks=1,boards=8,batch_size=32,league_size=2,snapshot_interval=3"
VALUE = "value_mcts:hidden=[6],simulations=4,replay=64,batch_size=16,boards=4,workers=1"

# A game, a learner, and the number of games.
RUNS = {
    "qlearning-observations": (DOTS, "qlearning:afterstates=false,exploration=boltzmann", 48),
    "qlearning-afterstates": (DOTS, "qlearning:minimax=true", 48),
    "dqn-mlp": (DOTS, f"{DQN},dueling=false,steps=2", 48),
    "dqn-conv": ("tictactoe", f"{DQN},net=conv,channels=[4,4]", 48),
    "dqn-kinds": (SMALL_RISK, f"{DQN},kinds=[troops,attack],fallback=scripted", 24),
    "td-mlp": ("backgammon:gammons=true", f"{TD},hidden=[6,4]", 24),
    "td-linear": (FOUR, f"{TD},model=linear", 48),
    "td-ntuple": ("othello", f"{TD},model=ntuple", 16),
    "td-phases": ("othello", f"{TD},hidden=[4],phases=blended", 24),
    "td-three_players": (RISK, f"{TD},hidden=[6]", 24),
    "alphazero-mlp": (FOUR, f"{ZERO},width=12", 48),
    "alphazero-conv": (DOTS, f"{ZERO},net=conv,width=8,search=puct,margin_weight=0.5", 48),
    "alphazero-gate": ("hex:size=4", f"{ZERO},width=8,gate=0.5,gate_games=4,gate_every=3", 48),
    "alphazero-dice": ("backgammon", f"{ZERO},width=8,optimiser=adam", 12),
    "alphazero-three_players": (RISK, f"{ZERO},width=8,opening_moves=10", 24),
    "value_mcts-mlp": (FOUR, VALUE, 48),
    "value_mcts-dice": ("backgammon", VALUE, 16),
    "league": ("tictactoe", ["qlearning", DQN], 48),
    "ppo-soap": ("tictactoe", f"{PPO},learning_rate=0.02", 96),
    "ppo-adam": (KUHN, f"{PPO},learning_rate=0.02,optimiser=adam", 96),
    "dqn-resnet": (FOUR, f"{DQN},net=board-resnet,channels=[16]", 48),
    "alphazero-resnet": ("hex:size=4", f"{ZERO},net=board-resnet,width=16", 48),
    "cfr-whole_tree": (KUHN, "cfr", 48),
    "cfr-sampling": (KUHN, "cfr:method=sampling", 48),
    "nnue": (FOUR, "nnue:width=16,nodes=20,replay=512,generation=16,gate_games=0,workers=1", 48),
}
# A folder inside `stored/runs`, and the options that it plays with.
PLAYERS = [
    *(
        (name, "")
        for name in RUNS
        if name.split("-")[0] in ("qlearning", "dqn", "td", "ppo", "cfr")
    ),
    ("qlearning-afterstates", "epsilon=0.3"),
    ("dqn-mlp", "epsilon=0.3"),
    ("dqn-kinds", "kinds=[troops],fallback=greedy"),
    ("td-linear", "epsilon=0.3"),
    *((name, "simulations=0") for name in RUNS if name.startswith(("alphazero", "value_mcts"))),
    ("nnue", "depth=1"),
    ("league/qlearning", ""),
    ("league/dqn", ""),
]
# Most of its weights are still equal, so whole games would hang on the last bits of sums.
_WITH_NEAR_TIES = ["td-ntuple"]
_MOST_BYTES_UNZIPPED = 60_000


def write_stored():
    for name, (game, learner, games) in RUNS.items():
        target = STORED / "runs" / name
        if target.exists() or target.with_suffix(".zip").exists():
            continue
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, name)
            train(game, learner, folder, games=games, seed=1, checkpoints=2, evaluation_games=6)
            for events in list(folder.rglob("tensorboard")):  # their names hold the host's
                shutil.rmtree(events)
            if sum(file.stat().st_size for file in folder.rglob("*")) > _MOST_BYTES_UNZIPPED:
                shutil.make_archive(target, "zip", folder)
            else:
                shutil.copytree(folder, target)


def _with_copy(name, play):
    """Call `play` with the game and the folder of a stored run, or of a league's member."""
    run, _, member = name.partition("/")
    with tempfile.TemporaryDirectory() as scratch:
        return play(RUNS[run][0], copy_of(f"runs/{run}", scratch) / member)


def plays(name, options):
    def play(game, folder):
        spec, plies = f"{folder}:{options}".rstrip(":"), 2 if game == KUHN else 5
        if name.startswith(("alphazero", "value_mcts", "nnue", "cfr")):
            return opinions(spec, game, plies)
        found = {"analysis": analysis(spec, game, plies)}
        return found if name in _WITH_NEAR_TIES else found | {"match": match(game, spec)}

    return _with_copy(name, play)


CASES = {
    f"{name}:{options}".rstrip(":"): partial(plays, name, options) for name, options in PLAYERS
}
