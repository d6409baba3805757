"""Tree search with only a value net, on the trees of `alphazero` and the nets of `td`."""
