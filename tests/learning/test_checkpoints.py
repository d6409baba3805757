import copy
import json
import pickle
import shutil
from dataclasses import replace

import numpy as np
import pytest

import boardgym
from boardgym_agents import make_agent, play_match, train
from boardgym_agents.nets.checkpoints import Checkpoint, read_checkpoint, write_checkpoint
from support import decisions

GAME = "dots_and_boxes:rows=2,cols=2"


@pytest.fixture(scope="module", params=["qlearning", "dqn"])
def trained(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    train(GAME, request.param, folder, games=64, seed=0, checkpoints=1, evaluation_games=0)
    return folder


@pytest.fixture
def folder(trained, tmp_path):
    return shutil.copytree(trained, tmp_path / "run")


def test_a_folder_is_an_agent_whose_play_settings_can_change(trained):
    name = read_checkpoint(trained).model.agent
    position = decisions(boardgym.load_game(GAME), seed=0)[1]
    analysis = make_agent(trained).analyse(position)
    assert [move.action for move in analysis.moves] == position.legal_actions()
    best = {move.action for move in analysis.moves if move.value == analysis.value}

    def choices(agent):
        return {agent.choose(position) for _ in range(200)}

    assert choices(make_agent(f"{name}:load={trained}", seed=0)) == best
    assert choices(pickle.loads(pickle.dumps(copy.deepcopy(make_agent(trained, seed=0))))) == best
    assert choices(make_agent(f"{trained}:epsilon=1", seed=0)) == set(position.legal_actions())


@pytest.mark.parametrize("game", ["dots_and_boxes", "tictactoe"])
def test_another_game_or_size_is_refused(trained, game):
    with pytest.raises(ValueError, match=f"trained on {GAME}.*cannot play {game}"):
        play_match(game, [str(trained), "random"], 2)


def test_another_learners_weights_are_refused(trained):
    other = ({"dqn", "qlearning"} - {read_checkpoint(trained).model.agent}).pop()
    with pytest.raises(ValueError, match=f"not by {other}"):
        make_agent(other, load=trained)


DAMAGE = {
    "cut": lambda content: content[: len(content) // 2],
    "empty": lambda content: b"",
    "flipped": lambda content: content[:-9] + bytes([content[-9] ^ 1]) + content[-8:],
    "missing": None,
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["checkpoint.json", "weights-*", "state-*"])
def test_damage_is_named_and_nothing_is_written_over_it(folder, pattern, damage):
    (path,) = folder.glob(pattern)
    if DAMAGE[damage]:
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    else:
        path.unlink()
    before = {file: file.read_bytes() for file in folder.glob("*.*")}
    name = json.loads((folder / "run.json").read_text())["learners"][0]["name"]
    with pytest.raises(ValueError, match=path.name):
        train(GAME, name, folder, resume=True, games=100)
    assert {file: file.read_bytes() for file in folder.glob("*.*")} == before
    if pattern == "state-*":
        assert play_match(GAME, [str(folder), "random"], 2).games == 2
    else:
        with pytest.raises(ValueError, match=path.name):
            make_agent(folder)


def test_a_later_format_is_refused(folder):
    path = folder / "checkpoint.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    with pytest.raises(ValueError, match="format version 2"):
        make_agent(folder)


def test_tensors_and_settings_of_the_wrong_kind_never_reach_compiled_code(folder):
    model = read_checkpoint(folder).model
    broken = [replace(model, settings={})] + [
        replace(model, tensors=model.tensors | {name: wrong})
        for name, tensor in model.tensors.items()
        for wrong in (tensor[..., :-1], tensor.astype(np.float64))
    ]
    for each in broken:
        write_checkpoint(folder, Checkpoint(each))
        with pytest.raises(ValueError, match="damaged"):
            make_agent(folder).prepare(boardgym.load_game(GAME))


def test_a_checkpoint_cannot_choose_an_agent_that_starts_a_program(tmp_path):
    game = boardgym.load_game("risk:map=small")
    train(game, "dqn", tmp_path, games=0)
    model = read_checkpoint(tmp_path).model
    settings = model.settings | {"fallback": "gtp:command=true"}
    write_checkpoint(tmp_path, Checkpoint(replace(model, settings=settings)))
    with pytest.raises(ValueError, match="if you trust that"):
        make_agent(tmp_path).prepare(game)
    make_agent(tmp_path, fallback="scripted").prepare(game)
