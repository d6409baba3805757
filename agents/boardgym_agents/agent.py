"""The one agent protocol, the adapters that bring other forms to it, and the registry."""

import copy
import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np

from boardgym import Game, IllegalMoveError, Position
from boardgym.core import plugins
from boardgym.core.determinization import determinize_rows
from boardgym.core.game import as_action
from boardgym.core.registry import check_name
from boardgym.core.rng import new_rng, next_bits
from boardgym.core.specs import checked_options, checks_ranges, coerce, parse_spec, quoted
from boardgym.core.threads import one_at_a_time
from boardgym.core.wins import NO_WIN, winning_actions
from boardgym.envs.aec import BoardEnv
from boardgym.envs.layouts import Layout, observe_movers, row_of
from boardgym.envs.opponents import BatchedFunction
from boardgym.native.arrays import Floats, Ints
from boardgym_agents.limits import Limits

AgentLike: TypeAlias = Any
"""A spec, an `Agent` or its class, an object with `act(env)`, or a function of the observation."""
AgentClass = TypeVar("AgentClass", bound=type)
_Method = TypeVar("_Method", bound=Callable[..., Any])


@dataclass(frozen=True)
class MoveAnalysis:
    """What an agent thinks of one legal action. `None` is for what it does not know."""

    action: int
    value: float | None = None
    """For the player who moves, in the unit of returns."""
    visits: int | None = None
    prior: float | None = None


@dataclass(frozen=True)
class Analysis:
    """What an agent thinks of a position."""

    action: int
    """The action that the agent would play."""
    value: float | None
    """For the player who moves, in the unit of returns."""
    moves: tuple[MoveAnalysis, ...]
    principal_variation: tuple[int, ...] = ()
    """The play that a search expects, from `action` on."""
    depth: int | None = None
    """In plies."""
    nodes: int | None = None
    mate: int | None = None
    """Plies to a forced end: positive if the mover wins, negative if it loses."""
    centipawns: int | None = None
    """An engine's own score for the mover, where 100 is a pawn at chess."""


def _one_at_a_time(method: _Method) -> _Method:
    """Makes threads take turns in an agent's method, and marks it as needing no other wrapper."""
    vars(locked := one_at_a_time(method))["is_guarded"] = True
    return locked


class Agent:
    """A player of any game. A subclass defines `choose`, and `analyse` if it weighs moves.

    Both are given only positions where a player is to move. In a game of hidden information, all
    that the mover cannot know has been drawn anew, so no agent can cheat.

    Threads that share an agent take turns. To search at the same time, each needs a deep copy.

    Args:
        seed: For `rng`. A subclass need not take one, nor call this constructor.

    Examples:
        >>> class First(boardgym_agents.Agent):
        ...     def choose(self, position):
        ...         return position.legal_actions()[0]
        >>> First().choose(boardgym.load_game("connect_four").position())
        0
    """

    is_instant = False
    """Internal: whether a move takes only microseconds."""
    is_interactive = False
    """Internal: whether a person makes the moves, and so one game at a time."""
    is_remote = False
    """Internal: whether a server makes the moves. Its `ConnectionError` is no fault of its play."""
    plays_in_batches = False
    """Internal: whether a match should ask for the moves of all its games in one `choose_batch`."""
    needs_history = False
    """Internal: whether it must be asked through `act`, in an environment that has the history."""
    sees_only_its_view = False
    """Internal: whether it reads nothing but the mover's observation or information key."""
    takes_wins = False
    """Internal: whether a move that wins at once is always played. Every search sets this."""
    limits = Limits()
    """Internal: what a server asks of the next search."""
    max_copies = 256
    """Internal: how many may live at once, where each of many games needs one of its own."""

    def __init__(self, seed: int | None = None) -> None:
        self._rng = new_rng(seed)

    def __init_subclass__(cls, **options: Any) -> None:
        # Compiled code trusts its input, so the checks cannot be left to each subclass.
        super().__init_subclass__(**options)
        if "__init__" in vars(cls):
            cls.__init__ = checks_ranges(cls.__init__)  # type: ignore[method-assign]
        for name, check in _CHECKS.items():
            if not hasattr(method := getattr(cls, name), "is_guarded"):
                checked = functools.wraps(method)(check(method)) if check else method
                setattr(cls, name, _one_at_a_time(checked))

    @functools.cached_property
    def _rng(self) -> Ints:
        return new_rng(None)

    @property
    def rng(self) -> np.random.Generator:
        """A fresh generator at each use, which follows from the seed of the game at hand."""
        return np.random.default_rng(self._draw_seed())

    def _draw_seed(self) -> int:
        return int(next_bits(self._rng)) % 2**63

    def choose(self, position: Position) -> int:
        """Pick a move.

        Args:
            position: One where a player is to move.

        Returns:
            One of `position.legal_actions()`.

        Raises:
            ValueError: No player is to move, or the agent cannot play this game.
        """
        raise NotImplementedError(f"{type(self).__name__} must define choose(position)")

    def analyse(self, position: Position) -> Analysis | None:
        """Weigh the legal moves.

        Args:
            position: One where a player is to move.

        Returns:
            The choice and a value for each move, or `None` if the agent does not weigh them.
        """
        return None

    def action_probabilities(self, position: Position) -> dict[int, float] | None:
        """Tell how likely each move is. `exploitability` needs this.

        Args:
            position: One where a player is to move.

        Returns:
            The probability that `choose` gives each legal action (one left out has 0), or `None`
            if the agent cannot tell.
        """
        if inspect.unwrap(type(self).probabilities_batch) is Agent.probabilities_batch:
            return None
        rows = self.probabilities_batch(position.game, position.words()[None])
        return None if rows is None else {a: float(rows[0, a]) for a in position.legal_actions()}

    @_one_at_a_time
    def act(self, env: Any) -> int:
        """Pick a move for whoever is to move in an environment.

        Args:
            env: An AEC environment, which may be wrapped, or a `Position`.

        Returns:
            A legal action.

        Raises:
            ValueError: It is another library's environment, and this agent needs the rules.
        """
        if isinstance(env, Position):
            return self.choose(env)
        position = getattr(getattr(env, "unwrapped", env), "position", None)
        if isinstance(position, Position):
            return self.choose(position)
        return self._act_on_observation(env)

    def prepare(self, game: Game) -> None:
        """Get ready to play. Calling this is optional.

        Args:
            game: The game that will be played.

        Raises:
            ValueError: The agent cannot play it.
        """

    @_one_at_a_time
    def reset(self, seed: int | None = None) -> None:
        """Forget earlier games.

        Args:
            seed: After one, equal games get equal moves, time limits aside.
        """
        if seed is not None:
            self._rng = new_rng(seed)
        self._forget()

    def report(self) -> dict[str, Any]:
        """Returns JSON data about the game since `reset`, which matches save with that game.

        Results add up its whole numbers.
        """
        return {}

    def close(self) -> None:
        """Release processes and files. A `with` block does so too."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        """Internal: an action for each row of `states` (boards, words), where a player is to move.

        Row `i` draws its randomness from the generator `rngs[i : i + 1]` alone, and advances it.
        """
        actions = np.empty(len(states), np.int64)
        for row, words in enumerate(states):
            actions[row] = self.act_with(Position(game, words.copy()), rngs[row : row + 1])
        return actions

    def probabilities_batch(self, game: Game, states: Ints) -> Floats | None:
        """Internal: `action_probabilities` of each row of `states`, as (boards, actions)."""
        rows = np.zeros((len(states), game.num_actions))
        for row, words in zip(rows, states, strict=True):
            position = Position(game, words.copy())
            if (found := self.action_probabilities(position)) is None:
                return None
            row[[position._checked(action) for action in found]] = list(found.values())
        return rows

    @_one_at_a_time
    def act_with(self, env: BoardEnv | Position, rng: Ints) -> int:
        """Internal: `act` in one of many games, with that game's generator."""
        own_rng, self._rng = self._rng, rng
        try:
            self._forget()
            return self.choose(env) if isinstance(env, Position) else self.act(env)
        finally:
            self._rng = own_rng

    def _forget(self) -> None:
        """Drop whatever earlier moves left behind that could change a later one."""

    def _act_on_observation(self, env: Any) -> int:
        """Act in another library's environment, from its observation and mask."""
        raise ValueError(
            f"{type(self).__name__} needs the rules of the game, so it plays only boardgym "
            f"environments; got {type(getattr(env, 'unwrapped', env)).__name__}"
        )


def _as_mover_sees(agent: Agent, position: Position) -> Position:
    if not isinstance(position, Position):
        raise TypeError(f"expected a Position, not {type(position).__name__}")
    if position.player < 0:
        reason = "the game is over" if position.is_over else "chance comes next"
        raise ValueError(f"no player is to move: {reason}")
    if position.game.has_hidden_information and not agent.sees_only_its_view:
        return position.determinized(position.player, agent._draw_seed())
    return position


def _win_at(agent: Agent, position: Position) -> Analysis | None:
    """Returns the analysis of a move that wins at once, if the agent takes such moves."""
    if not agent.takes_wins:
        return None
    action = int(winning_actions(position.game, position.words()[None])[0])
    if action == NO_WIN:
        return None
    value = float(position.game.max_return)
    return Analysis(action, value, (MoveAnalysis(action, value),), (action,), depth=1, mate=1)


def _check_choose(method: Callable[..., Any]) -> Callable[..., int]:
    def choose(self: Agent, position: Position, *more: Any, **options: Any) -> int:
        position = _as_mover_sees(self, position)
        if win := _win_at(self, position):
            self.prepare(position.game)  # it may have to refuse the game
            if self.limits.report:
                self.limits.report(win)
            return win.action
        action = method(self, position, *more, **options)
        return action if type(action) is int else _as_reply(self, action)

    return choose


def _check_position(method: Callable[..., Any]) -> Callable[..., Any]:
    def checked(self: Agent, position: Position, *more: Any, **options: Any) -> Any:
        return method(self, _as_mover_sees(self, position), *more, **options)

    return checked


def _check_analyse(method: Callable[..., Any]) -> Callable[..., Any]:
    def analyse(self: Agent, position: Position, *more: Any, **options: Any) -> Any:
        position = _as_mover_sees(self, position)
        found = method(self, position, *more, **options)
        if found is None or not (win := _win_at(self, position)):
            return found
        moves = tuple(
            replace(move, value=win.value) if move.action == win.action else move
            for move in found.moves
        )
        return replace(win, moves=moves, depth=found.depth, nodes=found.nodes)

    return analyse


def _check_batch(method: Callable[..., Any]) -> Callable[..., Ints]:
    def choose_batch(self: Agent, game: Game, states: Ints, rngs: Ints) -> Ints:
        if game.has_hidden_information and not self.sees_only_its_view:
            states = determinize_rows(game, states, rngs)
        actions = method(self, game, states, rngs)
        if not self.takes_wins:
            return actions
        wins = winning_actions(game, states)
        return np.where(wins == NO_WIN, actions, wins)

    return choose_batch


_CHECKS = {
    "choose": _check_choose,
    "analyse": _check_analyse,
    "action_probabilities": _check_position,
    "choose_batch": _check_batch,
    # These need only the lock. `close` has none, so that it can end a search that hangs.
    **dict.fromkeys(["act", "prepare", "reset", "probabilities_batch"]),
}


class _NoActionError(IllegalMoveError, TypeError):
    """An agent has answered with something that is no integer."""


def _as_reply(agent: Agent, reply: Any, role: str = "agent") -> int:
    try:
        return as_action(reply)
    except TypeError as error:
        raise _NoActionError(
            f"the {role}'s reply is no action: {error} ({name_of(agent)})"
        ) from None


class _Adapter(Agent):
    """The base of adapters. What they wrap is never copied."""

    max_copies = 1

    def __init__(self, wrapped: Any) -> None:
        super().__init__()
        self.wrapped = wrapped

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return copy.copy(self)


class _ActorAdapter(_Adapter):
    """Any object with `act(env)`, and perhaps `reset(seed)`."""

    needs_history = True

    def __init__(self, actor: Any, is_owned: bool = False) -> None:
        super().__init__(actor)
        self._is_owned = is_owned

    def prepare(self, game: Game) -> None:
        if isinstance(self.wrapped, Agent):
            self.wrapped.prepare(game)

    def close(self) -> None:
        if self._is_owned and hasattr(self.wrapped, "close"):
            self.wrapped.close()

    def act(self, env: Any) -> int:
        game = getattr(getattr(env, "unwrapped", env), "game", None)
        if isinstance(env, Position) or getattr(game, "has_hidden_information", False):
            return super().act(env)
        return _as_reply(self, self.wrapped.act(env))

    def choose(self, position: Position) -> int:
        return self.wrapped.act(BoardEnv.at(position))

    def reset(self, seed: int | None = None) -> None:
        super().reset(seed)
        if hasattr(self.wrapped, "reset"):
            self.wrapped.reset(seed)


class _FunctionAdapter(_Adapter):
    """A function of one observation, or of a batch of them."""

    sees_only_its_view = True

    def __init__(self, function: Any, layout: Layout | None) -> None:
        super().__init__(function)
        self._layout = layout
        self.plays_in_batches = isinstance(function, BatchedFunction)

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        planes, masks = observe_movers(game, states)
        planes = self._layout.planes(planes) if self._layout else planes
        seen = {"observation": planes, "action_mask": masks.view(np.int8)}
        if isinstance(self.wrapped, BatchedFunction):
            return self.wrapped(seen)
        replies = [self.wrapped(row_of(seen, row)) for row in range(len(states))]
        role = "opponent" if self._layout else "agent"
        return np.array([_as_reply(self, reply, role) for reply in replies])

    def choose(self, position: Position) -> int:
        return self.choose_batch(position.game, position.words()[None], self._rng)[0]

    def _act_on_observation(self, env: Any) -> int:
        seen = env.last()[0]
        if isinstance(self.wrapped, BatchedFunction):
            seen = {key: value[None] for key, value in seen.items()}
        return _as_reply(self, self.wrapped(seen))


def _defines_only_act(kind: type[Agent]) -> bool:
    return kind.act is not Agent.act and inspect.unwrap(kind.choose) is Agent.choose


def as_agent(form: AgentLike, seed: int | None = None, layout: Layout | None = None) -> Agent:
    """Returns any form of agent as an `Agent`. The caller closes it unless it is `form` itself.

    `seed` is for an agent that is made here. `layout` is how a function is shown the planes.
    """
    if isinstance(form, str | os.PathLike):
        return make_agent(form, seed)
    if isinstance(form, type) and hasattr(form, "act") and form is not Agent:
        return _construct(form, form.__name__, {"seed": seed})
    if isinstance(form, Agent):
        return _ActorAdapter(form) if _defines_only_act(type(form)) else form
    is_function = callable(form) and not isinstance(form, type)
    # In a Gymnasium environment a torch module is called, even if it also has an `act`.
    if hasattr(form, "act") and not isinstance(form, type) and not (is_function and layout):
        return _ActorAdapter(form)
    if is_function:
        return _FunctionAdapter(form, layout)
    raise TypeError(
        f"an {'opponent' if layout else 'agent'} is a spec, an Agent, an object with act(env) or a "
        f"function of the observation; got {quoted(form)}"
    )


def name_of(form: AgentLike) -> str:
    """Returns what results call an agent: its spec, or the name of its function or class."""
    if isinstance(form, str | os.PathLike):
        return os.fspath(form)
    if isinstance(form, _Adapter | BatchedFunction):
        return name_of(form.wrapped)
    return getattr(form, "__name__", type(form).__name__)


def register(name: str) -> Callable[[AgentClass], AgentClass]:
    """Make a class known as a spec, whose options are the keyword arguments of `__init__`.

    Args:
        name: Letters, digits and `_`.

    Returns:
        A decorator for a subclass of `Agent`, or for any class with `act(env)`.

    Raises:
        ValueError: Another class has that name.

    Examples:
        >>> @boardgym_agents.register("edge")
        ... class Edge(boardgym_agents.Agent):
        ...     def __init__(self, last: bool = False):
        ...         self.index = -1 if last else 0
        ...     def choose(self, position):
        ...         return position.legal_actions()[self.index]
        >>> start = boardgym.load_game("connect_four").position()
        >>> boardgym_agents.make_agent("edge:last=true").choose(start)
        6
    """
    if isinstance(name, type):
        raise TypeError(f'register needs a name: write @register("{name.__name__.lower()}")')

    def decorate(agent_class: AgentClass) -> AgentClass:
        if not (isinstance(agent_class, type) and hasattr(agent_class, "act")):
            raise TypeError(
                f"only an Agent subclass or a class with act(env) can be registered, "
                f"not {quoted(agent_class)}"
            )
        plugins.add("agent", check_name(agent_class.__name__, name), agent_class)
        return agent_class

    return decorate


def _construct(factory: Callable[..., Any], name: str, options: dict[str, Any]) -> Agent:
    parameters = inspect.signature(factory).parameters.values()
    takes_seed = any(p.name == "seed" or p.kind == p.VAR_KEYWORD for p in parameters)
    seed = None if takes_seed else coerce("seed", options.pop("seed"), int | None)
    made = factory(**checked_options(factory, name, options))
    is_whole = isinstance(made, Agent) and not _defines_only_act(type(made))
    agent = made if is_whole else _ActorAdapter(made, is_owned=True)
    if seed is not None:
        agent.reset(seed)
    return agent


def _agent_in(folder: str, /, **options: Any) -> Agent:
    """Returns the agent that was trained in `folder`. `options` are that agent's play settings."""
    from boardgym_agents.nets.checkpoints import MANIFEST, read_checkpoint  # slow to import

    members = sorted(str(path.parent) for path in Path(folder).glob(f"*/{MANIFEST}"))
    if members and not (Path(folder) / MANIFEST).exists():
        raise ValueError(f"{folder} holds several agents; choose from {', '.join(members)}")
    if "load" in options:
        raise ValueError(f"{folder} is already what to load, so it takes no option load")
    model = read_checkpoint(folder).model
    factory = plugins.factory_of("agent", model.agent)
    return factory(**checked_options(factory, model.agent, options | {"load": model}))


def make_agent(spec: str | os.PathLike[str], /, seed: int | None = None, **options: Any) -> Agent:
    """Make the agent that a spec names.

    Args:
        spec: `name` or `name:key=value,...`. The name may be a run's folder.
        seed: Fixes the agent's random choices. One in the spec wins over it.
        **options: The agent's options. They override those in the spec.

    Returns:
        A new agent.

    Raises:
        ValueError: The name or an option is unknown, or a value is out of range.

    Examples:
        >>> agent = boardgym_agents.make_agent("mcts:simulations=800", seed=0)
        >>> position = boardgym.load_game("tictactoe").position("XX./OO./... X")
        >>> position.move_text(agent.choose(position))
        'c1'
    """
    known, text = plugins.names("agent"), os.fspath(spec) if isinstance(spec, os.PathLike) else spec
    if isinstance(text, str) and spec not in known and os.path.isdir(text):
        return _agent_in(text, seed=seed, **options)
    name, written = parse_spec(text)
    options = {"seed": seed} | written | options
    if name not in known and os.path.isdir(name):
        return _agent_in(name, **options)
    return _construct(plugins.factory_of("agent", name), plugins.spelled(name, known), options)
