"""The layers of which the built-in nets are made."""

from typing import NamedTuple

WINDOW = (3, 3)


class Layer(NamedTuple):
    """Fully connected, or a 3×3 convolution."""

    name: str
    shape: tuple[int, ...]
    """Of its weight, as torch has it: outputs, inputs, and for a convolution `WINDOW`."""
    flattens: bool = False
    """Whether it takes the whole board as one vector, and not each cell by itself."""
    ends_block: bool = False
    """Whether the input of the layer before is added to its output."""
    starts_at_zero: bool = False
    """So that a block starts as the identity, and no action as a favourite."""
