"""One folder for each game: all that knows its rules, notation and looks."""
