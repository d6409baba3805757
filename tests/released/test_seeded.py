"""A seed gives the episodes that it gave in the release."""

import pytest

from released import episodes
from released.recording import assert_same, recorded


@pytest.mark.parametrize("case", episodes.CASES)
def test_episode(case):
    assert_same(episodes.CASES[case](), recorded("episodes")[case])
