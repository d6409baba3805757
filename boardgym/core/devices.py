"""Where a batch keeps its arrays and runs its kernels. This is the CPU; `cuda.py` has the GPU.

A kernel that serves both is a `jit` function whose last two parameters are a range of rows. The CPU
gives it many rows at a time, and a GPU gives each row a thread. So its working space has a row for
each thread, which `lane` picks.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from boardgym.core import faults
from boardgym.core.game import Game
from boardgym.core.memory import usable_memory
from boardgym.core.specs import quoted
from boardgym.native.arrays import Array
from boardgym.native.compiler import Specialised, inlined, kernel

Shape = int | tuple[int, ...]
_KINDS = {"i": ("iu", "integers"), "f": ("fiub", "numbers"), "b": ("b", "bools")}


@kernel
@inlined
def lane(space: Array, first: int) -> int:
    """Returns the row of a working space that belongs to the thread whose rows start at `first`."""
    return min(first, len(space) - 1)


class Device:
    """Makes NumPy arrays, and runs kernels for one game in the calling thread."""

    name = "cpu"

    def __init__(self, game: Game) -> None:
        self.game = game
        self.faults = self.zeros(faults.SLOTS, np.int64)
        """Kernels note bad input here, and `check` raises it."""

    @property
    def compiled(self) -> Any:
        """The game's table, row loops and extras, as kernels on this device take them."""
        return self.game.compiled

    def memory(self, limit: int) -> int:
        """Returns how many bytes may be asked for. On a CPU that is at most `limit`."""
        return min(limit, usable_memory())

    def lanes(self, rows: int) -> int:
        """Returns how many threads one call of a kernel has for this many rows."""
        return 1

    def empty(self, shape: Shape, dtype: Any) -> Any:
        return np.empty(shape, dtype)

    def zeros(self, shape: Shape, dtype: Any) -> Any:
        return np.zeros(shape, dtype)

    def full(self, shape: Shape, value: float, dtype: Any) -> Any:
        array = self.empty(shape, dtype)
        array[...] = value
        return array

    def put(self, array: Array) -> Any:
        """Returns a NumPy array as one of this device's. The two may share memory."""
        return array

    def get(self, array: Any) -> Array:
        """Returns one of this device's arrays as NumPy's. The two may share memory."""
        return array

    def copy(self, array: Any) -> Any:
        return array.copy()

    def dtype_of(self, array: Any) -> np.dtype[Any]:
        return array.dtype

    def _as_array(self, given: Any) -> Any:
        if hasattr(given, "detach"):  # NumPy takes no tensor with gradients, or of bfloat16
            given = given.detach().cpu()
            given = given.float() if given.is_floating_point() else given
        return np.asarray(given)

    def as_type(self, array: Any, dtype: Any) -> Any:
        """Returns a contiguous copy of another type."""
        return np.array(array, dtype, order="C")

    def checked(self, name: str, given: Any, dtype: Any, *shapes: tuple[int, ...]) -> Any:
        """Returns a private, contiguous copy of a user's array, which may be any framework's.

        Args:
            name: What the array is, in the plural, for a message.
            given: The array.
            dtype: The copy's type. Only numbers of a kind that fits it are accepted.
            *shapes: The shapes that are accepted. A first size of -1 stands for any.
        """
        kinds, wanted = _KINDS[np.dtype(dtype).kind]
        try:
            array = self._as_array(given)
        except (ValueError, TypeError, RuntimeError):
            raise TypeError(f"{name} are an array of {wanted}, not {quoted(given)}") from None
        shape = tuple(array.shape)
        if shape not in shapes and not (shape and (-1, *shape[1:]) in shapes):
            listed = " or ".join(map(str, dict.fromkeys(shapes))).replace("-1", "rows")
            raise ValueError(f"{name} must have the shape {listed}; got {shape}")
        if self.dtype_of(array).kind not in kinds:
            raise TypeError(f"{name} must be {wanted}; got {array.dtype}")
        return self.as_type(array, dtype)

    def check_output(self, name: str, array: Any) -> Any:
        """Returns a user's array if kernels can write to it, whatever its shape and type."""
        if not isinstance(array, np.ndarray):
            kind = type(array).__name__
            raise TypeError(f"out takes NumPy arrays, as from tensor.numpy(); {name} is a {kind}")
        if not array.flags.carray:
            raise ValueError(f"in out, {name} must be contiguous, aligned and writable")
        return np.asarray(array)

    def run(self, function: Callable[..., Any], rows: int, *arguments: Any) -> Any:
        """Runs a kernel over so many rows. A GPU neither waits for it nor gives its result."""
        return function(*arguments, 0, rows)

    def specialised(self, function: Callable[..., Any]) -> Any:
        """Returns a quicker form of a kernel, whose `call` must always get the same types."""
        return Specialised(function)

    def check(self, may_warn: bool = True) -> None:
        """Raises what kernels have noted, unless a CUDA graph is being captured.

        Args:
            may_warn: Whether a forfeit is warned of now, or left for a later check.
        """
        noted = self.faults.tolist()
        if noted[faults.ERROR] or noted[faults.FAILED_THREADS] or (may_warn and any(noted)):
            self.faults[...] = 0
            faults.raise_faults(noted, self.game)
