"""Search guided by a net, and learning from that search: `alphazero` and `value_mcts`."""
