import boardgym
from support import after, random_game

# Two games of 42 moves, with the results that OpenSpiel gives them.
LAST_STONE_WINS = "574643675546233457467143137367612552121212"
FULL_BOARD_DRAW = "453755716461444327214233553516713167266227"


def test_tictactoe_has_255168_games_and_5478_positions():
    endings = {}

    def count(position):
        if position not in endings:
            children = [count(position.child(action)) for action in position.legal_actions()]
            endings[position] = sum(children) or 1
        return endings[position]

    assert count(boardgym.load_game("tictactoe").position()) == 255_168
    assert len(endings) == 5478


def test_a_connect_four_win_with_the_last_stone_is_a_win():
    game = boardgym.load_game("connect_four")
    assert after(game.position(), " ".join(LAST_STONE_WINS)).returns == (-1, 1)
    assert after(game.position(), " ".join(FULL_BOARD_DRAW)).returns == (0, 0)


def test_closing_a_box_moves_again_and_a_majority_ends_the_game():
    position = after(
        boardgym.load_game("dots_and_boxes:rows=1,cols=3").position(),
        "a1-b1 a2-b2 a1-a2 b1-c1 b2-c2 b1-b2",
    )
    assert position.player == 1
    position = after(position, "c2-c1")
    assert position.is_over
    assert position.returns == (-1, 1)


def test_weighted_boxes_are_won_by_value():
    game = boardgym.load_game("dots_and_boxes:rows=2,cols=2,weighted=true")
    fewer_boxes_won = 0
    for seed in range(200):
        *_, end = random_game(game, seed)
        _, owners, _, values = end.text.split()
        x, o = (sum(int(v) for v, c in zip(values, owners, strict=True) if c == p) for p in "XO")
        assert 2 * max(x, o) > sum(map(int, values)) or "." not in owners
        assert end.returns[0] == (x > o) - (x < o)
        assert (end.observation(0)[1::2, 1::2, 4].ravel() * 9).round().tolist() == [
            *map(int, values)
        ]
        fewer_boxes_won += x > o and owners.count("X") <= owners.count("O")
    assert fewer_boxes_won
