import copy
import pickle

import pytest

import boardgym
from boardgym_agents import make_agent, play_match
from support import after, decisions


@pytest.mark.parametrize("seat", [0, 1])
def test_no_line_of_play_beats_it_at_tictactoe(seat):
    agent, waiting = make_agent("solver", seed=0), [boardgym.load_game("tictactoe").position()]
    results = set()
    while waiting:
        position = waiting.pop()
        if position.is_over:
            results.add(position.returns[seat])
        elif position.player == seat:
            waiting.append(position.child(agent.choose(position)))
        else:
            waiting += map(position.child, position.legal_actions())
    assert results == {0, 1}


@pytest.mark.parametrize(("side", "winner"), [(2, 0), (3, 1)])
def test_it_wins_every_game_of_boxes_that_can_be_won(side, winner):
    game = f"dots_and_boxes:rows={side},cols={side}"
    result = play_match(game, ["solver", "alphabeta:depth=4"], 10, seed=0, workers=1)
    assert result.agents[0].by_seat[winner].wins == 5


def test_it_takes_the_quickest_win_and_shows_scores():
    position = after(boardgym.load_game("connect_four").position(), "1 2 1 2 4 4 4 4 7 7 1 2")
    analysis = make_agent("solver").analyse(position)
    scores = {position.move_text(move.action): move.score for move in analysis.moves}
    assert (position.move_text(analysis.action), analysis.value) == ("1", 1)
    assert (scores["1"], scores["7"]) == (22 - 7, 7 - 22)


def test_the_seed_decides_among_equal_moves():
    start = boardgym.load_game("tictactoe").position()
    moves = [make_agent("solver", seed=seed).choose(start) for seed in range(20)]
    assert moves == [make_agent("solver", seed=seed).choose(start) for seed in range(20)]
    assert len(set(moves)) > 4


def test_past_its_budget_it_says_so():
    with pytest.raises(ValueError, match=r"past the solver's budget.*fallback"):
        make_agent("solver").choose(boardgym.load_game("othello").position())
    with pytest.raises(ValueError, match="two players and no dice"):
        play_match("backgammon", ["solver", "random"])


def test_the_fallback_plays_only_what_cannot_be_solved():
    agent = make_agent("solver:seconds=30,fallback=[mcts:simulations=20,reuse=false]", seed=0)
    positions = decisions(boardgym.load_game("othello"), 0)
    assert sum(move.visits for move in agent.analyse(positions[0]).moves) == 20
    assert all(move.score is not None for move in agent.analyse(positions[-8]).moves)
    assert agent.choose(positions[0]) in positions[0].legal_actions()
    assert play_match("backgammon", ["solver:fallback=random", "random"], 2).games == 2


def test_copies_play_alike():
    position = decisions(boardgym.load_game("othello"), 1)[-10]
    agent = make_agent("solver", seed=0)
    agent.choose(position)
    copies = [copy.deepcopy(agent), pickle.loads(pickle.dumps(agent))]
    assert [twin.choose(position) for twin in copies] == 2 * [agent.choose(position)]
