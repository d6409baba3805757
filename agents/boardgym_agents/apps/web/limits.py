"""How much one request may ask of the server."""

MAX_BODY_BYTES = 512 * 1024
MAX_UPLOAD_BYTES = 2 * 1024 * 1024
MAX_UPLOADED_GAMES = 100
MAX_UPLOADED_PLIES = 100_000
MAX_PLIES = 20_000
MAX_NAME_LENGTH = 200
MAX_GAME_OPTION = 10_000

MAX_SECONDS = 10
MAX_SIMULATIONS = 200_000
MAX_NET_SIMULATIONS = 2_000
MAX_NODES = 20_000_000
MAX_DEPTH = 20
MAX_NET_DEPTH = 6

MAX_SEARCHES = 4
"""Games in which an agent may think at one time."""
MAX_WAITING = 8
"""Games that may wait for their turn to think."""
MAX_IDLE_AGENTS = 8
MAX_LOADED_GAMES = 32
MAX_RUNS = 500
MAX_TABLES = 10_000
"""Games of hidden information that the server remembers."""
