import os
import signal
import threading
from pathlib import Path

import gymnasium
import pettingzoo
import pytest
from hypothesis import settings

import boardgym
from boardgym.core import plugins
from chat_server import StandIn
from own_games import Cooperative, Solitaire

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


@pytest.fixture
def clean_registry():
    """Whatever the test registers is forgotten afterwards."""
    before = {kind: dict(classes) for kind, classes in plugins._added.items()}
    ids = [(known, set(known)) for known in (gymnasium.registry, pettingzoo.aec_registry)]
    yield
    for known, old in ids:
        for added in set(known) - old:
            del known[added]
    plugins._added.clear()
    plugins._added.update(before)


@pytest.fixture
def own_games(clean_registry):
    """Makes `cooperative` and `solitaire` specs; see own_games.py."""
    boardgym.register(Cooperative)
    boardgym.register(Solitaire)


@pytest.fixture
def chat_server(monkeypatch):
    """The server that the agent `llm` asks by default; see chat_server.py."""
    with StandIn() as stand_in:
        monkeypatch.setenv("OPENAI_BASE_URL", stand_in.url)  # so that nothing leaves loopback
        monkeypatch.delenv("OPENAI_API_KEY", raising=False)
        threading.Thread(target=stand_in.serve_forever, args=(0.01,), daemon=True).start()
        yield stand_in
        stand_in.shutdown()
