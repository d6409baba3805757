import csv
import re

import pytest

import boardgym
from support import after, decisions

GAME = boardgym.load_game("othello")


def test_perft(reference_data):
    with open(reference_data / "othello/perft.csv") as file:
        for row in list(csv.DictReader(file))[:10]:
            assert boardgym.perft(GAME.position(), int(row["depth"])) == int(
                row["finished_counts_0"]
            )


def test_the_1977_games_end_with_their_recorded_scores(reference_data):
    games = (reference_data / "othello/WTH_1977.pgn").read_text().split("[Event")[1:]
    assert len(games) == 12
    for text in games:
        position = GAME.position()
        for move in re.findall(r"\b[A-H][1-8]\b", text.rpartition("]")[2]):
            if position.legal_actions() == [64]:
                position = after(position, "pass")
            position = after(position, move)
        black, white = (position.text[:64].count(disc) for disc in "XO")
        empty = 64 - black - white
        score = black + (empty if black > white else empty // 2 if black == white else 0)
        assert position.is_over
        assert f'[Result "{score}-{64 - score}"]' in text


def test_a_full_board_at_32_each_is_a_draw():
    position = GAME.position("X" * 32 + "O" * 32 + " X")
    assert position.is_over
    assert position.returns == (0, 0)


def test_the_planes_hold_the_observers_discs_first():
    for position in decisions(GAME, 0)[::7]:
        for player, discs in enumerate(("XO", "OX")):
            due = [[cell == disc for disc in discs] for cell in position.text[:64]]
            assert position.observation(player).reshape(64, 2).tolist() == due


def by_the_book(position, player):
    """The four heuristics, square by square, from their definitions."""
    cells = position.text[:64]
    sign = {"XO"[player]: 1, "OX"[player]: -1, "-": 0}
    quarter = [[100, -20, 10, 5], [-20, -50, -2, -2], [10, -2, -1, -1], [5, -2, -1, -1]]
    discs = corners = positional = corner_lead = 0
    for square, cell in enumerate(cells):
        row, column = (min(n, 7 - n) for n in divmod(square, 8))
        discs += sign[cell]
        corners += sign[cell] * (1 + [20, -5, 2, 0][max(row, column)])
        positional += sign[cell] * quarter[row][column]
        corner_lead += sign[cell] * (row == column == 0)
    own, other = (
        len(set(GAME.position(f"{cells} {disc}").legal_actions()) - {64})
        for disc in ("XO"[player], "OX"[player])
    )
    mobility = 10 * corner_lead + (own - other) / (own + other)
    if 64 - cells.count("-") >= 0.8 * 64:
        positional = mobility = discs
    return {"discs": discs, "corners": corners, "positional": positional, "mobility": mobility}


@pytest.mark.parametrize("seed", range(3))
def test_heuristics_follow_their_definitions(seed):
    for position in decisions(GAME, seed):
        for player in range(2):
            for name, value in by_the_book(position, player).items():
                assert position.heuristic(player, name) == pytest.approx(value), name
