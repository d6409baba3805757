"""A whole game in sequence form (von Stengel, 1996), and exact best responses in it.

With perfect recall, a player's last choice fixes all earlier ones, so one slot of an
`InformationTable` stands for a whole sequence of them. The odds of a leaf are then chance's times
each player's odds of playing one sequence, and the inner nodes of the tree are not needed.

A policy is a flat array with a probability for each slot.
"""

from typing import NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.contract import CHANCE, OVER
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import jit, kernel
from boardgym_agents.search.information_table import (
    FULL,
    NO_ACTION,
    InformationTable,
    ascending_actions,
    find_or_add,
    key_entry,
    seat_key,
)
from boardgym_agents.search.tree_size import MAX_PLIES, estimate_nodes

_BYTES_A_NODE, _BYTES_A_PLAYER = 48, 12
_MOST_NODES = 2**30  # slots are stored in 32 bits


class SequenceForm(NamedTuple):
    """An information state comes after all that lead to it."""

    keys: Ints  # (states,) with perfect information, each path to a position repeats its key
    starts: Ints  # (states + 1,) as in `InformationTable`
    movers: Array  # (states,)
    parents: Array  # (states,) the mover's sequence on arriving there
    sequences: Array  # (players, leaves) each player's
    payoffs: Floats  # (players, leaves) the return, times the odds that chance plays along


class _Path(NamedTuple):
    """The nodes from the root to the one at hand. Each array has a row for each."""

    states: Ints
    branches: Ints
    odds: Floats  # of the branches, at a chance node
    counts: Ints  # of the branches
    taken: Ints  # how many of them have been
    movers: Ints
    starts: Ints  # the first slot, at a decision
    sequences: Ints  # (plies, players)
    chance: Floats  # the odds of the chance outcomes so far

    @staticmethod
    def allocate(game: Game) -> "_Path":
        compiled, plies = game.compiled, MAX_PLIES + 1
        counts, taken, movers, starts = np.zeros((4, plies), np.int64)
        return _Path(
            states=np.tile(game.position().words(), (plies, 1)),
            branches=np.empty((plies, compiled.branches), np.int64),
            odds=np.empty((plies, compiled.branches)),
            counts=counts,
            taken=taken,
            movers=movers,
            starts=starts,
            sequences=np.full((plies, game.num_players), NO_ACTION),
            chance=np.ones(plies),
        )


@kernel
def _enter_decision(
    entry: int, table: Ints, path: _Path, ply: int,
    known: InformationTable, form: SequenceForm, examples: Ints,
) -> bool:  # fmt: skip
    """Find or add the information state; `False` if there is no room."""
    state, mover, fresh = path.states[ply], path.movers[ply], known.size[0]
    path.counts[ply] = ascending_actions(table, state, path.branches[ply])
    # With perfect information every node stands alone, as positions do not recall their past.
    key, stands_alone = seat_key(entry, table, state, mover), entry == table[dispatch.KEY]
    number = find_or_add(known, fresh if stands_alone else key, path.counts[ply])
    if number == FULL:
        return False
    if number == fresh:
        form.keys[number] = key
        form.movers[number], form.parents[number] = mover, path.sequences[ply, mover]
        if number < len(examples):
            dispatch.copy_state(state, examples[number])
    elif form.parents[number] != path.sequences[ply, mover]:
        raise ValueError(
            "the game's information key forgets what a player knew or did before; "
            "run boardgym check on the game"
        )
    path.starts[ply] = known.starts[number]
    return True


@kernel
def _descend(table: Ints, path: _Path, ply: int) -> None:
    """Take the next branch of the node at `ply`."""
    index, mover = path.taken[ply], path.movers[ply]
    path.taken[ply] += 1
    dispatch.copy_state(path.states[ply], path.states[ply + 1])
    dispatch.copy_state(path.sequences[ply], path.sequences[ply + 1])
    path.movers[ply + 1] = dispatch.apply(table, path.states[ply + 1], path.branches[ply, index])
    path.chance[ply + 1] = path.chance[ply] * (path.odds[ply, index] if mover == CHANCE else 1.0)
    if mover != CHANCE:
        path.sequences[ply + 1, mover] = path.starts[ply] + index


@jit
def _walk(
    entry: int, table: Ints, path: _Path,
    known: InformationTable, form: SequenceForm, examples: Ints, results: Floats,
) -> int:  # fmt: skip
    """Visit every node, depth first. Returns the number of leaves, or `FULL`."""
    ply = leaves = 0
    path.movers[0] = dispatch.mover(table, path.states[0])
    while ply < MAX_PLIES:
        state, mover = path.states[ply], path.movers[ply]
        path.counts[ply] = path.taken[ply] = 0
        if mover == CHANCE:
            outcomes, odds = path.branches[ply], path.odds[ply]
            path.counts[ply] = dispatch.chance_outcomes(table, state, outcomes, odds)
        elif mover > OVER:
            if not _enter_decision(entry, table, path, ply, known, form, examples):
                break
        elif leaves < form.payoffs.shape[1]:
            dispatch.returns(table, state, results)
            for player in range(len(results)):
                form.sequences[player, leaves] = path.sequences[ply, player]
                form.payoffs[player, leaves] = results[player] * path.chance[ply]
            leaves += 1
        else:
            break
        while path.taken[ply] == path.counts[ply]:
            ply -= 1
            if ply < 0:
                return leaves
        _descend(table, path, ply)
        ply += 1
    return FULL


def _enumerate(game: Game, room: int, examples: Ints) -> SequenceForm | None:
    """Returns the form, or `None` if there are more than `room` slots or leaves."""
    known, shape = InformationTable.allocate(room, room), (game.num_players, room)
    movers, parents = np.empty((2, room), np.int32)
    sequences, payoffs = np.empty(shape, np.int32), np.empty(shape)
    form = SequenceForm(np.empty(room, np.int64), known.starts, movers, parents, sequences, payoffs)
    entry, table = key_entry(game), game.compiled.table
    leaves = _walk(entry, table, _Path.allocate(game), known, form, examples, np.empty(shape[0]))
    if leaves == FULL:
        return None
    keys, starts = known.contents()
    # Copies, so that the room that was not needed is given back.
    return SequenceForm(
        keys=form.keys[: len(keys)].copy(),
        starts=starts.copy(),
        movers=movers[: len(keys)].copy(),
        parents=parents[: len(keys)].copy(),
        sequences=sequences[:, :leaves].copy(),
        payoffs=payoffs[:, :leaves].copy(),
    )


def most_nodes(game: Game, memory_mb: float) -> int:
    """Returns how many nodes fit in that memory in sequence form, with a few numbers a slot."""
    fitting = memory_mb * 2**20 / (_BYTES_A_NODE + _BYTES_A_PLAYER * game.num_players)
    return min(int(fitting), _MOST_NODES)


def sequence_form(game: Game, memory_mb: float) -> SequenceForm | None:
    """Returns the whole game, or quickly `None` if it would not fit in that memory."""
    most = most_nodes(game, memory_mb)
    room = estimate_nodes(game, enough=2 * most)
    if room == np.inf:
        return None
    while True:
        room = min(4 * room, most)
        form = _enumerate(game, int(room), np.empty((0, game.compiled.words), np.int64))
        if form or room == most:
            return form


def example_states(game: Game, form: SequenceForm) -> Ints:
    """Returns a position in each information state, as (states, words)."""
    examples = np.empty((len(form.keys), game.compiled.words), np.int64)
    _enumerate(game, max(int(form.starts[-1]), form.payoffs.shape[1]), examples)
    return examples


@kernel
def fill_reach(form: SequenceForm, policy: Floats, reach: Floats) -> None:
    """For each sequence, the odds that its player makes all the choices in it."""
    reach[NO_ACTION] = 1.0
    for number in range(len(form.keys)):
        before = reach[form.parents[number]]
        for slot in range(form.starts[number], form.starts[number + 1]):
            reach[slot] = before * policy[slot]


@kernel
def fill_leaf_values(form: SequenceForm, reach: Floats, player: int, values: Floats) -> None:
    """For each of the player's sequences, the counterfactual value of the games that it ends.

    That is the player's returns, weighted by the odds that chance and all others play along.
    """
    for slot in range(len(values)):
        values[slot] = 0.0
    players, leaves = form.payoffs.shape
    for leaf in range(leaves):
        value = form.payoffs[player, leaf]
        for other in range(players):
            if other != player:
                value *= reach[form.sequences[other, leaf]]
        values[form.sequences[player, leaf]] += value


@jit
def _respond(
    form: SequenceForm, policy: Floats, player: int, reach: Floats, values: Floats
) -> tuple[float, float]:
    fill_reach(form, policy, reach)
    fill_leaf_values(form, reach, player, values)
    expected = 0.0
    for slot in range(len(values)):
        expected += reach[slot] * values[slot]
    for number in range(len(form.keys) - 1, -1, -1):
        if form.movers[number] == player:
            best = -np.inf
            for slot in range(form.starts[number], form.starts[number + 1]):
                best = max(best, values[slot])
            values[form.parents[number]] += best
    return expected, values[NO_ACTION]


class BestResponses(NamedTuple):
    """What each seat expects against a policy in all other seats."""

    values: tuple[float, ...]
    """If it follows the policy too."""
    best_values: tuple[float, ...]
    """If it plays the best response."""

    @property
    def nash_conv(self) -> float:
        """What the seats gain in all, each by being the only one to deviate."""
        return max(0.0, sum(self.best_values) - sum(self.values))

    @property
    def exploitability(self) -> float:
        return self.nash_conv / len(self.values)


def best_responses(form: SequenceForm, probabilities: Floats) -> BestResponses:
    """Responds to the policy with these probabilities of each state's actions, end to end."""
    policy = np.append(1.0, probabilities)  # for `NO_ACTION`
    reach, values = np.empty((2, len(policy)))
    pairs = [_respond(form, policy, seat, reach, values) for seat in range(len(form.payoffs))]
    return BestResponses(*zip(*pairs, strict=True))
