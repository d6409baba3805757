"""`python -m boardgym_agents.cli`."""

from boardgym_agents.cli import main

main()
