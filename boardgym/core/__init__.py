"""The game contract and what compiles it. Private, but for what `boardgym` exports."""
