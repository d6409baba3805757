"""The net of `layout.py` in torch, for self-play and training on any device."""

import numpy as np

from boardgym import Game
from boardgym.core.arrays import Array
from boardgym_agents.alphazero.layout import Layout
from boardgym_agents.learning.torch_state import find_device, seeded, torch


class TorchNet(torch.nn.Module):
    def __init__(self, layout: Layout, game: Game, seed: int, device: str, bfloat16: bool) -> None:
        super().__init__()
        self.device, self._bfloat16 = find_device(device), bfloat16
        self._layout, self._planes = layout, game.observation_shape
        with seeded(seed):
            for name, (outputs, inputs, *window) in layout.shapes(game).items():
                layer = (
                    torch.nn.Conv2d(inputs, outputs, 3, padding=1)
                    if window
                    else torch.nn.Linear(inputs, outputs)
                )
                torch.nn.init.kaiming_normal_(layer.weight)
                if name == "head" or (name.startswith("layer") and int(name[5:]) % 2):
                    torch.nn.init.zeros_(layer.weight)
                    torch.nn.init.zeros_(layer.bias)  # type: ignore[arg-type]
                self.add_module(name, layer)
        self.to(self.device)

    def forward(self, signal: torch.Tensor) -> torch.Tensor:
        layers, is_conv = dict(self.named_children()), self._layout.net == "conv"
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self._bfloat16):
            if is_conv:
                signal = signal.view(-1, *self._planes).permute(0, 3, 1, 2)
            signal = layers["stem"](signal).relu_()
            for index in range(0, 2 * self._layout.blocks, 2):
                inner = layers[f"layer{index}"](signal).relu_()
                signal = layers[f"layer{index + 1}"](inner).add_(signal).relu_()
            if is_conv:
                signal = layers["neck"](signal.permute(0, 2, 3, 1)).relu().flatten(1)
            return layers["head"](signal).float()

    def evaluate(self, inputs: Array) -> Array:
        with torch.inference_mode():
            outputs = self(torch.from_numpy(inputs).to(self.device))
        return np.ascontiguousarray(outputs.cpu().numpy())
