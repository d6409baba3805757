import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=60, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

os.environ["PATH"] += f"{os.pathsep}/usr/games"  # where Debian puts the engines
# A shell's background job inherits an ignored Ctrl-C, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public reference files, which are not part of this project."""
    folder = os.environ.get("BOARDGYM_REFERENCE_DATA")
    if not folder:
        pytest.skip("BOARDGYM_REFERENCE_DATA is not set, so the reference files are not at hand")
    return Path(folder)
