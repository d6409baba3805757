"""`make test-gpu` runs these tests on a card. Elsewhere a few of them run on a stand-in.

With `BOARDGYM_TEST_GPU=stand-in` all of them do, which takes a quarter of an hour.
"""

import os

import pytest
import torch

WANTED = os.environ.get("BOARDGYM_TEST_GPU")


def pytest_collection_modifyitems(config, items):
    left = [item for item in items if item.get_closest_marker("whole_gpu_suite") and not WANTED]
    config.hook.pytest_deselected(items=left)
    items[:] = [item for item in items if item not in left]


@pytest.fixture
def card(monkeypatch):
    """The stand-in's `Card`, or `None` on a real one."""
    if WANTED == "card":
        assert torch.cuda.is_available(), "torch finds no GPU"
        yield None
        return
    pytest.importorskip("cuda.core")
    from gpu.stand_in import standing_in

    with standing_in(monkeypatch) as found:
        yield found
