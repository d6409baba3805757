"""The network in a saved model, without the algorithm that trained it."""

import os
import zipfile
from typing import Any

import torch
from gymnasium import spaces
from stable_baselines3.common.save_util import load_from_zip_file
from stable_baselines3.common.utils import ConstantSchedule

from boardgym.core.specs import quoted
from boardgym.native.arrays import Array


class Network:
    """It runs the library's own modules, since a policy may have any layers and activations."""

    def __init__(self, path: str) -> None:
        self._policy = _load_policy(path)
        self.scores_are_values = hasattr(self._policy, "q_net")

    def fits(self, observation_space: spaces.Space[Any], num_actions: int) -> bool:
        """Returns whether the model was trained on these observations and actions."""
        own = self._policy.observation_space, self._policy.action_space
        return own == (observation_space, spaces.Discrete(num_actions))

    def scores(self, observations: Any) -> Array:
        """Returns logits, or a DQN's values, as (boards, actions)."""
        policy = self._policy
        tensors = policy.obs_to_tensor(observations)[0]
        if self.scores_are_values:
            return policy.q_net(tensors).numpy()
        features = policy.extract_features(tensors)
        for_actor = features[0] if isinstance(features, tuple) else features
        return policy.action_net(policy.mlp_extractor.forward_actor(for_actor)).numpy()

    def value(self, observations: Any) -> float:
        """Returns the critic's value of a batch of one."""
        return self._policy.predict_values(self._policy.obs_to_tensor(observations)[0]).item()


def _load_policy(path: str) -> Any:
    """This unpickles parts of the file, and so runs whatever code its author put there."""
    if not os.path.isfile(path) and os.path.isfile(f"{path}.zip"):
        path = f"{path}.zip"  # `model.save` adds the suffix
    if not os.path.isfile(path):
        raise ValueError(f"there is no file {quoted(path)}")
    if not zipfile.is_zipfile(path):
        raise ValueError(f"{quoted(path)} is not a Stable-Baselines3 model: it is no zip file")
    try:
        with open(path, "rb") as file, torch.random.fork_rng(devices=[]):
            policy = _rebuilt(*load_from_zip_file(file, device="cpu")[:2])
    except Exception as error:  # damaged pickles and tensors raise all kinds
        cause = quoted(f"{type(error).__name__}: {error}")
        raise ValueError(
            f"cannot load {quoted(path)} as a Stable-Baselines3 model: {cause}"
        ) from None
    scores_actions = hasattr(policy, "q_net") or hasattr(policy, "action_net")
    if not scores_actions or hasattr(policy, "lstm_actor"):
        raise ValueError(f"{quoted(path)} is not a model of MaskablePPO, PPO, A2C or DQN")
    if not all(weights.isfinite().all() for weights in policy.parameters()):
        raise ValueError(f"the weights in {quoted(path)} are not all finite")
    return policy


def _rebuilt(data: Any, parameters: Any) -> Any:
    if not data or "policy" not in parameters:
        raise ValueError("it holds no policy")
    arguments = data["observation_space"], data["action_space"], ConstantSchedule(0.0)
    policy = data["policy_class"](*arguments, **data["policy_kwargs"])
    policy.load_state_dict(parameters["policy"])
    policy.set_training_mode(False)
    return policy.requires_grad_(False)
