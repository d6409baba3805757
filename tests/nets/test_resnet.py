from dataclasses import replace

import numpy as np
import pytest
import torch

from boardgym import load_game
from boardgym.games.tictactoe import TicTacToe
from boardgym_agents.nets.architectures import policy_value_net
from boardgym_agents.nets.board import RESNET
from boardgym_agents.nets.inference import trained_net
from boardgym_agents.nets.inputs import InputWriter, inputs_of
from boardgym_agents.nets.model import GameShape, Model
from boardgym_agents.nets.resnet.in_torch import TorchOperations
from boardgym_agents.nets.torch_net import TorchNet
from boardgym_agents.nets.torch_state import net_tensors
from support import decisions

# Both sizes of tile, whole and overhanging, and a map with seats.
SPECS = ["go:size=6", "hex:size=7,swap=true", "connect_four", "othello", "risk:players=3,map=small"]


def random_net(spec, width=16):
    game = load_game(spec)
    architecture = policy_value_net(game, RESNET, width, 2, features=True, ownership=True)
    net, generator = TorchNet(architecture), torch.Generator().manual_seed(0)
    for weight in net.parameters():
        weight.data.normal_(std=(weight.numel() / len(weight) + 4) ** -0.5, generator=generator)
    states = np.array([position.words() for position in decisions(game, 0)[:45:2]])
    writer = InputWriter.allocate(game, architecture.has_features, False)
    return net, inputs_of(game, writer, states)


def by_torch_alone(net, inputs):
    resnet = net.architecture.resnet
    return resnet.forward(TorchOperations(resnet.board, net, net.device, False), inputs)


@pytest.mark.parametrize(
    ("spec", "width"), [*((spec, 16) for spec in SPECS), ("go", 48), ("go", 96)]
)
def test_compiled_play_equals_torchs_own_convolutions(spec, width):
    net, inputs = random_net(spec, width)
    model = Model("", GameShape.of(net.architecture.game), {}, net_tensors(net))
    compiled = trained_net(net.architecture, model)
    found = compiled(inputs)
    expected = by_torch_alone(net, torch.from_numpy(inputs)).detach().numpy()
    assert expected.std(axis=0).max() > 0.01
    np.testing.assert_allclose(found, expected[:, : found.shape[1]], atol=2e-4)
    assert np.array_equal(compiled(inputs[7:8]), found[7:8])


@pytest.mark.parametrize("spec", SPECS[:3])
def test_compiled_gradients_equal_torchs_own(spec):
    net, inputs = random_net(spec)
    inputs, weights = torch.from_numpy(inputs), list(net.parameters())
    found = torch.autograd.grad(net(inputs).square().mean(), weights)
    expected = torch.autograd.grad(by_torch_alone(net, inputs).square().mean(), weights)
    for ours, theirs in zip(found, expected, strict=True):
        assert (ours - theirs).norm() < 0.002 * theirs.norm()


@pytest.mark.parametrize(
    "specs",
    [("go:size=5", "go:size=19"), ("hex:size=5", "hex"), ("risk:map=small", "risk:players=6")],
)
def test_no_weight_depends_on_the_board(specs):
    small, large = (policy_value_net(load_game(spec), RESNET, 16, 2, True) for spec in specs)
    assert small.layers == large.layers
    assert small.resnet.board.signature == large.resnet.board.signature


@pytest.mark.parametrize("spec", ["go:size=5", "hex:size=5", "connect_four"])
def test_a_symmetry_of_the_features_moves_stones_as_it_does_in_the_planes(spec):
    game = load_game(spec)
    position, writer = decisions(game, 0)[7], InputWriter.allocate(game, True, True)
    (row,) = inputs_of(game, writer, position.words()[None])
    planes, depth = position.observation(position.player), game.board_features.planes
    for sources, symmetry in zip(writer.symmetries.planes[1:], game.symmetries(), strict=True):
        own = planes.ravel()[symmetry.planes].reshape(planes.shape)[..., 0].ravel()
        assert own.any() and np.array_equal(row[sources][: len(own) * depth : depth], own)


@pytest.mark.parametrize(
    ("name", "text", "capture", "enemy_planes"),
    [
        ("chess", "startpos moves e2e4 d7d5", "exd5", slice(6, 12)),
        ("chess", "startpos moves e2e4 g8f6 a2a3", "Nxe4", slice(6, 12)),
        ("shogi", "startpos moves 7g7f 3c3d", "8h2b", slice(31, 45)),
        ("shogi", "startpos moves 7g7f 3c3d 1g1f", "2b8h+", slice(31, 45)),
    ],
)
def test_a_move_lies_on_the_cell_where_the_mover_sees_its_target(name, text, capture, enemy_planes):
    game = load_game(name)
    position = game.position(text)
    is_enemy = position.observation(position.player)[..., enemy_planes].any(axis=2).ravel()
    hits = [a for a in position.legal_actions() if is_enemy[game.action_places[a][1]]]
    assert position.parse_move(capture) in hits
    assert len(hits) == (1 if name == "chess" else 2)  # a bishop may promote or not


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"action_places": ()}, "declares its action_places"),
        ({"action_places": [(0, 1)]}, "each action"),
        ({"action_places": [(0, 9)] * 9}, "cells from 0 to 8"),
        ({"cell_links": [[-1]] * 9}, "cells from 0 to 8"),
        ({"cell_links": [[0]] * 9}, "board_features"),
    ],
)
def test_a_board_that_is_badly_declared_plays_but_gets_no_net(changes, cause):
    game = type("Mine", (TicTacToe,), changes | {"rules": replace(TicTacToe.rules)})()
    assert len(game.position().legal_actions()) == 9
    with pytest.raises(ValueError, match=cause):
        policy_value_net(game, RESNET, 16, 1)
