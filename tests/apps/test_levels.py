import pytest

import boardgym
from boardgym_agents import play_match
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.opponents import LevelAgent
from own_games import Cooperative, Solitaire


@pytest.mark.parametrize("weaker", ["random", "beginner"])
def test_a_higher_level_wins(weaker):
    game = boardgym.load_game("hex:size=5")
    low = weaker if weaker == "random" else LevelAgent(game, weaker)
    high = LevelAgent(game, "beginner" if weaker == "random" else "medium")
    assert play_match(game, [high, low], 40, seed=0, workers=1).agents[0].interval[0] > 0.5


def test_a_level_makes_no_random_cube_decision():
    history = GameHistory(boardgym.load_game("backgammon:cube=true").position())
    for move in ("31", "8/5", "6/5"):
        history.play(history.position.parse_move(move))
    with LevelAgent(history.position.game, "beginner", seed=0) as agent:
        for right, played in (("roll", "double"), ("take", "take")):
            assert {history.position.move_text(history.ask(agent)) for _ in range(30)} == {right}
            history.play(history.position.parse_move(played))


@pytest.mark.parametrize("game", ["backgammon", "kuhn_poker", Cooperative(), Solitaire()], ids=str)
def test_levels_play_every_kind_of_game(game):
    history = GameHistory(boardgym.load_game(game).position(), seed=0)
    history.roll()
    with LevelAgent(history.position.game, "easy", seed=0) as agent:
        assert history.ask(agent) in history.position.legal_actions()
    with pytest.raises(ValueError, match="choose from beginner, easy"):
        LevelAgent(history.position.game, "hardest")
