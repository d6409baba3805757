"""One iteration of CFR over the whole game, in sequence form."""

import numpy as np

from boardgym.native.arrays import Floats, Ints
from boardgym.native.compiler import jit, kernel
from boardgym_agents.cfr.policy import match_regrets
from boardgym_agents.search.sequence_form import SequenceForm, fill_leaf_values, fill_reach


@kernel
def _current_policy(form: SequenceForm, shifts: Ints, regrets: Floats, policy: Floats) -> None:
    for number, shift in enumerate(shifts):
        start, end = form.starts[number], form.starts[number + 1]
        match_regrets(regrets[start + shift : end + shift], policy[start:end])


@jit
def update_all(
    form: SequenceForm, shifts: Ints, regrets: Floats, weights: Floats, working: Floats,
    keep_positive: float, keep_negative: float, weight: float,
) -> None:  # fmt: skip
    """Update the players in turn, each against the others' newest policies.

    Args:
        form: The game.
        shifts: (states,) from a state's slots in `form` to those in `regrets` and `weights`,
            which all paths to one position share.
        regrets: (slots,) the sums of counterfactual regret.
        weights: (slots,) the sums of reach, which give the average policy.
        working: (3, slots of `form`) working space.
        keep_positive: The share of a positive regret that lasts into the next iteration.
        keep_negative: The same, of a negative one.
        weight: Of this iteration in the average.
    """
    policy, reach, values = working[0], working[1], working[2]
    for player in range(len(form.payoffs)):
        _current_policy(form, shifts, regrets, policy)
        fill_reach(form, policy, reach)
        fill_leaf_values(form, reach, player, values)
        # From the last state to the first, so that each action's value is whole when it is read.
        for number in range(len(form.keys) - 1, -1, -1):
            if form.movers[number] != player:
                continue
            slots, expected = range(form.starts[number], form.starts[number + 1]), 0.0
            for slot in slots:
                expected += policy[slot] * values[slot]
            values[form.parents[number]] += expected
            shift = shifts[number]
            for slot in slots:
                shared = np.uint64(slot + shift)  # unsigned, so that no sign is tested
                regrets[shared] += values[slot] - expected
                weights[shared] += weight * reach[slot]
    for slot in range(len(regrets)):
        regrets[slot] *= keep_positive if regrets[slot] > 0 else keep_negative
