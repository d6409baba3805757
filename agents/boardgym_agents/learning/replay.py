"""The replay memory: a ring of the latest rows, in named columns."""

from math import prod
from typing import Any

import numpy as np

from boardgym.core.specs import check_range
from boardgym_agents.nets.model import Column, Tensors
from boardgym_agents.nets.torch_state import to_numpy, torch

MAX_BYTES = 16 * 2**30


def bytes_per_row(columns: dict[str, Column]) -> int:
    """Returns the size of one row of a `Replay` with these `columns`."""
    return sum(prod(shape) * np.dtype(dtype).itemsize for shape, dtype in columns.values())


class Replay:
    """The latest rows of some columns. The row that was added as number `n` is at `n % capacity`.

    Args:
        capacity: How many rows it keeps. They may take 16 GB at most.
        device: With a torch device, the columns are tensors there. Without, they are NumPy arrays.
        **columns: For each column, the shape and the NumPy type of one entry.

    Examples:
        >>> import numpy as np
        >>> from boardgym_agents.learning import Replay
        >>> replay = Replay(2, rewards=((), np.float32))
        >>> replay.add(rewards=np.array([1, 2, 3]))
        >>> replay.take(np.array([replay.added - 1]))["rewards"].tolist()
        [3.0]
    """

    def __init__(self, capacity: int, device: Any = None, **columns: Column) -> None:
        check_range("to fit in memory, replay", capacity, 1, MAX_BYTES // bytes_per_row(columns))
        self.capacity, self.device = capacity, device
        self.added = 0
        """How many rows were ever added."""
        try:
            self.columns: dict[str, Any] = {
                name: self._own(np.zeros((capacity, *shape), dtype))
                for name, (shape, dtype) in columns.items()
            }
        except (MemoryError, RuntimeError):  # torch's error for a full GPU is a `RuntimeError`
            raise ValueError(f"there is no room for replay={capacity}; choose less") from None

    def _own(self, array: Any) -> Any:
        return array if self.device is None else torch.as_tensor(array, device=self.device)

    def __len__(self) -> int:
        return min(self.added, self.capacity)

    def add(self, **new: Any) -> None:
        """Appends rows. `new` has an array or a tensor for each column, all equally long."""
        (count,) = set(map(len, new.values()))
        kept = min(count, self.capacity)
        start = (self.added + count - kept) % self.capacity
        fitting = min(kept, self.capacity - start)  # the rest wraps round
        for name, column in self.columns.items():
            rows = self._own(new[name][count - kept :])
            column[start : start + fitting] = rows[:fitting]
            column[: kept - fitting] = rows[fitting:]
        self.added += count

    def take(self, numbers: Any, *names: str) -> dict[str, Any]:
        """Returns copies of the rows with these `numbers`, in the columns `names` or else all."""
        rows = self._own(numbers) % self.capacity
        columns = {name: self.columns[name] for name in names or self.columns}
        if self.device is None:
            return {name: column.take(rows, axis=0) for name, column in columns.items()}
        return {name: column.index_select(0, rows) for name, column in columns.items()}

    def tensors(self) -> Tensors:
        """Returns the rows that are in use, as NumPy arrays. On the CPU they are views."""
        return {name: to_numpy(column[: len(self)]) for name, column in self.columns.items()}

    def restore(self, tensors: Tensors, added: int) -> None:
        """Takes back what `tensors` and `added` were."""
        check_range("the checkpoint's count of replay rows", added, 0, 1 << 62)
        self.added = added
        for name, column in self.columns.items():
            if name not in tensors or tensors[name].shape != (len(self), *column.shape[1:]):
                raise ValueError(f"the checkpoint is damaged: its replay's {name} do not fit")
            column[: len(self)] = self._own(tensors[name])
