"""Takes a trained net out of boardgym, as a torch module or as an ONNX file."""

import json
import logging
import os
import warnings
from typing import Any

from boardgym import Game, load_game, make_batch
from boardgym.core.extras import require
from boardgym.core.files import check_output, write_whole
from boardgym.core.registry import load_stored_game
from boardgym_agents.agent import AgentLike, as_agent, name_of
from boardgym_agents.learning.trained import TrainedAgent
from boardgym_agents.nets.model import Model
from boardgym_agents.nets.torch_state import torch
from boardgym_agents.pretrained.agent import PretrainedAgent


def _net_and_game(form: AgentLike, game: str | Game | None) -> tuple[Any, Game]:
    with as_agent(form) as agent:
        stored = getattr(agent, "load", None)
        if game is None and not isinstance(stored, Model):
            raise ValueError(f"{name_of(form)} is not a run's folder, so name the game too")
        rules = load_stored_game(stored.game.spec) if game is None else load_game(game)  # type: ignore[union-attr]
        player = agent.agent_for(rules) if isinstance(agent, PretrainedAgent) else agent
        player.prepare(rules)
        if not (net := isinstance(player, TrainedAgent) and player.portable_net()):
            raise ValueError(
                f"{name_of(form)} plays {rules.spec} with no torch net; those of dqn, ppo, "
                f"alphazero and your own learners can be exported"
            )
        return net, rules


def torch_module(agent: AgentLike, game: str | Game | None = None) -> Any:
    """Returns a copy of an agent's net as a `torch.nn.Module`, on the CPU.

    It takes `observations` and `masks`, as `make_batch(game, observation=module.observation)`
    gives them. `module.outputs` names the tensors that it returns.

    Args:
        agent: A run's folder, or any other spec of `dqn`, `ppo`, `alphazero` or your own learner.
        game: By default, the one that the run was trained on.

    Raises:
        ValueError: The agent has no such net.

    Examples:
        >>> module = boardgym_agents.torch_module("alphazero", "connect_four")
        >>> step = boardgym.make_batch("connect_four", 5, observation=module.observation).reset()
        >>> logits, values = module(step.observations, step.masks)
        >>> module.outputs, tuple(logits.shape), tuple(values.shape)
        (('logits', 'values'), (5, 7), (5, 2))
    """
    return _net_and_game(agent, game)[0]


def _encoding(net: Any, game: Game, shape: tuple[int, ...]) -> dict[str, Any]:
    described = {"game": game.spec, "observation": net.observation, "shape": shape}
    described |= {"actions": game.num_actions, "players": game.num_players}
    if net.observation == "planes":
        return described | {"layout": "height, width and planes, from the mover's side"}
    assert game.board_features
    numbers = game.board_features.numbers
    return described | {"layout": f"the planes of each cell in turn, then {numbers} numbers"}


def export_onnx(
    agent: AgentLike, out: str | os.PathLike[str], game: str | Game | None = None, *,
    overwrite: bool = False,
) -> dict[str, Any]:  # fmt: skip
    """Writes what `torch_module` returns as one ONNX file, for batches of any size.

    Args:
        agent: As for `torch_module`.
        out: The file.
        game: As for `torch_module`.
        overwrite: Whether to replace a file that exists.

    Returns:
        The encoding of the inputs. The file has it too, as JSON in the metadata `boardgym`.

    Examples:
        >>> boardgym_agents.export_onnx("dqn", "dqn.onnx", "tictactoe")["shape"]
        (3, 3, 2)
    """
    check_output(out, overwrite)
    require("onnxscript", "onnx")
    net, rules = _net_and_game(agent, game)
    step = make_batch(rules, 3, observation=net.observation).reset(seed=0)
    inputs = {
        "observations": torch.tensor(step.observations).float(),
        "masks": torch.tensor(step.masks),
    }
    rows = torch.export.Dim("rows")
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)  # it lists operators that we never use
    with warnings.catch_warnings(action="ignore"), torch.no_grad():
        program = torch.onnx.export(
            net, tuple(inputs.values()), input_names=list(inputs), output_names=net.outputs,
            dynamic_shapes=[{0: rows}] * len(inputs), dynamo=True, verbose=False,
        )  # fmt: skip
    assert program
    encoding = _encoding(net, rules, step.observations.shape[1:]) | {"outputs": net.outputs}
    program.model.metadata_props["boardgym"] = json.dumps(encoding)
    write_whole(out, program.model_proto.SerializeToString())
    return encoding
