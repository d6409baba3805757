"""Outside programs as agents and as judges."""
