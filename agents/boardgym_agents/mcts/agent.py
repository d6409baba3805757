"""The `mcts` agent."""

import math
import threading
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np

from boardgym import Game, Position
from boardgym.core.memory import usable_memory
from boardgym.core.rng import derive_seed, new_rng
from boardgym.core.specs import Range
from boardgym.core.threads import MAX_THREADS, run_jobs
from boardgym.native.arrays import Floats, Ints
from boardgym.native.compiler import Specialised
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.limits import Limits
from boardgym_agents.mcts import rave as with_rave
from boardgym_agents.mcts import uct
from boardgym_agents.search.agent import SearchAgent
from boardgym_agents.search.budget import claim_memory, limits_now, own_limits, run_simulations
from boardgym_agents.search.net_guided import most_actions
from boardgym_agents.search.rollouts import DEFAULT_SIMULATIONS, RolloutOptions, set_bias
from boardgym_agents.search.tree import Tree, TreeFormat, allocate_trees, clear, tree_at

_MAX_EDGES = 2**31 - 1
_BYTES_A_SECOND = 10**8  # about the fastest that a tree grows
_BYTES_FOR_COPIES = 2**31
_LONGEST_LINE = 32


class _Search:
    """One thread's tree."""

    def __init__(self, tree: Tree, settings: uct.UCT) -> None:
        self.tree, self.settings = tree, settings
        self._begin = Specialised(uct.begin)
        has_rave = len(settings.amaf_weights) > 0
        self._simulate = Specialised(with_rave.simulate if has_rave else uct.simulate)

    def grow(self, state: Ints, rng: Ints, limits: Limits) -> Floats:
        """Search from `state`, and return the summary of the root."""
        tree, settings = self.tree, self.settings
        self._begin.call(tree, state, rng[0])
        if settings.bias.weight:
            set_bias(settings.bias, state)
        run_simulations(lambda count: self._simulate.call(tree, settings, count), limits)
        rng[0] = tree.rng[0]
        return settings.summary


Searches = list[_Search]


def _grow_in_threads(searches: Searches, state: Ints, rng: Ints, limits: Limits) -> Floats:
    """Root parallelism: each thread grows its own tree, and the summaries are added up."""
    threads, stop = range(len(searches)), limits.stop or threading.Event()
    rngs = [rng, *(new_rng(derive_seed(abs(int(rng[0])), thread)) for thread in threads[1:])]

    def grow(_: int, thread: int) -> None:
        share = limits.nodes and (limits.nodes + thread) // len(threads)
        searches[thread].grow(state, rngs[thread], replace(limits, nodes=share, stop=stop))

    list(run_jobs(grow, threads, threads, stop.set))
    summaries = np.array([search.settings.summary for search in searches])
    summary = summaries.sum(axis=0)
    summary[:, uct.PROOF] = np.fmax.reduce(summaries[:, :, uct.PROOF])
    return summary


class MCTSAgent(SearchAgent[Searches]):
    """Monte Carlo tree search with UCT and random rollouts. Each player maximises its own return.

    Args:
        simulations: Walks down the tree for a move. By default 1,000, or no limit with `seconds`.
        seconds: Time for a move. With both limits, the first that is reached ends the search.
        exploration: `c` in `mean + c·√(ln N / n)`, in units of the game's largest return.
        expansions: The most children that one simulation adds.
        rollouts: Rollouts averaged at each new node.
        rollout_depth: Cut a rollout after this many actions and score it by `heuristic`; 0 scores
            the new node itself. By default it goes to the end.
        heuristic: Only with `rollout_depth`. By default the game's first.
        bias: A heuristic that favours some of the root's moves, less as their visits grow.
        bias_weight: How strongly.
        solve: Back up proven results, and stop once the root is proven.
        reuse: Keep the subtree of the position that play has reached, unless the game has hidden
            information.
        transpositions: Paths of equal length to one position share its node.
        threads: Each grows its own tree on a share of the simulations; the roots are added up.
        memory_mb: The limit for all trees, up to half the machine's memory. More simulations than
            fit are refused, and a timed search ends when it is full.
        seed: With one, and a budget of simulations, it repeats its moves.
        rave: Also value a move by the simulations in which it was played later. It then explores
            by a tenth of `exploration`, and shares no nodes.
        rollout_policy: `game` for the game's own, as Go and Hex have.

    Examples:
        >>> start = boardgym.load_game("dots_and_boxes:rows=2,cols=2").position()
        >>> boardgym_agents.make_agent("mcts:simulations=100000", seed=0).analyse(start).value
        1.0
    """

    def __init__(
        self,
        simulations: Annotated[int | None, Range(1)] = None,
        seconds: float | None = None,
        exploration: float = 1.0,
        expansions: Annotated[int, Range(1, 1000)] = 1,
        rollouts: int = 1,
        rollout_depth: int | None = None,
        heuristic: str | None = None,
        bias: str | None = None,
        bias_weight: float = 2.0,
        solve: bool = True,
        reuse: bool = True,
        transpositions: bool = True,
        threads: Annotated[int, Range(1, MAX_THREADS)] = 1,
        memory_mb: Annotated[float, Range(1, 65_536)] = 2048,
        seed: int | None = None,
        rave: bool = False,
        rollout_policy: Literal["random", "game"] = "random",
    ) -> None:
        super().__init__(seed)
        self._own_limits = own_limits(seconds, simulations)
        self._options = RolloutOptions(
            exploration, rollouts, rollout_depth, heuristic, bias, bias_weight,
            has_policy=rollout_policy == "game", logged_actions=rave * with_rave.LOGGED_ACTIONS,
        )  # fmt: skip
        if rave and (expansions, rollouts) != (1, 1):
            raise ValueError("with rave, expansions and rollouts must be 1")
        # The simulations that the trees are sized for; `None` is for as many as memory allows.
        self._room = simulations or (None if seconds else DEFAULT_SIMULATIONS)
        self._threads, self._memory_mb = (
            min(threads, self._room or threads),
            min(memory_mb, usable_memory() / 2**20),
        )
        self._expansions, self._solve = expansions, solve
        self._rave, self._reuse, self._transpositions = rave, reuse, transpositions and not rave
        self._seconds = seconds or math.inf
        self._limit_copies(self._format(players=2, actions=1), players=2)

    def _limit_copies(self, form: TreeFormat, players: int) -> None:
        in_use = min(form.capacity * form.node_bytes(players), self._seconds * _BYTES_A_SECOND)
        copies = int(_BYTES_FOR_COPIES // (self._threads * in_use))
        self.max_copies = max(1, min(self.max_copies, copies))

    def _format(self, players: int, actions: int) -> TreeFormat:
        """Each thread has room for one search, and as much again for a kept subtree."""
        share = -(-(self._room or 1) // self._threads)
        form = TreeFormat(2 * (share * self._expansions + 1), uct.EDGES_PER_NODE)
        if self._rave:
            capacity = form.capacity + 4 * with_rave.SPARE_NODES
            form = TreeFormat(capacity, with_rave.edges_per_node(actions), with_rave.RAVE_EDGE)
        node_bytes = form.node_bytes(players) * self._threads
        allowed = min(_MAX_EDGES // form.edges_per_node, int(self._memory_mb * 2**20) // node_bytes)
        if form.capacity > allowed:
            raise ValueError(
                f"{self._room or 1:,} simulations need {form.capacity * node_bytes >> 20:,} MB of "
                f"memory, past the limit of {self._memory_mb:,.0f} MB; ask for fewer, or raise "
                "memory_mb"
            )
        return form if self._room else form._replace(capacity=allowed)

    def _build(self, game: Game) -> Searches:
        form, searches = self._format(game.num_players, most_actions(game)), []
        self._limit_copies(form, game.num_players)  # RAVE's nodes grow with the actions
        for _ in range(self._threads):
            rollouts, bias, exploration = self._options.allocate(game)
            trees = allocate_trees(game, rollouts.space, form, 1, self._reuse, self._transpositions)
            claim_memory(trees.buckets, trees.edges[0, -1:])  # edges are filled from the end
            weights = np.zeros(self._rave * game.num_players * game.num_actions, np.float32)
            buffers = np.zeros_like(trees.state), np.zeros((game.num_actions, 3)), weights
            settings = uct.UCT(rollouts, bias, exploration, self._expansions, self._solve, *buffers)
            searches.append(_Search(tree_at(trees, 0), settings))
        return searches

    def _forget(self) -> None:
        for search in self._built[1] if self._built else ():
            clear(search.tree)

    def _search(self, position: Position) -> tuple[int, Floats]:
        """Returns the best action, and the summary of the root over all threads."""
        limits = limits_now(self, self._own_limits, nodes=DEFAULT_SIMULATIONS)
        if self._room and self._room < (limits.nodes or math.inf):  # a server asks for more
            self._room = self._built = None
        searches, state = self._search_for(position.game), position.words()
        if len(searches) == 1:
            summary = searches[0].grow(state, self._rng, limits)
        else:
            summary = _grow_in_threads(searches, state, self._rng, limits)
        bias, most = searches[0].settings.bias.by_action, searches[0].tree.max_return
        return uct.best_action(summary, bias, most, self._rng), summary

    def _choose_freely(self, position: Position) -> int:
        return self.analyse(position).action if self.limits.report else self._search(position)[0]

    def analyse(self, position: Position) -> Analysis:
        chosen, summary = self._search(position)
        moves = {}
        for action in position.legal_actions():
            visits, total, proof = summary[action].tolist()
            value = (total / visits if math.isnan(proof) else proof) if visits else None
            moves[action] = MoveAnalysis(action, value, int(visits))
        tree, plies = self._search_for(position.game)[0].tree, np.empty(_LONGEST_LINE, np.int64)
        line = tuple(plies[: uct.principal_variation(tree, chosen, plies)].tolist())
        nodes = int(summary[:, uct.VISITS].sum())
        found = Analysis(chosen, moves[chosen].value, tuple(moves.values()), line, len(line), nodes)
        if self.limits.report:
            self.limits.report(found)
        return found

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        if self._own_limits.seconds or self._threads > 1 or self._rave:
            return super().choose_batch(game, states, rngs)
        count, actions = self._own_limits.nodes or DEFAULT_SIMULATIONS, np.empty(len(rngs), int)
        search = self._search_for(game)[0]
        uct.search_all(search.tree, search.settings, count, states, rngs, actions)
        return actions
