import copy
import math
import pickle
import threading

import pytest

import boardgym
from boardgym_agents import make_agent
from boardgym_agents.limits import Limits
from support import decisions

CHESS = boardgym.load_game("chess")


def search(agent, position, **limits):
    agent.limits = Limits(**limits)
    return agent.analyse(position)


def test_a_node_limit_is_kept_and_repeats():
    positions, agent = decisions(CHESS, 0)[:6], make_agent("pvs:nodes=3000")
    first = [agent.analyse(position) for position in positions]
    assert all(3000 <= found.nodes <= 3050 for found in first)
    for other in (make_agent("pvs:nodes=3000"), copy.deepcopy(agent), agent):
        other = other if other is agent else pickle.loads(pickle.dumps(other))
        other.reset()
        assert [other.analyse(position) for position in positions] == first


def test_a_limit_holds_where_the_captures_explode():
    position = CHESS.position("k7/qq6/q1Q1qQ2/1Q1qQ3/2qQ1q2/1q1Q2Q1/6QQ/7K w - - 0 1")
    found = make_agent("pvs:nodes=1").analyse(position)
    assert found.action in position.legal_actions() and found.nodes < 21_000


def test_the_table_is_kept_between_moves():
    # A full table makes more moves worth extending, so with that the depths would not be alike.
    agent, start = make_agent("pvs:without=[singular_extensions]"), CHESS.position()
    first, again = search(agent, start, depth=9), search(agent, start, depth=9)
    assert again.nodes < first.nodes / 2
    agent.reset()
    assert search(agent, start, depth=9) == first


@pytest.mark.parametrize("spec", ["pvs:nodes=1", "pvs:seconds=1e-6", "pvs:nodes=1,threads=3"])
def test_the_least_budget_still_gives_a_move(spec):
    found = make_agent(spec).analyse(CHESS.position())
    assert found.depth == 1
    assert [move.action for move in found.moves] == CHESS.position().legal_actions()


@pytest.mark.parametrize("threads", [1, 2])
def test_it_reports_each_depth_until_it_is_stopped(threads):
    stop, reports = threading.Event(), []

    def report(found):
        reports.append(found)
        if found.depth == 7:
            stop.set()

    agent = make_agent("pvs", threads=threads)
    found = search(agent, CHESS.position(), seconds=math.inf, stop=stop, report=report)
    assert [each.depth for each in reports] == [1, 2, 3, 4, 5, 6, 7, 7]
    assert found.principal_variation[0] == found.action == reports[-1].action


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_ends_every_thread_and_spoils_nothing(threads):
    class Interrupt(threading.Event):
        looks = 0

        def is_set(self):
            self.looks += 1
            if self.looks > 30:
                raise KeyboardInterrupt

    agent = make_agent("pvs", threads=threads)
    with pytest.raises(KeyboardInterrupt):
        search(agent, CHESS.position(), seconds=math.inf, stop=Interrupt())
    assert search(agent, CHESS.position(), depth=3).depth == 3


def test_centipawns_are_hundredths_of_the_heuristics_pawns():
    found = search(make_agent("pvs"), CHESS.position(), depth=1)
    assert found.centipawns == round(
        100 * CHESS.position().child(found.action).heuristic(0, "search")
    )


def test_threads_find_the_same_mate():
    position = CHESS.position("r6k/6pp/8/6N1/2Q5/8/8/6K1 w - - 0 1")
    assert search(make_agent("pvs:threads=2"), position, nodes=1_000_000).mate == 7


@pytest.mark.parametrize(
    ("spec", "game", "message"),
    [
        ("pvs", "backgammon", "without chance"),
        ("pvs", "cooperative", "two-player zero-sum"),
        ("pvs", "solitaire", "two-player zero-sum"),
        ("pvs:without=[nul_move]", "chess", "unknown search technique 'nul_move'"),
        ("pvs:heuristic=best", "chess", "unknown chess heuristic"),
        ("pvs:depth=101", "chess", "depth"),
        ("pvs:nodes=0", "chess", "nodes"),
        ("pvs:threads=0", "chess", "threads"),
        ("pvs:table_mb=1e9", "chess", "table_mb"),
    ],
)
def test_what_it_refuses(spec, game, message, own_games):
    with pytest.raises(ValueError, match=message):
        make_agent(spec).prepare(boardgym.load_game(game))
