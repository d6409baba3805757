"""`check_game` and `boardgym check` on games that are broken on purpose."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import boardgym
from boardgym.authoring import CHANCE, OVER, Game, Heuristic, Rules, Symmetry, with_mask
from boardgym.testing import ConformanceError, check_game
from support import run_cli

PIG = Path(__file__).parents[2] / "examples" / "pig.py"
CELLS, PLY = 4, 4


def mover(state, params):
    return OVER if state[PLY] == 6 else CHANCE if state[PLY] % 3 == 2 else state[PLY] % 3


def legal_actions(state, params, out):
    count = 0
    for cell in range(CELLS):
        if state[cell] == 0:
            out[count] = cell
            count += 1
    return count


def chance_outcomes(state, params, outcomes, odds):
    outcomes[0], outcomes[1], odds[0], odds[1] = 0, 1, 0.25, 0.75
    return 2


def apply(state, params, action):
    if state[PLY] % 3 != 2:
        state[action] = 1 + state[PLY] % 3
    state[PLY] += 1


def returns(state, params, out):
    out[state[1] - 1] += 0.5
    out[state[2] - 1] += 0.5


def observe(state, params, player, planes):
    for cell in range(CELLS):
        planes[0, cell, 0] = state[cell] == player + 1


class Row(Game):
    """Two players fill four cells, with a coin toss after each round."""

    name = "row"
    rules = Rules(
        mover=mover,
        legal_actions=legal_actions,
        chance_outcomes=chance_outcomes,
        apply=apply,
        returns=returns,
        observe=observe,
    )
    state_size, num_actions, max_chance_outcomes, observation_shape = 5, CELLS, 2, (1, CELLS, 1)
    mirror, zero_sum = (3, 2, 1, 0), False

    def __init__(self, **changes):
        rules = {key: changes.pop(key) for key in vars(self.rules) if key in changes}
        vars(self).update(changes, rules=dataclasses.replace(self.rules, **rules))

    def symmetries(self):
        order = np.array(self.mirror)
        return [Symmetry("mirror", order, order, lambda state: state[[*order, PLY]])]


def lists_past_the_end(state, params, out):
    count = legal_actions(state, params, out)
    out[0] += CELLS * (count == 1)
    return count


def lists_twice(state, params, out):
    count = legal_actions(state, params, out)
    out[count - 1] = out[0]
    return count


def lists_nothing(state, params, out):
    return 0


def forgets_the_count(state, params, out):
    legal_actions(state, params, out)


def lists_and_changes(state, params, out):
    state[PLY] = state[PLY]
    return legal_actions(state, params, out)


def loaded_coin(state, params, outcomes, odds):
    outcomes[0], outcomes[1], odds[0], odds[1] = 0, 1, 0.25, 0.5
    return 2


def paints_outside(state, params, player, planes):
    planes[0, CELLS, 0] = 1


def paints_outside_for_the_idle(state, params, player, planes):
    planes[0, CELLS * (player == 1 and state[PLY] == 0), 0] = 0


def gives_up(state, params, action):
    if state[PLY] == 3:
        raise RuntimeError("not written yet")
    apply(state, params, action)


def pays_too_much(state, params, out):
    out[0] = 2


def third_player(state, params):
    return 2


@with_mask(lambda state, params, word: 0b1111)
def with_a_full_mask(state, params, out):
    return legal_actions(state, params, out)


def always_first(state, params, bits):
    return 0


def endless_lead(state, params, player):
    return np.inf


def broken_write(position):
    return str(1 / 0)


FAULTS = {
    "a mask with an action twice": ({"legal_actions": lists_twice}, "listed twice"),
    "a mask past the end": ({"legal_actions": lists_past_the_end}, r"\[\d\] are outside 0 to 3"),
    "an empty mask": ({"legal_actions": lists_nothing}, "a count from 1 to 4, not 0"),
    "no count": ({"legal_actions": forgets_the_count}, "a whole number, not None"),
    "a query that writes": ({"legal_actions": lists_and_changes}, r"(?s)read-only.*state\[PLY\] ="),
    "a wrong symmetry": ({"mirror": (1, 0, 2, 3)}, "under the symmetry 'mirror'"),
    "odds that do not add up": ({"chance_outcomes": loaded_coin}, "add up to 0.75"),
    "a write out of bounds": ({"observe": paints_outside}, r"(?s)IndexError.*planes\[0, CELLS, 0"),
    "an exception": ({"apply": gives_up}, r"(?s)not written yet.*test_check.py, line.*playing"),
    "returns too large": ({"returns": pays_too_much}, "not within ±1"),
    "no such player": ({"mover": third_player}, "mover returned 2"),
    "a bad mask": ({"legal_actions": with_a_full_mask}, "the mask holds"),
    "a bad sampler": ({"sample": always_first}, "sample drew"),
    "an endless heuristic": ({"heuristics": {"x": Heuristic(endless_lead)}}, "'x' gives"),
    "broken notation": ({"write_position": broken_write}, r"(?s)ZeroDivisionError.*1 / 0"),
    "flat planes": ({"observation_shape": (4,)}, r"\(height, width, planes\)"),
    "no dice rule": ({"chance_outcomes": None}, "needs a chance_outcomes rule"),
    "dice by mistake": ({"chance_outcomes": None, "max_chance_outcomes": 0}, "returned CHANCE"),
    "fractions in params": ({"params": (0.5,)}, "whole numbers"),
    "a state too short": ({"initial_state": lambda: np.zeros(2)}, "has 5 numbers, not 2"),
}


def test_the_sound_game_passes():
    check_game(Row())


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_found_and_explained(fault):
    changes, explanation = FAULTS[fault]
    with pytest.raises(ConformanceError, match=explanation):
        check_game(Row(**changes), debug="python")


def test_a_write_out_of_bounds_in_machine_code_is_traced_to_its_line():
    with pytest.raises(ConformanceError, match=r"(?s)observation_range.*IndexError.*CELLS \* \("):
        check_game(Row(observe=paints_outside_for_the_idle))


def test_the_switch_stops_a_write_out_of_bounds(monkeypatch):
    for mode in ("bounds", "python"):
        monkeypatch.setenv("BOARDGYM_DEBUG", mode)
        with pytest.raises(IndexError):
            Row(observe=paints_outside_for_the_idle).position().observation(1)
    monkeypatch.setenv("BOARDGYM_DEBUG", "1")
    with pytest.raises(ValueError, match="choose from bounds, python"):
        boardgym.load_game("tictactoe").position()


def test_the_command_lists_what_passed_and_explains_what_did_not(tmp_path):
    (tmp_path / "pig.py").write_text(PIG.read_text().replace("1 / 6", "1 / 5"))
    done = run_cli("check", "pig", "--import", "pig.py", "--debug", "python", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (1, "")
    assert done.stdout.startswith("ok ")
    assert "FAIL  pig fails this check" in done.stdout
    assert "add up to 1.2" in done.stdout


def test_returns_are_held_to_what_the_game_declares():
    with pytest.raises(ConformanceError, match="do not add up to 0"):
        check_game(Row(zero_sum=True), debug="python")
    with pytest.raises(ConformanceError, match=r"not within 0\.75 to 1"):
        check_game(Row(min_return=0.75), debug="python")


def test_a_game_that_is_silent_on_zero_sum_gets_a_warning(monkeypatch):
    monkeypatch.delattr(Row, "zero_sum")
    with pytest.warns(UserWarning, match="set zero_sum = False"):
        check_game(Row(), games=1, debug="python")
