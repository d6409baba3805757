"""The server's answers and its guards, in process."""

import gzip
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient

import boardgym
from boardgym import records
from boardgym.records.files import to_text
from boardgym_agents import train
from boardgym_agents.apps.web import answers, limits
from boardgym_agents.apps.web.app import create_app
from boardgym_agents.apps.web.games import catalogue
from boardgym_agents.apps.web.opponents import Opponents
from boardgym_agents.learning.shipped import all_shipped

HOME = "http://127.0.0.1:8000"
BYTES = {"content-type": "application/octet-stream"}
TINY_MAP = {
    "continents": {"Isle": {"bonus": 1, "territories": ["a", "b", "c"]}},
    "borders": [["a", "b"], ["b", "c"]],
}


@pytest.fixture
def client():
    with TestClient(create_app(), base_url=HOME) as client:
        yield client


def ask(client, path, **message):
    response = client.post(f"/api/{path}", json=message)
    assert response.status_code == 200, response.text
    return response.json()


def refusal(client, path, **message):
    response = client.post(f"/api/{path}", json=message)
    assert response.status_code == 400, response.text
    return response.json()["error"]


def test_the_catalogue_lists_every_game_with_its_options(client):
    games = {game["name"]: game for game in client.get("/api/games").json()["games"]}
    assert list(games) == boardgym.list_games()
    assert games["risk"]["options"]["map"]["choices"] == ["classic", "small"]
    assert games["dots_and_boxes"]["options"]["weighted"] == {"kind": "flag", "default": False}


def test_a_view_plays_typed_moves_and_rolls_by_the_seed(client):
    rolled = [ask(client, "view", game="backgammon", seed=s, roll=True) for s in (1, 1, 2, 3)]
    assert rolled[0] == rolled[1] and len({view["text"] for view in rolled}) > 1
    view = ask(client, "view", game="othello", move="F5")
    assert view["log"] == [{"ply": 37, "text": "f5", "player": 0, "owner": 0, "number": "1."}]
    assert [move["clicks"] for move in view["moves"]] == [["f4"], ["d6"], ["f6"]]


def test_only_a_board_that_differs_by_seat_can_be_turned(client):
    assert ask(client, "setup", game="chess")["canTurn"]
    assert not ask(client, "setup", game="othello")["canTurn"]


def test_an_agent_says_what_it_thinks(client):
    analysis = ask(client, "think", game="tictactoe", start="XX./OO./... X", agent="mcts")
    assert analysis["candidates"][0]["text"] == "c1" and analysis["value"] == 1
    assert sum(move["probability"] for move in analysis["candidates"]) == pytest.approx(1)


@pytest.mark.parametrize(
    "agent", ["mcts", "alphabeta", "pvs", "flat_mc", "scripted", "greedy", "random", "level-easy"]
)
def test_every_built_in_opponent_moves(client, agent):
    assert agent in ask(client, "setup", game="connect_four")["opponents"]
    assert ask(client, "think", game="connect_four", agent=agent)["action"] in range(7)


@pytest.mark.parametrize(
    ("path", "message", "reason"),
    [
        ("view", {"plies": [4, 4]}, "not legal"),
        ("view", {"plies": [2**52]}, "not legal"),
        ("view", {"plies": [1.5]}, "plies.0"),
        ("view", {"plies": [0] * (limits.MAX_PLIES + 1)}, "at most"),
        ("view", {"seat": 2}, "seat must be"),
        ("view", {"start": "nonsense"}, "bad tictactoe position"),
        ("view", {"game": "mahjong"}, "unknown game"),
        ("view", {"game": "dots_and_boxes:rows=99"}, "rows must be"),
        ("view", {"game": "othello:render_mode=human"}, "cannot set"),
        ("think", {"agent": "mcts", "plies": [0, 3, 1, 4, 2]}, "game is over"),
        ("think", {"agent": "mcts", "options": {"simulations": 10**9}}, "from 1 to 200,000"),
        ("think", {"agent": "mcts", "options": {"seconds": 1000}}, "unknown mcts option"),
        ("think", {"agent": "mcts", "options": {"load": "x"}}, "options.load"),
        ("think", {"agent": "mcts:simulations=99999999"}, "unknown opponent"),
        ("think", {"agent": "uci"}, "unknown opponent"),
        ("think", {"agent": "sb3"}, "unknown opponent"),
        ("think", {"agent": "human"}, "unknown opponent"),
        ("save", {"suffix": "/x.jsonl"}, "unknown format"),
        ("save", {"suffix": ".jsonl", "players": ["one"]}, "has 2 players"),
    ],
)
def test_bad_requests_get_a_reason(client, path, message, reason):
    assert reason in refusal(client, path, **{"game": "tictactoe"} | message)


@pytest.mark.parametrize("game", ["connect_four", "gomoku", "texas_holdem"])
def test_the_default_opponent_and_the_levels_are_offered(client, game):
    setup = ask(client, "setup", game=game)
    assert {setup["defaultOpponent"], "level-beginner", "level-full"} <= setup["opponents"].keys()


def changed_options(entry):
    """Each option of a game in the dialog, with every choice or with the numbers next to it."""
    for key, option in entry["options"].items():
        near = [] if option["kind"] != "number" else [(option["default"] or 9) + n for n in (1, -1)]
        for value in near or option.get("choices", [not option["default"]]):
            if value != option["default"]:
                yield f"{entry['name']}:{key}={value}"


@pytest.mark.slow
@pytest.mark.parametrize("spec", [spec for entry in catalogue() for spec in changed_options(entry)])
def test_every_option_that_the_dialog_offers_is_played_saved_and_opened(client, spec):
    try:
        boardgym.load_game(spec)
    except ValueError as error:
        assert refusal(client, "setup", game=spec) == str(error)
        return
    setup = ask(client, "setup", game=spec)
    game = {"game": setup["game"]}
    plies = [entry["ply"] for entry in ask(client, "view", **game, roll=True)["log"]]
    for agent in ("level-beginner", setup["defaultOpponent"]):
        options = dict.fromkeys(list(setup["opponents"][agent]["budgets"])[:1], 2)
        move = ask(client, "think", **game, plies=plies, agent=agent, options=options)["action"]
        view = ask(client, "view", **game, plies=plies, move=move, roll=True)
        plies = [entry["ply"] for entry in view["log"]]
    saved = ask(client, "save", **game, plies=plies, suffix=".jsonl")["text"]
    (opened,) = client.post("/api/open", content=saved, headers=BYTES).json()["games"]
    assert (opened["game"], opened["plies"]) == (setup["game"], plies)


def test_every_search_has_a_time_limit():
    offers = Opponents().offered(boardgym.load_game("othello"))
    assert offers["mcts"].settings({}) == {"simulations": 2000, "seconds": limits.MAX_SECONDS}
    for opponent in offers.values():
        for name, budget in opponent.budgets.items():
            assert opponent.settings({name: budget.most})["seconds"] == limits.MAX_SECONDS


def test_all_shipped_weights_for_a_game_can_be_played(client):
    setup = ask(client, "setup", game="tictactoe")
    others = [key for key in setup["opponents"] if key.startswith("shipped-")]
    assert setup["defaultOpponent"] == "pretrained"
    assert len(others) + 1 == sum(entry.game.spec == "tictactoe" for entry in all_shipped()) > 1
    for agent in ["pretrained", *others]:
        analysis = ask(client, "think", game="tictactoe", start="XX./OO./... X", agent=agent)
        assert analysis["candidates"][0]["text"] == "c1"


def test_neither_a_request_nor_an_upload_can_name_a_file(client, tmp_path):
    file = tmp_path / "map.json"
    file.write_text(json.dumps(TINY_MAP))
    assert boardgym.load_game(f"risk:map={file}")
    assert "one of classic, small" in refusal(client, "view", game=f"risk:map={file}")
    line = to_text(records.Record(boardgym.load_game("risk:map=small").position(), ()), ".jsonl")
    response = client.post("/api/open", content=line.replace("small", str(file)), headers=BYTES)
    assert response.status_code == 400 and "names the file" in response.text


def test_a_saved_game_brings_its_own_map(client):
    record = records.Record(boardgym.load_game("risk", map=TINY_MAP).position(), ())
    response = client.post("/api/open", content=to_text(record, ".jsonl"), headers=BYTES)
    assert "Isle +1" in ask(client, "view", game=response.json()["games"][0]["game"])["svg"]


def test_runs_are_offered_by_key_for_their_game_alone(tmp_path):
    train("tictactoe", "qlearning", out=tmp_path / "mine", games=50, seed=0)
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "checkpoint.json").write_text("{")
    with TestClient(create_app(tmp_path), base_url=HOME) as client:
        offers = ask(client, "setup", game="tictactoe")["opponents"]
        runs = {offer["label"]: key for key, offer in offers.items() if key.startswith("run-")}
        key = runs[f"{tmp_path.name}/mine"]
        assert not any("broken" in label for label in runs)
        assert ask(client, "think", game="tictactoe", agent=key)["action"] in range(9)
        assert "unknown" in refusal(client, "think", game="othello", agent=key)
        assert "unknown" in refusal(client, "think", game="tictactoe", agent=str(tmp_path / "mine"))


@pytest.mark.parametrize("suffix", [".jsonl", ".pgn"])
def test_a_download_opens_again(client, suffix):
    plies = [2421, 2421]
    saved = ask(client, "save", game="chess", plies=plies, suffix=suffix, players=['A "x"', "B"])
    (game,) = client.post("/api/open", content=saved["text"], headers=BYTES).json()["games"]
    assert (game["plies"], game["players"]) == (plies, ['A "x"', "B"])


def test_an_upload_with_null_moves_can_be_viewed(client, reference_data):
    content = (reference_data / "chess" / "null-moves.pgn").read_bytes()
    game = client.post("/api/open", content=content, headers=BYTES).json()["games"][0]
    view = ask(client, "view", game="chess", start=game["start"], plies=game["plies"])
    assert [entry["text"] for entry in view["log"]] == next(records.read(content)).moves()


def test_a_packed_upload_has_the_same_limit_when_unpacked(client):
    small, large = (gzip.compress(b"\n" * size + b"f5d6\n") for size in (9, 2**22))
    assert client.post("/api/open", content=small, headers=BYTES).status_code == 200
    assert client.post("/api/open", content=large, headers=BYTES).status_code == 400


def test_an_upload_is_read_only_so_far(client):
    answer = client.post("/api/open", content="f5d6c3\n" * 500, headers=BYTES).json()
    assert len(answer["games"]) == limits.MAX_UPLOADED_GAMES and "unread" in answer["problems"][0]
    assert client.post("/api/open", content=b"\0\1\2", headers=BYTES).status_code == 400


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "localhost:9000", "origin": "http://localhost:9000"}, 200),
        ({"host": "rebound.example:8000"}, 403),
        ({"host": "127.0.0.1.example"}, 403),
        ({"origin": "http://other.example"}, 403),
        ({"origin": "http://127.0.0.1:8001"}, 403),
        ({"origin": "null"}, 403),
        ({"content-type": "text/plain"}, 415),
    ],
)
def test_only_the_page_itself_may_ask(client, headers, status):
    response = client.post("/api/view", json={"game": "tictactoe"}, headers=headers)
    assert response.status_code == status


def test_large_bodies_are_refused_with_or_without_a_length(client):
    assert client.post("/api/view", json={"game": "x" * limits.MAX_BODY_BYTES}).status_code == 413
    chunks = (b"x" * 2**20 for _ in range(3))
    assert client.post("/api/open", content=chunks, headers=BYTES).status_code == 413


def test_only_the_page_is_served(client):
    assert "default-src 'self'" in client.get("/").headers["content-security-policy"]
    for path in ("/docs", "/openapi.json", "/app.py", "/%2e%2e/app.py"):
        assert client.get(path).status_code == 404


def test_thinking_is_capped_and_holds_up_nothing_else(client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WAITING", 0)
    started, finish = threading.Semaphore(0), threading.Event()

    def think_slowly(request, opponents):
        started.release()
        return finish.wait(120)

    monkeypatch.setattr(answers, "think", think_slowly)
    message = {"game": "tictactoe", "agent": "mcts"}
    with ThreadPoolExecutor(limits.MAX_SEARCHES) as pool:
        try:
            jobs = [
                pool.submit(ask, client, "think", **message) for _ in range(limits.MAX_SEARCHES)
            ]
            assert all(started.acquire(timeout=120) for _ in jobs)
            assert client.post("/api/think", json=message).status_code == 429
            assert ask(client, "view", game="tictactoe")["status"] == "X to move"
        finally:
            finish.set()
        assert all(job.result() for job in jobs)
    assert ask(client, "think", **message)
