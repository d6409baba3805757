"""What `Agent` guarantees for every search: safe sharing, and a win in one move."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from boardgym import load_game
from boardgym_agents import make_agent
from boardgym_agents.limits import Limits
from boardgym_agents.search import budget
from support import decisions


@pytest.mark.parametrize(
    "spec", ["pvs:nodes=3000", "nnue:nodes=3000", "mcts:simulations=300", "alphabeta:depth=4"]
)
def test_threads_that_share_an_agent_get_right_moves(spec):
    agent, positions = make_agent(spec, seed=0), decisions(load_game("othello"), 0)

    def moves(position):
        found = agent.analyse(position)
        assert [move.action for move in found.moves] == position.legal_actions()
        agent.reset()
        return agent.choose(position), found.action

    with ThreadPoolExecutor(3) as pool:
        for position, actions in zip(positions, pool.map(moves, positions), strict=True):
            assert set(actions) <= set(position.legal_actions())


GO = load_game("go").position("/".join([".....XO.."] * 9) + " X passes=1")
THREE_IN_A_ROW = load_game("tictactoe").position("XX./.O./..O X")


@pytest.mark.parametrize(
    ("spec", "position", "win"),
    [
        *(
            (spec, GO, "pass")
            for spec in ["pretrained:simulations=8", "mcts:simulations=5", "flat_mc:simulations=5"]
        ),
        *(
            (spec, THREE_IN_A_ROW, "c1")
            for spec in ["value_mcts:simulations=1", "ismcts:simulations=1", "dfs", "solver"]
        ),
    ],
)
def test_a_win_in_one_is_taken_however_it_is_asked_for(spec, position, win):
    agent = make_agent(spec, seed=0)
    actions = agent.choose_batch(position.game, np.array([position.words()] * 4), np.arange(4))
    assert {agent.choose(position), *actions.tolist()} == {position.parse_move(win)}
    if spec != "dfs":
        found = agent.analyse(position)
        assert (position.move_text(found.action), found.value, found.mate) == (win, 1, 1)
        assert len(found.moves) == len(position.legal_actions())


def test_a_pass_that_loses_is_not_taken_for_a_win():
    lost = GO.game.position(GO.text.replace(" X ", " O "))
    assert make_agent("mcts:simulations=5", seed=0).analyse(lost).mate is None


def test_the_time_to_load_a_search_is_not_on_its_clock(monkeypatch):
    now, counts = [0.0], []

    def simulate(count):
        now[0] += count / 1024 + (0 if counts else 5)
        counts.append(count)
        return count

    monkeypatch.setattr(budget.time, "perf_counter", lambda: now[0])
    budget.run_simulations(simulate, Limits(seconds=1))
    assert sum(counts) == 1024


@pytest.mark.parametrize("name", ["mcts", "ismcts", "alphabeta", "pvs"])
def test_the_first_use_of_a_table_is_not_on_the_clock(name, monkeypatch):
    """Counts page faults, since times depend on the machine. Each table has 4,096 small pages."""
    resource = pytest.importorskip("resource")
    position, faults = load_game("connect_four").position("11223"), []

    def clock():
        faults.append(resource.getrusage(resource.RUSAGE_SELF).ru_minflt)
        return 0.0

    make_agent(f"{name}:seconds=0.001").choose(position)  # loads the machine code
    before = np._core.multiarray._set_madvise_hugepage(False)
    try:
        agent = make_agent(f"{name}:seconds=1", seed=0)
        agent.limits = Limits(nodes=5000)
        monkeypatch.setattr(budget.time, "perf_counter", clock)
        assert position.move_text(agent.choose(position)) == "4"
    finally:
        np._core.multiarray._set_madvise_hugepage(before)
    assert faults[-1] - faults[0] < 600
