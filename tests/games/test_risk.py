import csv
import json
import random
from collections import Counter

import numpy as np
import pytest

import boardgym
from boardgym.games.risk import battle
from boardgym.games.risk.layout import NEUTRAL
from boardgym_agents import make_agent, play_match
from support import after, random_branch, random_game

# cape fjord peak / marsh heath forest / bay delta dunes
BOARD = "0:5,1:2,n:2,0:1,1:3,n:1,0:4,1:1,n:1"


def small(text, **options):
    return boardgym.load_game("risk", map="small", **options).position(text)


def texts(position):
    return {position.move_text(action) for action in position.branches()}


def then(position, *moves):
    return after(position, " ".join(move.replace(" ", "-") for move in moves))


def now(position):
    return position.game.situation(position)


def battle_of(attackers, defenders):
    board = BOARD.replace("0:5,1:2", f"0:{attackers + 1},1:{defenders}")
    return small(f"{board} 0+0,0+0 1 0 battle cape fjord {attackers}")


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_the_classic_map(reference_data):
    reference = json.loads((reference_data / "risk/classic-map.json").read_text())
    board = boardgym.load_game("risk").map
    borders = {frozenset(map(board.word, pair)) for pair in board.borders}
    assert borders == set(map(frozenset, reference["borders"]))
    assert (len(board.names), len(board.borders)) == (42, 83)
    ours = {(c.bonus, frozenset(map(board.word, c.members))) for c in board.continents}
    continents = reference["continents"].values()
    assert ours == {(c["bonus"], frozenset(c["territories"])) for c in continents}


def test_the_odds_of_one_roll(reference_data):
    for row in rows(reference_data / "risk/dice-single-roll.csv"):
        where = tuple(int(row[key]) for key in ("attacker_dice", "defender_dice", "attacker_loses"))
        assert battle.ROLL_ODDS[where] == pytest.approx(int(row["count"]) / int(row["out_of"]))


def test_the_odds_of_whole_battles(reference_data):
    for row in rows(reference_data / "risk/battle-win-probability.csv"):
        attackers, defenders = int(row["attackers"]), int(row["defenders"])
        position, expected = battle_of(attackers, defenders), np.zeros(3)
        for outcome, odds in position.chance_outcomes():
            result = now(position.child(outcome))
            won, left = result.owners[1] == 0, result.armies[1]
            assert result.armies[0] == 1
            expected += odds * np.array([won, attackers - left * won, defenders - left * (not won)])
        keys = ("p_conquer", "expected_attacker_loss", "expected_defender_loss")
        assert expected == pytest.approx([float(row[key]) for key in keys], abs=1e-8)
        assert battle.forecast(attackers, defenders) == pytest.approx(expected)


@pytest.mark.parametrize(("attackers", "defenders"), [(998, 999), (1, 999), (998, 1)])
def test_the_largest_battles_have_sound_odds(attackers, defenders):
    odds = [odds for _, odds in battle_of(attackers, defenders).chance_outcomes()]
    assert min(odds) > 0 and sum(odds) == pytest.approx(1)


def test_rolled_battles_follow_the_exact_odds():
    rng = random.Random(0)
    counts = Counter(battle.fight(5, 4, rng.getrandbits(63) - 2**62 << 1) for _ in range(4000))
    for outcome, odds in battle_of(5, 4).chance_outcomes():
        assert counts[outcome] / 4000 == pytest.approx(odds, abs=0.025)


@pytest.mark.parametrize("players", range(2, 7))
def test_the_deal_is_even(players):
    game = boardgym.load_game("risk", players=players)
    start = now(next(p for p in random_game(game, players) if not p.is_chance))
    shares = Counter(start.owners)
    assert set(shares) == {*range(players), *[NEUTRAL] * (players == 2)}
    assert max(shares.values()) - min(shares.values()) <= 1
    assert start.armies == game.map.stars


def expected_income(board, owners, player):
    held = owners.count(player)
    land = 10 if held >= 40 else 9 if held >= 36 else max(0, held // 3 - 3)
    whole = (c for c in board.continents if all(owners[t] == player for t in c.members))
    return 3 + land + sum(continent.bonus for continent in whole)


def test_income_for_every_number_of_territories():
    game = boardgym.load_game("risk")
    for held in range(1, 42):
        board = ",".join(["1:1"] * held + ["0:1"] * (42 - held))
        start = now(then(game.position(f"{board} 0+0,0+0 1 0 fortify"), "pass"))
        assert start.reserve == expected_income(game.map, start.owners, 1)


def test_trading_stars():
    rich = small(f"{BOARD} 3+4,0+0 1 0 start 3")
    for stars, armies in zip(range(2, 11), (2, 4, 7, 10, 13, 17, 21, 25, 30), strict=True):
        traded = then(rich, f"trade {stars}")
        assert (now(traded).reserve, now(traded).stars[0]) == (3 + armies, 11 - stars)
        assert not any("trade" in text for text in texts(traded))
    doubles = texts(small(f"{BOARD} 0+2,0+0 1 0 start 3"))
    assert {text for text in doubles if "trade" in text} == {"trade 2 stars", "trade 4 stars"}


def test_one_army_always_stays_behind():
    attack = small(f"{BOARD} 0+0,0+0 1 0 attack")
    assert texts(attack) == {"pass", "attack fjord from cape", "attack delta from bay"}
    troops = then(attack, "attack fjord from cape")
    assert texts(troops) == {"send 1", "send 2", "send 3", "send all"}
    assert troops.parse_move("send 4") == troops.parse_move("send all")
    assert now(then(troops, "send all", "conquered with 3")).armies[:2] == (1, 3)
    horde = small(f"{BOARD.replace('0:5', '0:50')} 0+0,0+0 1 0 troops cape fjord")
    assert len(texts(horde)) == 21 and now(then(horde, "send all")).committed == 49


def test_fortifying_follows_ones_own_territories_once():
    fortify = small("0:5,1:2,0:2,0:1,1:3,n:1,0:4,1:1,n:1 0+0,0+0 1 0 fortify")
    assert texts(fortify) == {"pass", "fortify from cape", "fortify from bay"}
    route = then(fortify, "fortify from cape")
    assert texts(route) == {"fortify to marsh", "fortify to bay"}
    done = then(route, "fortify to bay", "send 3")
    assert (now(done).armies[0], now(done).armies[6], done.player) == (2, 7, 1)


def test_a_conquest_earns_one_card_and_an_elimination_a_hand():
    text = "0:9,1:1,2:2,0:1,2:3,2:1,0:4,2:1,2:1 1+0,2+1,0+0 4 0 battle cape fjord 8"
    taken = then(small(text, players=3), "conquered with 8")
    assert now(taken).cards == ((3, 1), (0, 0), (0, 0))
    card = then(taken, "pass", "pass")
    assert [odds for _, odds in card.chance_outcomes()] == pytest.approx([6 / 9, 3 / 9])
    drawn = then(card, "draw 2-star card")
    assert (now(drawn).cards[0], drawn.player) == ((3, 2), 2)


def test_the_neutral_army_need_not_be_beaten():
    last = small("0:5,1:1,n:2,0:1,0:3,n:1,0:4,0:1,n:1 0+0,0+0 9 0 battle cape fjord 4")
    assert then(last, "conquered with 2").returns == (1, -1)


@pytest.mark.parametrize("spec", ["max_turns=8", "players=4,max_turns=5", "map=small,players=6"])
def test_armies_are_accounted_for_in_random_games(spec):
    game, rng = boardgym.load_game(f"risk:{spec}"), random.Random(spec)
    trades = dict(zip(range(2, 11), (2, 4, 7, 10, 13, 17, 21, 25, 30), strict=True))
    for seed in range(3):
        position = next(p for p in random_game(game, seed) if not p.is_chance)
        while not position.is_over:
            action = random_branch(position, rng)
            before, move = now(position), game.meaning(position, action)
            position = position.child(action)
            later, change = now(position), 0
            if move.kind == "trade":
                change = trades[move.amount]
            elif move.kind in ("conquer", "hold"):
                change = move.amount - before.committed - before.armies[before.target]
            if later.step == "start":
                change += expected_income(game.map, later.owners, later.turn)
            assert sum(later.armies) + later.reserve == sum(before.armies) + before.reserve + change
            assert min(later.armies) >= 1
            assert later.turn in later.owners
        assert sum(position.returns) == pytest.approx(0)


def test_players_who_always_pass_end_in_truncation():
    env = boardgym.make("risk")
    env.reset(seed=0)
    turns = Counter()
    while not env.position.is_over:
        turns[env.position.player] += now(env.position).step == "start"
        env.step(env.position.legal_actions()[0])
    assert turns == {0: 75, 1: 75}
    assert all(env.truncations.values()) and not any(env.terminations.values())
    assert env.position.returns == (0, 0)


def test_a_territory_holds_999_armies_at_most():
    full = small(f"{BOARD.replace('0:5', '0:998')} 0+0,0+0 1 0 start 3")
    assert now(then(full, "place all on cape")).armies[0] == 999


def test_the_kinds_of_decision():
    position, kinds = small(f"{BOARD} 0+0,0+0 1 0 start 3"), []
    moves = ["place 3 on cape", "attack fjord from cape", "send 1", "held with 2", "pass"]
    for move in [*moves, "fortify from cape", "fortify to bay", "send 1"]:
        kinds.append(position.decision_kind)
        position = then(position, move)
    assert kinds == ["reinforce", "attack", "troops", None, "attack", *["fortify"] * 3]


def test_the_observation_is_from_the_observers_side():
    swapped = BOARD.replace("0:", "x").replace("1:", "0:").replace("x", "1:")
    ours = small(f"{BOARD} 1+0,0+2 5 0* troops cape fjord")
    theirs = small(f"{swapped} 0+2,1+0 5 1* troops cape fjord")
    assert (ours.observation(0) == theirs.observation(1)).all()
    assert (ours.observation(1) == theirs.observation(0)).all()
    odds = battle.conquest_odds(4, 2)
    assert ours.observation(0)[0, 0, -3:] == pytest.approx([4 / 10, 2 / 8, odds])


def test_different_positions_look_different():
    positions = set(random_game(boardgym.load_game("risk:map=small,players=3"), 0))
    assert len({position.observation(1).tobytes() for position in positions}) == len(positions)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "expected territories"),
        (f"{BOARD},0:1 0+0,0+0 1 0 attack", "9 territories"),
        (f"{BOARD.replace('0:5', '0:0')} 0+0,0+0 1 0 attack", "armies on cape"),
        (f"{BOARD.replace('0:5', '2:1')} 0+0,0+0 1 0 attack", "owner of cape"),
        (f"{BOARD.replace('0:5', '-')} 0+0,0+0 1 0 attack", "without an owner"),
        (f"{BOARD} 0+0,0+0 1 0 deal", "left to deal"),
        (f"{BOARD} 0+0,0+0 76 0 attack", "drawn"),
        (f"{BOARD} 0+0,0+0 1 0 won", "one player is left"),
        (f"{BOARD} 0+0,0+0 1 0 card", "earned card"),
        (f"{BOARD} 0+0,0+0 1 0 start 0", "reserve"),
        (f"{BOARD} 0+0,0+0 1 0 troops cape delta", "cannot go"),
        (f"{BOARD} 0+0,0+0 1 0 troops marsh heath", "no army"),
        (f"{BOARD} 0+0,0+0 1 0 battle cape fjord 5", "must stay"),
        (f"{BOARD} 0+0,0+0 1 0 route atlantis", "unknown territory"),
    ],
)
def test_a_bad_position_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        small(text)


@pytest.mark.parametrize(("board", "games", "least"), [("classic", 60, 0.98), ("small", 400, 0.9)])
def test_scripted_beats_random(board, games, least):
    result = play_match(f"risk:map={board}", ["scripted", "random"], games=games, seed=0, workers=1)
    assert result.agents[0].score >= least


def test_scripted_beats_greedy_among_three():
    agents = ["scripted", "greedy", "greedy"]
    assert play_match("risk:players=3", agents, games=30, seed=0, workers=1).agents[0].score > 0.5


def test_scripted_declines_poor_odds_and_brings_armies_to_the_front():
    agent = make_agent("scripted", seed=0)
    position, moves = small("0:9,0:2,1:30,0:1,0:1,1:30,0:1,0:1,1:30 0+0,0+0 1 0 attack"), []
    while position.player == 0:
        moves.append(position.move_text(agent.choose(position)))
        position = then(position, moves[-1])
    assert moves[:2] == ["pass", "fortify from cape"] and moves[3] == "send all"
    assert moves[2] in ("fortify to fjord", "fortify to heath", "fortify to delta")


def test_a_game_takes_hundreds_of_decisions():
    env, agent, lengths = boardgym.make("risk"), make_agent("scripted", seed=0), []
    for seed in range(5):
        env.reset(seed=seed)
        lengths.append(0)
        while not env.position.is_over:
            env.step(agent.act(env))
            lengths[-1] += 1
    assert 100 < np.median(lengths) < 1000
    assert env.action_space("player_0").n == 407
