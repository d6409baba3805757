"""The text view: prompts, replies, retries and regret."""

import copy
import pickle
import random
from functools import reduce

import chess
import gymnasium
import pytest
from gymnasium.utils.env_checker import check_env

import boardgym
from boardgym import IllegalMoveError, Position, load_game, make_text
from boardgym.envs.replies import ReplyError, marked_answer, read_reply
from boardgym.games.chess import Chess
from boardgym.games.go import Go
from boardgym.games.kuhn_poker import KuhnPoker
from boardgym.games.tictactoe import TicTacToe
from boardgym.testing import ConformanceError, hidden_checks, text_checks
from boardgym.testing.samples import Samples
from boardgym_agents import Agent, make_agent
from own_games import Cooperative, Toll


def answer(move):
    return f"<answer>{move}</answer>"


def started(spec, position=None, **options):
    env = make_text(spec, **options)
    env.reset(seed=0, options={"position": position})
    return env


@pytest.mark.parametrize(
    ("reply", "move"),
    [
        ("I play <answer>e4</answer>.", "e4"),
        ("<answer>e4</answer> No, <ANSWER>\n **d4**\n</Answer> and not c4", "d4"),
        (r"<answer>e4</answer> or $\boxed{\text{Nf3}}$", "Nf3"),
        (r"\boxed{e4} <answer>`O-O`</answer>", "O-O"),
        ("İİİ\ud800<answer>e4.</answer>", "e4"),
        ("e4", ""),
        ("I would never go all in, so I raise.", ""),
        ("<answer>e4</answer> No, <answer>d", ""),
        ("<answer></answer>", ""),
        ("", ""),
    ],
)
def test_the_move_is_the_last_marked_answer(reply, move):
    assert marked_answer(reply) == move


@pytest.mark.parametrize("piece", ["<answer>", "</answer>", "\\boxed{", " ", "{", "\\text"])
def test_a_reply_of_megabytes_is_read(piece):
    """In quadratic time, this would take hours."""
    flood = piece * (3_000_000 // len(piece))
    assert marked_answer(flood + answer("e4")) == "e4"
    env = started("chess")
    env.step(f"<answer>{flood}")
    assert env.infos["player_0"]["unreadable"] and len(env.last()[0]) < 2000


@pytest.mark.parametrize("name", boardgym.list_games())
def test_listed_moves_play_the_same_game_as_the_numeric_environment(name):
    spec = "risk:map=small,max_turns=3" if name == "risk" else name
    env, plain, rng = started(spec, legal_moves=True), boardgym.make(spec), random.Random(0)
    plain.reset(seed=0)
    assert len(env.game.write_rules()) > 150
    for agent in env.agent_iter(60):
        prompt, *outcome, info = env.last()
        assert (agent, *outcome) == (plain.agent_selection, *plain.last()[1:4])
        assert not any(info.values())
        if outcome[1] or outcome[2]:
            assert prompt.endswith("The game is over.")
            env.step(None), plain.step(None)
            continue
        move = rng.choice(prompt.split("Legal moves: ")[1].split("\n")[0].split(", "))
        for action in env.game.write_turns(env.position)[move]:
            plain.step(action)
        env.step(answer(move))
        assert env.position == plain.position


def test_chess_lists_python_chess_moves_and_facts():
    env, board, rng = started("chess", legal_moves=True), chess.Board(), random.Random(5)
    while not env.position.is_over and board.ply() < 200:
        prompt = env.last()[0]
        listed = prompt.split("Legal moves: ")[1].split("\n")[0].split(", ")
        assert sorted(listed) == sorted(board.san(m).rstrip("+#") for m in board.legal_moves)
        rooks = sorted(map(chess.square_name, chess.SquareSet(board.clean_castling_rights())))
        assert f"right to castle: {', '.join(rooks) or 'none'}." in prompt
        assert ("is in check" in prompt) == board.is_check()
        move = rng.choice(list(board.legal_moves))
        env.step(answer(move.uci()))
        board.push(move)


@pytest.mark.parametrize(
    ("spec", "position", "fact"),
    [
        ("chess", "4k3/8/8/8/3pP3/8/8/4K3 b - e3", "En passant square: e3."),
        ("go:size=5", ".XO../XO.O./.XO../...../..... X ko=c4", "ko rule: c4."),
        ("go:komi=5.5", None, "komi of 5.5"),
        ("gomoku:line=4,exact=true", None, "Exactly 4 in a row"),
        ("hex:swap=true", None, "with swap"),
        ("backgammon", "4HPwATDgc/ABMA 33 left=3", "X to play 3 3 3\n"),
        ("backgammon:match=9", "4HPwATDgc/ABMA 52 cube=2 owner=1 score=4-2", "X 4, O 2"),
        ("checkers", "B:W19:B15:J15:X10", "The piece on 15 has jumped"),
        ("checkers", None, "Black moves up"),
        ("shogi", "4k4/9/9/9/9/9/9/9/4K4 b 2P 1", "hand: 2P"),
        ("risk", None, "peru: "),
    ],
)
def test_a_prompt_tells_what_a_board_does_not_show(spec, position, fact):
    assert fact in started(spec, position).last()[0]


@pytest.mark.parametrize(
    ("spec", "position", "turn", "steps"),
    [
        ("backgammon", "4HPwATDgc/ABMA 31", "8/5, 6/5", "8/5 6/5"),
        ("backgammon", "4HPwATDgc/ABMA 65", "24/13", "24/18 18/13"),
        ("backgammon", "4HPwATDgc/ABMA 33", "8/5(2) 6/3(2)", "8/5 8/5 6/3 6/3"),
        ("backgammon", "4HPwATDgc/ABMA 31", "8/5", "8/5"),
        ("checkers", "B:W10,19,32:B6", "6x15x24", "6x15 15x24"),
        ("checkers", "B:W10,19,32:B6", "6x24", "6x15 15x24"),
        ("checkers", "B:W10,19,32:B6", "6x15", "6x15"),
    ],
)
def test_a_whole_turn_is_one_answer(spec, position, turn, steps):
    start = wanted = load_game(spec).position(position)
    for step in steps.split():
        wanted = wanted.child(wanted.parse_move(step))
    assert reduce(Position.child, read_reply(start, answer(turn)), start) == wanted


@pytest.mark.parametrize(
    ("spec", "position", "turn"),
    [
        ("backgammon", "4HPwATDgc/ABMA 31", "8/5 13/12"),
        ("backgammon", "4HPwATDgc/ABMA 31", "8/5 6/5 6/5"),
        ("backgammon", "4HPwATDgc/ABMA 31", "99/98"),
        ("checkers", "B:W10,19,32:B6", "6x15x22"),
        ("chess", None, "e4 or d4"),
        ("kalah", None, "0"),
    ],
)
def test_a_turn_that_is_wrong_anywhere_plays_nothing(spec, position, turn):
    env = started(spec, position)
    before = env.position
    env.step(answer(turn))
    assert env.position == before and env.infos["player_0"]["illegal"]
    assert "legal moves" not in env.last()[0].rpartition("\n\n")[2]


def test_a_refused_reply_gets_its_reason_and_a_retry_and_then_forfeits():
    env = started("tictactoe")
    env.step("b2, I think")
    prompt, reward, terminated, _, info = env.last()
    assert (env.agent_selection, reward, terminated) == ("player_0", 0, False)
    assert info == {"illegal": False, "unreadable": True, "forfeited": False}
    assert prompt.endswith("no move between <answer> and </answer>. Try again.")
    env.step(answer("b2"))
    assert "Try again" not in env.observe("player_0") and "X: b2" in env.observe("player_1")
    env.step(answer("b2"))
    assert "'b2' is not a legal move" in env.last()[0]
    env.step(answer("b2"))
    assert env.infos["player_1"] == {"illegal": True, "unreadable": False, "forfeited": True}
    assert env.rewards == {"player_0": 0, "player_1": -1} and all(env.terminations.values())
    for _ in env.agent_iter():
        assert "The game is over." in env.last()[0]
        env.step(None)
    assert not env.infos


def test_retries_can_be_set_and_a_strict_environment_raises():
    env = started("tictactoe", retries=0)
    env.step("")
    assert env.infos["player_0"]["forfeited"]
    env = started("tictactoe", on_illegal="raise")
    for wrong, error in (("", ReplyError), (9, IllegalMoveError), (None, TypeError)):
        with pytest.raises(error):
            env.step(wrong)
    assert env.position == env.game.position()


def test_a_retry_does_not_pay_a_gain_again():
    env, totals = started(Toll()), {"player_0": 0, "player_1": 0}
    replies = iter(["?", answer(2), "?", answer(1)] * 2)
    for agent in env.agent_iter():
        _, reward, terminated, _, _ = env.last()
        totals[agent] += reward
        env.step(None if terminated else next(replies))
    assert totals == {"player_0": 2, "player_1": -2}


def test_a_users_game_needs_to_declare_nothing():
    prompt = started(Cooperative()).last()[0]
    assert "as Player 0.\nTwo players take turns to enter" in prompt and answer(0) in prompt


def test_the_template_can_be_replaced():
    env = started("connect_four", template="{seat} {{}} {recent_moves}", recent_moves=2)
    for column in "123":
        env.step(answer(column))
    assert env.last()[0] == "O {} Recent moves, the latest last: O: 2, X: 3\n"
    for template in ("{board.__class__}", r"\boxed{}", "{"):
        with pytest.raises(ValueError, match=r"unknown field|Single"):
            make_text("chess", template=template)


def test_a_seat_reads_nothing_that_is_hidden_from_it():
    views = []
    for position, moves in (("b2", "a1 c3"), ("b2", "b2 a2 c3")):
        env = started("dark_hex", position, legal_moves=True)
        for move in moves.split():
            env.step(f"I guess {move}. {answer(move)}")
        views.append([env.observe(agent) for agent in env.agents])
    assert views[0][0] == views[1][0] and views[0][1] != views[1][1]


def test_copies_keep_the_game():
    env = started("backgammon")
    env.step("?")
    for other in (copy.deepcopy(env), pickle.loads(pickle.dumps(env))):
        assert other.last() == env.last()
        other.step("?")
        assert other.infos["player_0"]["forfeited"] and not env.terminations["player_0"]


def minimax(position):
    """The value to player 0."""
    if position.is_over:
        return position.returns[0]
    values = [minimax(position.child(action)) for action in position.legal_actions()]
    return min(values) if position.player else max(values)


@pytest.mark.parametrize("text", ["XX./OO./... X", "X../.O./..X O", "XO./.X./... O"])
@pytest.mark.parametrize("judge", ["solver", "alphabeta:depth=9"])
def test_regret_is_exact(text, judge):
    env = started("tictactoe", text, judge=judge)
    start, agent = env.position, env.agent_selection
    for action in start.legal_actions():
        env.reset(options={"position": text})
        env.step(answer(start.move_text(action)))
        lost = abs(minimax(start) - minimax(start.child(action)))
        assert env.infos[agent]["regret"] == pytest.approx(lost, abs=0.01 * (judge != "solver"))
    env.reset(options={"position": text})
    env.step("?")
    assert env.infos[agent]["regret"] == pytest.approx(
        1 + minimax(start) * (-1) ** start.player, abs=0.01
    )


def test_a_move_that_the_judge_passed_over_is_valued_by_what_follows():
    env = started("tictactoe", "XX./OO./... X", judge="mcts:simulations=2")
    env.step(answer("c3"))
    assert env.infos["player_0"]["regret"] > 0
    with pytest.raises(ValueError, match="cannot judge"):
        started("tictactoe", judge="random").step(answer("a1"))


def test_our_agents_take_the_other_seats():
    env, agent = started("tictactoe", judge="solver"), make_agent("solver", seed=0)
    for _ in range(9):
        env.step(agent.act(env))
        assert not any(info["regret"] for info in env.infos.values())
    assert env.position.returns == (0, 0) and env.position.is_over


def test_gymnasium_takes_and_gives_strings():
    env = gymnasium.make(
        "boardgym/TicTacToe-v0", layout="text", opponent="solver", seat=1, judge="solver"
    )
    check_env(env.unwrapped, skip_render_check=True)
    prompt, info = env.reset(seed=0, options={"position": "X../.O./... X"})
    assert "as O." in prompt and "latest last: X: " in prompt and info["seat"] == 1
    _, reward, terminated, _, info = env.step("?")
    assert (reward, terminated, info["unreadable"]) == (0, False, True)
    _, reward, terminated, _, info = env.step(answer("a1"))
    assert (reward, terminated, info["illegal"], info["forfeited"]) == (-1, True, True, True)
    env.reset(options={"position": "XX./OO./X.. O"})
    assert env.step(answer("c3"))[1:] == (
        -1,
        True,
        False,
        info | {"regret": 2, "illegal": False, "forfeited": False},
    )


def test_gymnasium_makes_vectors_of_single_games():
    with pytest.raises(ValueError, match="vectorization_mode='sync'"):
        gymnasium.make_vec("boardgym/ConnectFour-v0", 2, layout="text")
    envs = gymnasium.make_vec("boardgym/ConnectFour-v0", 2, "sync", layout="text")
    envs.reset(seed=0)
    prompts, *_, infos = envs.step((answer(4), "?"))
    assert "X: 4" in prompts[0] and infos["unreadable"].tolist() == [False, True]


def test_an_opponent_that_forfeits_ends_the_game():
    class Quitter(Agent):
        def choose(self, position):
            raise boardgym.ForfeitError

    env = gymnasium.make("boardgym/TicTacToe-v0", layout="text", opponent=Quitter)
    env.reset(seed=0)
    prompt, reward, terminated, *_ = env.step(answer("b2"))
    assert prompt.endswith("The game is over.") and (reward, terminated) == (0, True)


def without_facts(base, **options):
    return type("Bare", (base,), {"write_facts": lambda *_: ""})(**options)


class Misread(TicTacToe):
    def write_turns(self, position):
        return {text[::-1]: turn for text, turn in super().write_turns(position).items()}


class Telltale(KuhnPoker):
    def write_facts(self, position, seat):
        return position.text


@pytest.mark.parametrize(
    ("check", "build", "cause"),
    [
        (text_checks.prompts, lambda: without_facts(Go, size=5), "same prompt"),
        (text_checks.prompts, lambda: without_facts(Chess), "same prompt"),
        (text_checks.answers, Misread, "not a legal move"),
        (hidden_checks.secrecy, Telltale, "write_facts differs"),
    ],
)
def test_the_checks_catch_a_game_that_breaks_their_promise(check, build, cause):
    with pytest.raises((ConformanceError, ReplyError), match=cause):
        check(Samples(build(), 10, 0))
