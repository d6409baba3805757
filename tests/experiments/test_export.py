"""An exported net gives what its agent plays by."""

import json
import runpy
from pathlib import Path

import numpy as np
import onnxruntime
import pytest
import torch

import boardgym
from boardgym_agents import export_onnx, make_agent, torch_module, train
from boardgym_agents.learning import softmax
from support import run_cli

RUNS = [
    ("tictactoe", "dqn:net=conv,channels=[4],hidden=[8]"),
    ("connect_four", "ppo:width=8"),
    (
        "risk:map=small,players=3",
        "alphazero:net=board-resnet,width=16,blocks=2,simulations=2,cut_after=9,symmetries=false",
    ),
    ("hex:size=4", "alphazero:net=board-resnet,width=16,blocks=2,simulations=2,symmetries=false"),
    ("tictactoe", "reinforce:width=8"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("game", "learner"), RUNS)
def test_onnx_runtime_torch_and_the_agent_agree(game, learner, tmp_path, clean_registry):
    runpy.run_path(str(Path(__file__).parents[2] / "examples/own_learner.py"))
    train(game, learner, tmp_path / "run", games=60, seed=0, checkpoints=1, evaluation_games=0)
    module, file = torch_module(tmp_path / "run"), tmp_path / "net.onnx"
    export_onnx(tmp_path / "run", file)
    session = onnxruntime.InferenceSession(file)
    encoding = json.loads(session.get_modelmeta().custom_metadata_map["boardgym"])
    batch = boardgym.make_batch(encoding["game"], 11, observation=encoding["observation"])
    batch.reset(seed=0)
    step = [batch.step(batch.random_actions()) for _ in range(3)][-1]
    for rows in (1, 11):
        inputs = {"observations": np.float32(step.observations[:rows]), "masks": step.masks[:rows]}
        exported = session.run(encoding["outputs"], inputs)
        with torch.no_grad():
            for theirs, ours in zip(exported, module(**inputs), strict=True):
                np.testing.assert_allclose(theirs, ours, atol=1e-5)
    options = {"alphazero": {"simulations": 0}, "ppo": {"symmetries": False}}
    agent = make_agent(tmp_path / "run", **options.get(learner.partition(":")[0], {}))
    moves = agent.analyse(batch.position(4)).moves
    is_policy = encoding["outputs"][0] == "logits"
    found = (softmax(exported[0], step.masks) if is_policy else exported[0])[4, step.masks[4]]
    assert np.ptp(found) > 0
    assert found == pytest.approx([m.prior if is_policy else m.value for m in moves], abs=1e-5)


def test_what_cannot_be_exported_is_refused(tmp_path):
    (mine := tmp_path / "notes.txt").write_text("mine")
    assert "exists" in run_cli("export", "dqn", "--game", "tictactoe", "--out", mine).stderr
    with pytest.raises(ValueError, match="name the game"):
        torch_module("dqn")
    with pytest.raises(ValueError, match="no torch net"):
        torch_module("pretrained", "tictactoe")
