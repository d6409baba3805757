"""The agent `llm`, against a stand-in server."""

import json
import pickle
import socket
import threading
import traceback

import gymnasium
import pytest

import boardgym
from boardgym import records
from boardgym_agents import grade, make_agent, play_match, run_tournament
from boardgym_agents.apps.web.opponents import Opponents

KEY = "sk-test-0123456789abcdef"
START = boardgym.load_game("tictactoe").position()


@pytest.fixture
def server(chat_server):
    return chat_server


def test_it_plays_every_game_from_the_text_views_own_prompts(server):
    with make_agent(server.spec, seed=0) as agent:
        for name in boardgym.list_games():
            env = boardgym.make_text(name, legal_moves=True)
            env.reset(seed=0)
            agent.reset(0)
            for _ in range(5):
                if not env.position.is_over:
                    prompt, asked = env.last()[0], len(server.requests)
                    env.step(agent.act(env))
                    sent = [request["messages"] for request in server.requests[asked:]]
                    assert sent in ([], [[{"role": "user", "content": prompt}]])
                    assert "secret" not in prompt
            assert agent.report()["replies"] and not agent.report()["retries"]


def test_a_whole_turn_costs_one_request(server):
    position = boardgym.load_game("backgammon").position("4HPwATDgc/ABMA 33")
    server.script, agent, steps = ["<answer>8/5(2) 6/3(2)</answer>"], make_agent(server.spec), []
    while not position.is_chance:
        steps.append(position.move_text(action := agent.choose(position)))
        position = position.child(action)
    assert steps == ["8/5", "8/5", "6/3", "6/3"] and len(server.requests) == 1


def test_each_kind_of_fault_is_counted_apart_and_told_to_the_model(server):
    server.script = [
        (None, "stop"),
        ("Let me", "length"),
        (None, "length"),
        "b2",
        "<answer>z9</answer>",
    ]
    agent = make_agent(server.spec, retries=5)
    assert agent.choose(START) in range(9)
    assert agent.report() == {
        **{"replies": 6, "illegal": 1, "unreadable": 1, "empty": 1, "cut_off": 2, "retries": 5},
        **{"forfeits": 0, "prompt_tokens": 600, "reply_tokens": 42},
    }
    reasons = ["<answer>a1", "was empty", "cut off", "cut off", "no move between", "'z9'"]
    for request, reason in zip(server.requests, reasons, strict=True):
        assert reason in request["messages"][0]["content"].splitlines()[-1]


def test_a_forfeit_loses_one_game_and_the_transcript_is_saved(server, tmp_path):
    server.script, file = ["pass", "I resign"], tmp_path / "games.jsonl"
    agents = [f"{server.spec},transcript=true", "random"]
    result = play_match("tictactoe", agents, 4, seed=0, workers=1, save=file)
    counts, first = result.agents[0].counts, next(iter(records.read(file)))
    assert (result.games, counts["forfeits"], counts["unreadable"]) == (4, 1, 2)
    assert counts["replies"] == len(server.requests) and first.returns == (-1, 1)
    transcript = json.loads(first.tags["Report0"])["transcript"]
    assert [entry["reply"] for entry in transcript] == ["pass", "I resign"]
    assert transcript[1]["prompt"] == server.requests[1]["messages"][0]["content"]


@pytest.mark.parametrize("task", ["match", "grade"])
def test_several_requests_are_in_flight(server, task):
    together, met = threading.Barrier(3, timeout=30), threading.Event()

    def respond(request):
        if not met.is_set():
            together.wait()
            met.set()
        return server.listed_move(request)

    server.respond, spec = respond, f"{server.spec},server_retries=0"
    if task == "match":
        counts = play_match("tictactoe", [spec, "random"], 3, seed=0, workers=3).agents[0].counts
    else:
        counts = grade("tictactoe", spec, 3, seed=0, workers=3).counts
    assert met.is_set() and counts["replies"] == len(server.requests)


def test_a_rate_limit_is_retried_and_is_no_fault_of_the_model(server):
    server.script = [(429, {}), (503, {}), "<answer>b2</answer>"]
    agent = make_agent(server.spec)
    assert START.move_text(agent.choose(START)) == "b2"
    assert (agent.report()["replies"], agent.report()["retries"]) == (1, 0)


@pytest.mark.parametrize(
    "answer",
    [
        (429, {}),
        (400, {}),
        (200, b"<html>"),
        (200, {"error": "busy"}),
        (200, {"choices": []}),
        ("", "error"),
    ],
)
def test_a_failing_server_stops_the_match_and_keeps_the_finished_games(server, tmp_path, answer):
    def fail_from_now_on(played):
        server.respond = lambda request: answer

    agents, file = [f"{server.spec},server_retries=1", "random"], tmp_path / "games.jsonl"
    with pytest.raises(ConnectionError, match="the server of stand-in failed"):
        play_match("tictactoe", agents, 50, seed=0, workers=1, save=file, on_game=fail_from_now_on)
    saved = list(records.read(file))
    assert saved and all(record.final_position().is_over for record in saved)


def test_a_time_out_and_a_dead_server_are_errors(server):
    done = threading.Event()
    server.respond = lambda request: done.wait(30) and ""
    with pytest.raises(ConnectionError, match="timed out"):
        make_agent(server.spec, timeout=0.05, server_retries=0).choose(START)
    done.set()
    with socket.socket() as deaf:  # it holds a port, and does not listen
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/v1"
        with pytest.raises(ConnectionError, match="Connection error"):
            make_agent(server.spec, url=url, server_retries=0).choose(START)


@pytest.mark.slow
def test_a_tournament_stops_without_a_forfeit_and_resumes(server, tmp_path, monkeypatch):
    monkeypatch.setenv("OPENAI_API_KEY", KEY)
    agents = ["llm:model=m,legal_moves=true,server_retries=0,transcript=true", "random"]
    options = {"rounds": 3, "seed": 0, "workers": 1, "folder": tmp_path}
    server.respond = lambda r: (
        server.listed_move(r) if len(server.requests) < 9 else (500, {"error": KEY})
    )
    with pytest.raises(ConnectionError, match=r"\[key\]"):
        run_tournament("tictactoe", agents, **options)
    assert list(records.read(tmp_path / "games.jsonl"))
    server.respond = server.listed_move
    result = run_tournament("tictactoe", agents, **options)
    assert result.games == 6 and not result.forfeits
    assert not any(KEY.encode() in file.read_bytes() for file in tmp_path.iterdir())


def test_the_key_goes_only_where_it_was_meant_to(server, monkeypatch):
    monkeypatch.setenv("OPENAI_API_KEY", f"{KEY}\n")
    make_agent("llm:model=m,legal_moves=true").choose(START)
    make_agent(server.spec).choose(START)
    make_agent(server.spec, key_env="OPENAI_API_KEY").choose(START)
    assert server.keys == [f"Bearer {KEY}", "Bearer none", f"Bearer {KEY}"]


def test_the_key_enters_no_error_report_or_pickle(server, monkeypatch):
    monkeypatch.setenv("MY_KEY", KEY)
    agent = make_agent(server.spec, key_env="MY_KEY", transcript=True)
    server.script = [f"{KEY} <answer>b2</answer>", (401, {"error": f"{KEY} is wrong"})]
    agent.choose(START)
    assert KEY not in str(agent.report()) and KEY.encode() not in pickle.dumps(agent)
    monkeypatch.setenv("BROKEN", f"{KEY}\nmore")
    for fail in (
        lambda: agent.choose(START),
        lambda: make_agent(server.spec, key_env=KEY),
        lambda: make_agent(server.spec, api_key=KEY),
        lambda: make_agent(server.spec, url=server.url.replace("//", f"//me:{KEY}@")),
        lambda: make_agent(server.spec, url=f"{server.url}?key={KEY}"),
        lambda: make_agent(server.spec, key_env="BROKEN").choose(START),
    ):
        with pytest.raises((ValueError, ConnectionError)) as caught:
            fail()
        assert KEY not in "".join(traceback.format_exception(caught.value))
        assert caught.value.__context__ is None


def test_options_reach_the_request(server, tmp_path):
    (tmp_path / "prompt.txt").write_bytes("Süß {seat}\r\n{legal_moves}".encode("utf-8-sig"))
    spec = server.spec + ',temperature=0,max_tokens=9,extra=[{"top_p":0.5,"seed":null}]'
    make_agent(spec, template=tmp_path / "prompt.txt").choose(START)
    (request,) = server.requests
    assert request.pop("messages")[0]["content"].startswith("Süß X\nLegal moves: a1")
    assert request == {"model": "stand-in", "temperature": 0, "max_tokens": 9, "top_p": 0.5}
    with pytest.raises(ValueError, match="JSON object"):
        make_agent(server.spec, extra="top_p")


def test_it_is_an_opponent_in_gymnasium(server):
    env = gymnasium.make("boardgym/TicTacToe-v0", opponent=server.spec, layout="text")
    env.reset(seed=0)
    server.script = ["<answer>a1</answer>", "?", "?"]
    assert "O: a1" in env.step("<answer>b2</answer>")[0]
    assert env.step("<answer>c3</answer>")[2]


def test_the_browser_cannot_name_a_server(server):
    for key in ("llm", server.spec):
        with (
            pytest.raises(ValueError, match="unknown opponent"),
            Opponents().borrow(START.game, key, {}),
        ):
            pass
    assert not server.requests
