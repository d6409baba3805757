"""`boardgym label`, and the rewards for its rows."""

import json
from functools import cache

import pytest

import boardgym
from boardgym_agents.apps.cli.commands.label import command
from boardgym_agents.llm import move_reward, trl_reward


def labelled(folder, game, agent, positions, seed=0, **options):
    file = folder / "rows.jsonl"
    command(game, agent, positions, file, seed=seed, overwrite=True, **options)
    return [json.loads(line) for line in file.read_text().splitlines()]


@cache
def minimax(position):
    """The value to player 0."""
    if position.is_over:
        return position.returns[0]
    values = [minimax(position.child(action)) for action in position.legal_actions()]
    return min(values) if position.player else max(values)


def test_rows_are_distinct_and_exact_and_hold_the_text_views_prompt(tmp_path):
    rows, env = labelled(tmp_path, "tictactoe", "solver", 200), boardgym.make_text("tictactoe")
    assert len({row["position"] for row in rows}) == 200
    assert rows[:20] == labelled(tmp_path, "tictactoe", "solver", 20)
    for row in rows:
        env.reset(options={"position": row["position"]})
        position, sign = env.position, (-1) ** env.position.player
        exact = {
            position.move_text(a): sign * minimax(position.child(a))
            for a in position.legal_actions()
        }
        assert dict(zip(row["moves"], row["values"], strict=True)) == exact
        assert row["prompt"] == env.last()[0]
        for move, value in exact.items():
            reward = move_reward(f"<answer>{move}</answer>", row)
            assert 0 <= reward <= 1 and (reward == 1) == (value == max(exact.values()))


def test_a_position_and_its_images_have_one_split_in_every_file(tmp_path):
    splits = {}
    for seed in (0, 1):
        for row in labelled(tmp_path, "tictactoe", "solver", 300, seed):
            grid, images = row["position"][:11].split("/"), set()
            for _ in range(4):
                grid = ["".join(column) for column in zip(*grid[::-1], strict=True)]
                images |= {tuple(grid), tuple(grid[::-1])}
            assert splits.setdefault(min(images), row["split"]) == row["split"]
    assert 0.05 < list(splits.values()).count("test") / len(splits) < 0.15


def test_with_hidden_information_rows_differ_in_what_the_mover_knows(tmp_path):
    with pytest.warns(UserWarning, match="ran out after 12"):  # Kuhn poker's information states
        rows = labelled(tmp_path, "kuhn_poker", "ismcts:simulations=200", 50)
    assert all("?" in row["prompt"] for row in rows)
    assert sorted(
        row["values"] for row in rows if "0: J" in row["prompt"] and "fold" in row["moves"]
    ) == [[-1, -2]]


def test_a_backgammon_row_values_whole_turns(tmp_path):
    for row in labelled(tmp_path, "backgammon", "alphabeta:depth=1", 4):
        position = boardgym.load_game("backgammon").position(row["position"])
        assert len(row["moves"]) == len(position.afterstates())
        steps = row["moves"][row["values"].index(max(row["values"]))].split()
        assert move_reward(f"<answer>{' '.join(steps[::-1])}</answer>", row) == 1
        assert move_reward(f"<answer>{steps[0]}</answer>", row) == (-0.5 if steps[1:] else 1)


def test_rewards_are_ordered_and_take_trls_forms():
    row = {"version": 1, "game": "tictactoe", "position": "XX./OO./... X"}
    row |= {"moves": ["a3", "b3", "c1", "c2", "c3"], "values": [-1, -1, 1, 0, -1]}
    replies = [*(f"<answer>{move}</answer>" for move in ("C1", "c2", "a3", "a1")), "c1", None]
    chats = [[{"role": "assistant", "content": reply}] for reply in replies]
    columns = {name: [value] * len(chats) for name, value in row.items()}
    assert trl_reward(chats, trainer_state=None, **columns) == [1, 0.5, 0, -0.5, -1, -1]
    with pytest.raises(ValueError, match="newer boardgym"):
        move_reward("", row | {"version": 2})


def test_a_file_is_not_lost(tmp_path):
    file = tmp_path / "rows.jsonl"
    file.write_text("mine")
    with pytest.raises(FileExistsError):
        command("tictactoe", "solver", 1, file)
    with pytest.raises(ValueError, match="cannot judge"):
        command("tictactoe", "random", 1, file, overwrite=True)
    assert file.read_text() == "mine"
