import numpy as np
import pytest
import torch

import boardgym


@pytest.mark.parametrize("name", ["connect_four", "chess", "risk", "2048"])
def test_a_trainers_tensors_get_what_fresh_arrays_would(name):
    plain, direct = (boardgym.make_batch(name, 70, threads=threads) for threads in (1, 2))
    expected = plain.reset(seed=0)
    tensors = {
        k: torch.from_numpy(np.ones((60, *a.shape), a.dtype)) for k, a in expected._asdict().items()
    }
    tensors["observations"] = tensors["observations"].float()
    for t in range(60):
        out = {key: tensor[t].numpy() for key, tensor in tensors.items()}
        if t:
            actions = plain.random_actions()
            expected, found = plain.step(actions), direct.step(actions, out=out)
        else:
            found = direct.reset(seed=0, out=out)
        for key, array in expected._asdict().items():
            assert np.array_equal(tensors[key][t], array)
            assert getattr(found, key).ctypes.data == tensors[key][t].data_ptr()


def read_only(array):
    array.flags.writeable = False
    return array


SHARED = np.zeros(4 * 18, np.int8)


@pytest.mark.parametrize(
    ("out", "cause"),
    [
        ([np.zeros(4)], "dict of arrays"),
        ({"mask": np.zeros((4, 9), bool)}, "masks"),
        ({"masks": torch.zeros(4, 9, dtype=torch.bool)}, r"numpy\(\)"),
        ({"masks": np.zeros((3, 9), bool)}, r"\(4, 9\) bool"),
        ({"observations": np.zeros((4, 3, 3, 2))}, "int8 or float32"),
        ({"movers": np.zeros(4, ">i8")}, "int64"),
        ({"movers": np.zeros(8, np.int64)[::2]}, "contiguous"),
        ({"movers": read_only(np.zeros(4, np.int64))}, "writable"),
        (
            {
                "masks": SHARED[:36].view(bool).reshape(4, 9),
                "observations": SHARED.reshape(4, 3, 3, 2),
            },
            "share memory",
        ),
    ],
)
def test_unfit_arrays_are_refused_and_no_board_changes(out, cause):
    batch = boardgym.make_batch("tictactoe", 4)
    batch.reset(seed=0)
    with pytest.raises((ValueError, TypeError), match=cause):
        batch.step(batch.random_actions(), out=out)
    assert batch.position(0) == batch.game.position()
