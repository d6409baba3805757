"""The public `BatchSearch`, which checks its input and drives the compiled steps."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np

from boardgym.core import dispatch
from boardgym.core.rng import derive_seed
from boardgym.core.specs import Range, check_range, checks_ranges, coerce, quoted
from boardgym.core.threads import lock_of, one_at_a_time
from boardgym.envs.batch import BoardBatch
from boardgym.envs.boards import seed_rows
from boardgym.envs.encoding import form_of
from boardgym.envs.layouts import observe_movers
from boardgym.envs.placement import splitter_for
from boardgym.envs.scores import margin_evaluator
from boardgym.native.arrays import Array, Ints
from boardgym_agents.search.batch.roots import SearchResult, read_roots
from boardgym_agents.search.batch.selection import Rule
from boardgym_agents.search.batch.simulation import PLAN, REQUEST, Searches, advance, set_roots
from boardgym_agents.search.net_guided import guided_trees, most_actions
from boardgym_agents.search.tree import NONE, with_own_space

Evaluate = Callable[[Any, Any], tuple[Any, Any]]
"""Takes observations and masks, and returns logits and values; see `BatchSearch.run`."""
Method = Literal["gumbel", "puct"]
_MAX_CACHE_BYTES = 64 * 2**20
_MAX_REQUEST_BYTES = 4 * 2**30
_CACHED_SEARCHES = 32
_HOTTEST = 10_000


class BatchSearch:
    """A tree search on every board of a batch, with one call of your evaluator for all leaves.

    It knows the rules: it masks illegal actions at every depth, keeps a value for each player,
    samples the dice, and proves wins and losses. It runs on the batch's device, and without `cache`
    and `leaves` on as many threads as the batch may use.

    Args:
        batch: From `boardgym.make_batch`. The search reads its boards and never changes them.
        simulations: For each move. With 0 it plays by the evaluator's policy alone.
        method: `"gumbel"` for sequential halving at the root (Danihelka and others, 2022), which
            needs few simulations, or `"puct"` (Silver and others, 2018).
        seed: Fixes the noise, the sampled dice and the drawn moves.
        temperature: 0 plays the best move. Above that, Gumbel search scales its noise by it, and
            PUCT draws a move by visits^(1 / temperature).
        noise: PUCT: the share of Dirichlet noise in the root's priors, with α = min(1, 10 / legal
            actions). AlphaZero's is 0.25.
        exploration: `c` in `Q + c·P·√ΣN / (1 + N)`, which both methods use below the root.
        considered: Gumbel: how many actions enter the halving.
        value_scale: Gumbel: how far the search's values outweigh the priors.
        reuse: Whether a search keeps what the last one found below its root.
        symmetries: Whether each leaf is shown under a random one of the game's symmetries.
        cache: Whether a position that was evaluated before is looked up. A GPU ignores it.
        leaves: The most leaves that one tree sends at once, kept apart by virtual losses. It is 1
            on a GPU, and in a game that pays during play.
        margin_utility: The share of an ended game's value that comes from `BoardBatch.margins`.

    Raises:
        ValueError: The game has hidden information, or the trees would pass 4 GiB or the free
            memory of the GPU.

    Examples:
        >>> import numpy as np
        >>> batch = boardgym.make_batch("tictactoe", 2)
        >>> step = batch.reset(positions=["XX./OO./... X", "XX./.O./... O"])
        >>> search = boardgym_agents.BatchSearch(batch, 100, "puct", temperature=0)
        >>> def evaluate(observations, masks):
        ...     return np.zeros(masks.shape), np.zeros((len(masks), 1))
        >>> actions = search.run(evaluate).actions
        >>> [batch.position(board).move_text(actions[board]) for board in range(2)]
        ['c1', 'c1']
    """

    @checks_ranges
    def __init__(
        self,
        batch: BoardBatch,
        simulations: Annotated[int, Range(0)] = 32,
        method: Method = "gumbel",
        seed: int | None = None,
        *,
        temperature: Annotated[float, Range(0, _HOTTEST)] = 1.0,
        noise: Annotated[float, Range(0, 1)] = 0.0,
        exploration: Annotated[float, Range(0, 10_000)] = 1.5,
        considered: Annotated[int, Range(1, 100_000_000)] = 16,
        value_scale: Annotated[float, Range(0, 10_000)] = 0.1,
        reuse: bool = False,
        symmetries: bool = False,
        cache: bool = False,
        leaves: Annotated[int, Range(1, 1024)] = 1,
        margin_utility: Annotated[float, Range(0, 1)] = 0.0,
    ) -> None:
        self._options = {name: value for name, value in locals().items() if name != "self"}
        if not isinstance(batch, BoardBatch):
            raise TypeError(f"expected the boards from make_batch, not {quoted(batch)}")
        game, device, count = batch.game, batch.backend, batch.num_envs
        if game.has_hidden_information:
            raise ValueError(
                f"{game.name} has hidden information, which BatchSearch would see; "
                "search it with the agent ismcts, or train ppo or cfr"
            )
        self.batch, self.simulations = batch, coerce("simulations", simulations, int)
        self._temperature, self._is_running = float(temperature), False
        is_gumbel, is_cpu = coerce("method", method, Method) == "gumbel", batch.device == "cpu"
        noise_share, considered = 0.0 if is_gumbel else noise, coerce("considered", considered, int)
        rule = Rule(
            is_gumbel, float(exploration), float(noise_share), considered, float(value_scale)
        )
        leaves = coerce("leaves", leaves, int) if is_cpu and not game.rewards_during_play else 1
        shape, dtype = form_of(game, batch.observation)
        rows, size, width = count * leaves, math.prod(shape), most_actions(game)
        most_rows = device.memory(_MAX_REQUEST_BYTES) // (4 * size + 5 * game.num_actions)
        check_range("to fit in memory, boards times leaves", rows, 1, most_rows)
        self._trees = guided_trees(game, count, self.simulations, bool(reuse), device=device)
        columns = game.num_players + width
        slots = min(
            _CACHED_SEARCHES * count * (simulations + 1), _MAX_CACHE_BYTES // (8 + 4 * columns)
        )
        slots = int(slots) if cache and is_cpu else 0
        self._searches = Searches(
            rule=rule,
            plans=device.zeros(count, PLAN),
            noise=device.zeros((count, width), np.float32),
            earlier=device.zeros((count, width), np.int32),
            pays_during_play=bool(game.rewards_during_play),
            margin=margin_evaluator(device) if margin_utility else dispatch.Evaluator(0, 0, 0.0),
            margin_utility=float(margin_utility),
            leaves=leaves,
            is_packed=bool(slots) or leaves > 1,
            encoder=batch.encoder(bool(symmetries)),
            plain=device.empty((device.lanes(count), size), dtype),
            requests=device.zeros(rows, REQUEST),
            observations=device.zeros((rows, *shape), dtype),
            masks=device.full((rows, game.num_actions), True, np.bool_),
            cached_keys=device.zeros(slots, np.int64),
            cached=device.full((slots, columns), 0, np.float32),  # touched before a clock starts
            counts=device.zeros(2, np.int64),
            faults=device.faults,
        )
        self._kernels = [device.specialised(each) for each in (set_roots, advance, read_roots)]
        self._splitter = splitter_for(device, batch.threads)
        self._rngs, self._salt = device.zeros(count, np.int64), device.zeros(1, np.int64)
        self._generation = 0
        self.reset(derive_seed(None) if seed is None else seed)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the same boards and generators, and empty trees, which hold addresses."""
        state = {name: getattr(self, name) for name in ("_rngs", "_salt", "_generation")}
        return _rebuilt, (self._options,), state

    @one_at_a_time
    def reset(self, seed: int | None = None) -> None:
        """Forgets the kept subtrees and the cache. Call it when the evaluator has changed.

        Args:
            seed: Starts the random numbers anew. By default they go on.
        """
        device, self._trees.head[...] = self.batch.backend, 0
        if seed is not None:
            unused, start = device.copy(self._rngs), derive_seed(seed, 1)
            device.run(seed_rows, len(unused), unused, self._rngs, start)
            self._searches.cached_keys[...], self._generation = 0, start >> 1
        self._generation += 2
        self._salt[...] = self._generation | 1 if len(self._searches.cached) else 0

    @property
    def cache_counts(self) -> tuple[int, int]:
        """How many leaves were looked up in the cache so far, and how many were found there."""
        lookups, hits = self._searches.counts.tolist()
        return lookups, hits

    @one_at_a_time
    def run(
        self, evaluate: Evaluate, *, simulations: Any = None, temperature: Any = None,
        where: Any = None,
    ) -> SearchResult:  # fmt: skip
        """Searches the batch's current positions.

        Args:
            evaluate: Takes `observations` and `masks` as in a step, and returns `logits, values` in
                any framework. Logits are (rows, actions). Values are what each player can expect
                from here on, as (rows, players) from the mover on. In a zero-sum game the mover's
                alone will do, as (rows, 1) or (rows,). There is a row for each board, and those
                that need no answer repeat an older position. With `cache` or `leaves` on the CPU,
                only the rows that need one come.
            simulations: A number, or one for each board. The search's own is the most.
            temperature: A number, or one for each board, in place of the search's own.
            where: A bool for each board, to search only some. Ended games are never searched.

        Returns:
            The moves, the improved policy and the values.

        Raises:
            ValueError: The evaluator gave a wrong shape, or NaN or infinity.
        """
        batch, device = self.batch, self.batch.backend
        budgets = self._for_each_board(
            "simulations", simulations, self.simulations, self.simulations
        )
        heat = self._for_each_board("temperatures", temperature, self._temperature, _HOTTEST)
        if where is not None:
            budgets[~device.checked("the flags in where", where, np.bool_, (batch.num_envs,))] = (
                NONE
            )
        with lock_of(batch):
            batch.check()
            states, movers = device.copy(batch.boards.states), device.copy(batch.boards.movers)
        return self._search(evaluate, (states, movers, self._rngs, self._salt, budgets, heat))

    def _for_each_board(self, name: str, given: Any, default: float, most: float) -> Any:
        """An array is clipped to the range, since looking at it would wait for a GPU."""
        device, count, kind = self.batch.backend, self.batch.num_envs, type(default)
        if np.ndim(given) if isinstance(given, list | tuple) else getattr(given, "ndim", 0):
            array = device.checked(name, given, np.dtype(kind), (count,))
            array[array != array] = 0  # NaN
            return array.clip(0, most)
        number = default if given is None else coerce(name, given, kind)
        check_range(name, number, 0, most)
        return device.full(count, number, np.dtype(kind))

    @one_at_a_time
    def search_states(
        self, evaluate: Evaluate, states: Ints, rngs: Ints, simulations: int,
        may_go_on: Callable[[], bool],
    ) -> SearchResult:  # fmt: skip
        """Internal: `run` on the CPU for the arguments of `Agent.choose_batch`, with a clock.

        Each row's result depends on that row alone. There may be fewer than the batch has boards.
        A forced move gets no simulations.
        """
        count = len(states)
        check_range("the number of states", count, 1, self.batch.num_envs)
        choices = observe_movers(self.batch.game, states)[1].sum(axis=1)
        budgets = (choices > 1) * np.int64(min(simulations, self.simulations))
        own_rngs, heat = np.array(rngs, np.int64), np.full(count, self._temperature)
        roots = np.array(states), np.zeros(count, np.int64), own_rngs, np.zeros(1, np.int64)
        found = self._search(evaluate, (*roots, budgets, heat), may_go_on)
        rngs[:] = own_rngs
        return found

    def _search(
        self,
        evaluate: Evaluate,
        roots: tuple[Array, ...],
        may_go_on: Callable[[], bool] = lambda: True,
    ) -> SearchResult:
        """`roots` are the arguments of `set_roots`."""
        if self._is_running:
            raise RuntimeError("an evaluator cannot run the search that called it; make another")
        device, count, (begin, _, read) = self.batch.backend, len(roots[0]), self._kernels
        shared, self._is_running = (self._trees, self._searches), True
        try:
            begin.call(*shared, *roots, 0, count)
            nothing = device.empty((0, 0), np.float32)
            rows = self._advance((nothing, nothing, True), count)
            # A GPU does not say how many leaves wait, so there every simulation gets its call.
            for _ in range(self.simulations + 1):
                if rows == 0:
                    break
                answers = self._ask(evaluate, rows if self._searches.is_packed else count)
                rows = self._advance((*answers, bool(may_go_on())), count)
                if rows is not None:
                    device.check()
            found = self._blank_result(count)
            read.call(*shared, found, 0, count)
            device.check()
        except BaseException:  # the trees hold leaves that were never evaluated
            self.reset()
            raise
        finally:
            self._is_running = False
        return found

    def _advance(self, arguments: tuple[Any, ...], count: int) -> Any:
        """Runs `advance` on `count` trees, and returns its count of requests, if on the CPU."""

        def part(first: int, last: int) -> Any:
            trees, searches = self._trees, self._searches
            if first:  # another thread
                trees = with_own_space(trees)
                searches = searches._replace(plain=searches.plain.copy())
            return self._kernels[1].call(trees, searches, *arguments, first, last)

        if count == 1 or self._searches.is_packed:  # packed requests and the cache are shared
            return part(0, count)
        counts = self._splitter.run(part, count)
        return None if counts[0] is None else sum(counts)

    def _ask(self, evaluate: Evaluate, rows: int) -> tuple[Array, Array]:
        """Returns the evaluator's logits and values, in the form that the kernels take."""
        device, game, searches = self.batch.backend, self.batch.game, self._searches
        answer = evaluate(
            device.copy(searches.observations[:rows]), device.copy(searches.masks[:rows])
        )
        if not (isinstance(answer, tuple | list) and len(answer) == 2):
            raise ValueError(f"evaluate must return logits and values, not {type(answer).__name__}")
        shapes: list[tuple[int, ...]] = [(rows, game.num_players)]
        shapes += [(rows, 1), (rows,)] if game.zero_sum or game.num_players == 1 else []
        logits = device.checked(
            "evaluate's logits", answer[0], np.float32, (rows, game.num_actions)
        )
        values = device.checked("evaluate's values", answer[1], np.float32, *shapes)
        return logits, values.reshape(rows, -1)

    def _blank_result(self, count: int) -> SearchResult:
        device, game = self.batch.backend, self.batch.game
        shape = count, game.num_actions
        return SearchResult(
            actions=device.zeros(count, np.int64),
            policy=device.zeros(shape, np.float32),
            values=device.zeros((count, game.num_players), np.float32),
            visits=device.zeros(shape, np.int32),
            action_values=device.full(shape, game.worst_return, np.float32),
            priors=device.zeros(shape, np.float32),
            solved=device.zeros(count, np.bool_),
        )


def _rebuilt(options: dict[str, Any]) -> BatchSearch:
    return BatchSearch(**options)
