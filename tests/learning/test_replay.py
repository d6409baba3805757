import numpy as np
import pytest

from boardgym_agents.learning.replay import Replay


def new_replay(capacity=7, device=None):
    return Replay(capacity, device, labels=((), np.int64), pairs=((2,), np.float32))


@pytest.mark.parametrize("device", [None, "cpu"])
def test_it_holds_the_latest_rows_as_it_wraps_and_restores_them(device):
    replay = new_replay(device=device)
    for count in (5, 0, 4, 9, 3):
        labels = np.arange(replay.added, replay.added + count)
        replay.add(labels=labels, pairs=np.stack([labels, -labels], axis=1))
        twin = new_replay(device=device)
        twin.restore(replay.tensors(), replay.added)
        latest = np.arange(max(0, replay.added - 7), replay.added)
        assert len(twin) == len(latest)
        assert twin.take(latest)["labels"].tolist() == latest.tolist()
        assert twin.take(latest, "pairs")["pairs"][:, 1].tolist() == (-latest).tolist()


def test_what_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="memory"):
        new_replay(10**12)
    with pytest.raises(ValueError, match="damaged"):
        new_replay().restore({"labels": np.zeros(3), "pairs": np.zeros((1, 2))}, 3)
