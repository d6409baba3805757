"""The game contract and the machinery that compiles it. Private, but for what `boardgym` exports."""
