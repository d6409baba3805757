import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.slow


def output_of(name, *arguments):
    return subprocess.check_output([sys.executable, EXAMPLES / name, *arguments], text=True)


def test_the_own_alphazero_stops_losing_to_the_solver():
    assert len((EXAMPLES / "own_alphazero.py").read_text().splitlines()) <= 120
    assert output_of("own_alphazero.py").endswith("200 draws, 0 losses\n")


def test_the_numpy_search_beats_random_moves():
    assert int(re.search(r"won (\d+)", output_of("numpy_search.py"))[1]) > 180
