"""Runs the command line as `python -m boardgym_agents.apps.cli`."""

from boardgym_agents.apps.cli import main

if __name__ == "__main__":
    main()
