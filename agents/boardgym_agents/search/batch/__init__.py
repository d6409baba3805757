"""`BatchSearch`: a tree search on every board of a batch, guided by the caller's evaluator."""
