"""The page that `boardgym serve` opens. Each tab holds its own game, unless that has secrets."""
