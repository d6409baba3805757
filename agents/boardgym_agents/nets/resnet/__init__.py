"""The residual net whose weights serve every cell of a grid or of a map."""
