"""`boardgym usi`."""

from boardgym_agents.apps.cli.arguments import Seed, ServedAgent
from boardgym_agents.apps.servers.usi import USIServer


def command(agent: ServedAgent = None, seed: Seed = None) -> None:
    """Serve an agent as a shogi engine, on standard input and output."""
    with USIServer(agent, seed) as server:
        server.run()
