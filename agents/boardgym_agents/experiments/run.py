"""`train`: one learner, or a league of them, from the first game to the last checkpoint."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from fractions import Fraction
from itertools import chain, count
from pathlib import Path
from typing import Any, overload

from boardgym import Game, load_game
from boardgym.core.rng import derive_seed
from boardgym.core.specs import parse_spec
from boardgym_agents.agent import Agent, AgentLike, make_agent, name_of
from boardgym_agents.arena.ladder.rating import Rating
from boardgym_agents.arena.ladder.rating import rate as rate_agent
from boardgym_agents.arena.match import evaluate_agent
from boardgym_agents.experiments import folders
from boardgym_agents.experiments.loop import Evaluation, RunStatus, TrainingLoop, torch_seeded
from boardgym_agents.experiments.plan import (
    SELF,
    LearnerSpec,
    Plan,
    fresh_plan,
    gather,
    read_config,
    resumed_plan,
)
from boardgym_agents.learning.foreign import AnyGame, ForeignGame
from boardgym_agents.learning.learner import Learner, Setup, stored_options
from boardgym_agents.learning.shipped import ranked_shipped
from boardgym_agents.learning.trained import PRETRAINED, find_model
from boardgym_agents.nets.checkpoints import MANIFEST
from boardgym_agents.nets.model import ANY_BOARD, FOREIGN, Model, check_version
from boardgym_agents.playing import ready_agent
from boardgym_agents.playing.scores import has_winner

PathName = str | os.PathLike[str]
Listener = Callable[[RunStatus], None]
_LEARNERS, _OPPONENTS, _EVALUATIONS, _RATINGS = range(4)  # streams of seeds


def _find_game(game: Any) -> AnyGame:
    if isinstance(game, str) and parse_spec(game)[0] == FOREIGN:
        return ForeignGame.from_spec(game)
    own = getattr(getattr(game, "unwrapped", None), "game", game)
    return load_game(own) if isinstance(own, str | Game) else ForeignGame(game)


def _first_weights(setup: Setup, name: str, source: str) -> list[Model]:
    """Returns the models that the learner `name` may start from, the best first."""
    game, names, sources = setup.game, (name,), [source]
    if source == PRETRAINED:
        sources = [str(entry.folder) for entry in ranked_shipped(game, names, to_train=True)]
    return [find_model(each, game, names, to_train=True) for each in sources]


def _started_from(models: list[Model], new_learner: Callable[[Model], Learner]) -> Learner:
    """Returns a learner that starts from the first of `models` that it can take."""
    refusals = []
    for model in models:
        learner = new_learner(model)
        try:
            learner.start_from(model)
        except ValueError as refusal:
            refusals.append(refusal)
        else:
            return learner
    raise refusals[0]


def _names(forms: Any, objects: dict[str, AgentLike]) -> list[PathName] | None:
    """Names agents as a run stores them. One that is no spec gets a `<label>` in `objects`."""

    def name(form: AgentLike) -> PathName:
        if isinstance(form, str | os.PathLike):
            return form
        title = name_of(form).strip("<>")
        labels = chain([f"<{title}>"], (f"<{title} {number}>" for number in count(2)))
        return next(label for label in labels if objects.setdefault(label, form) is form)

    if forms is None:
        return None
    return list(map(name, forms if isinstance(forms, list | tuple) else [forms]))


class _Run:
    """Everything is made and checked here, before `play` first touches the folder."""

    def __init__(
        self, game: AnyGame, plan: Plan, objects: dict[str, AgentLike], cleanup: ExitStack
    ) -> None:
        self._game, self._plan, self._objects, self._cleanup = game, plan, objects, cleanup
        if plan.rate and not isinstance(game, Game):
            raise ValueError(f"only boardgym's games have a ladder to rate on, unlike {game.spec}")
        self.loops: list[TrainingLoop] = []
        self._opponents = [self._opponent(name, "opponents") for name in plan.opponents]
        others = range(game.num_players - 1)
        self._evaluation_opponents = {
            name: [self._opponent(name, "evaluate") for _ in others] for name in plan.evaluate
        }

    def _opponent(self, name: str, argument: str) -> Agent | None:
        """Returns the agent of that name, or `None` for the learner itself."""
        if name == SELF:
            return None
        if name.startswith("<") and name not in self._objects:
            raise ValueError(
                f"the run was started with the Python object {name}, which cannot be stored: "
                f"pass {argument}=[...] again"
            )
        seed, game = derive_seed(self._plan.seed, _OPPONENTS), self._game
        agent = self._cleanup.enter_context(ready_agent(self._objects.get(name, name), game, seed))
        if isinstance(game, ForeignGame):  # only a move shows whether it can do without the rules
            game.env.reset(seed=0)
            agent.act(game.env)
        return agent

    def add_learner(self, spec: LearnerSpec, folder: Path, stored: dict[str, Any] | None) -> None:
        seed = derive_seed(self._plan.seed, _LEARNERS, len(self.loops))
        setup = Setup(self._game, seed, self._plan.device)
        starts: list[Model] = []
        if self._plan.start_from and not (stored and (folder / MANIFEST).exists()):
            starts = _first_weights(setup, spec.kind.name, self._plan.start_from)

        def new_learner(start: Model | None = None) -> Learner:
            # Shipped nets may grow between releases, so their shape is the default.
            is_shipped = self._plan.start_from == PRETRAINED
            shape = spec.kind.shape_of(start) if start and is_shipped else {}
            if stored:
                config = spec.resumed_config(stored["options"])
            else:
                may_be_resnet = not starts or ANY_BOARD in starts[0].settings
                config = spec.fresh_config(setup, may_be_resnet, shape)
            with torch_seeded(setup, 0):
                learner = spec.kind(setup, config)
            self._cleanup.callback(learner.close)
            return learner

        learner = _started_from(starts, new_learner) if starts else new_learner()
        learner.model()  # a learner of the user's may lack its net
        self.loops.append(TrainingLoop(learner, folder, self._plan))

    def play(self, tell: Listener) -> None:
        loops = self.loops
        for loop in loops:
            loop.start()
            tell(loop.status())
        for loop in loops:
            if loop.lacks_evaluation:
                loop.record(found := self._evaluations(loop), self._rating(loop))
                if found or self._plan.rate:
                    tell(loop.status())
        rounds = self._plan.rounds if len(loops) > 1 else 1
        while (reached := self._progress()) < 1:
            rivals = {loop: loop.learner.agent() for loop in loops if len(loops) > 1}
            round_end = _next_mark(reached, rounds)
            while (reached := self._progress()) < round_end:
                goal = min(round_end, _next_mark(reached, self._plan.checkpoints))
                for loop in [loop for loop in loops if loop.progress < goal]:
                    others = [agent for rival, agent in rivals.items() if rival is not loop]
                    loop.train_until(goal, [*others, *self._opponents] or [None], rounds, tell)
                for loop in [loop for loop in loops if loop.is_at_checkpoint]:
                    loop.record(self._evaluations(loop), self._rating(loop))
                    tell(loop.status())

    def _progress(self) -> Fraction:
        return min(loop.progress for loop in self.loops)

    def _rating(self, loop: TrainingLoop) -> Rating | None:
        """Rates the agent as its folder plays, but for `rate_with`, so `boardgym rate` agrees."""
        if not self._plan.rate:
            return None
        seed = derive_seed(self._plan.seed, _RATINGS, loop.done.step)
        own_net = getattr(loop.learner.config, "net", None)
        options: Any = {"net": own_net} if callable(own_net) else {}
        options |= dict(map(parse_spec, self._plan.rate_with)).get(loop.learner.name, {})
        with make_agent(loop.folder, **options) as agent:
            game, margin = loop.learner.setup.game, self._plan.rate_margin
            return rate_agent(game, agent, margin=margin, seed=seed, workers=1)

    def _evaluations(self, loop: TrainingLoop) -> list[Evaluation]:
        plan, game, learner = self._plan, self._game, loop.learner
        games = learner.evaluation_games if plan.evaluation_games is None else plan.evaluation_games
        if not games:
            return []
        seed, evaluations = derive_seed(plan.seed, _EVALUATIONS, loop.done.step), []
        rules, settings = (
            game if isinstance(game, Game) else game.env,
            learner.evaluation_settings(),
        )
        rivals = {
            rival.folder.name: [rival.learner.agent() for _ in range(game.num_players - 1)]
            for rival in self.loops
            if rival is not loop
        }
        with learner.agent() as agent:
            for label, others in (self._evaluation_opponents | rivals).items():
                seated = [agent, *(other or learner.agent() for other in others)]
                found = evaluate_agent(rules, seated, games, seed, plan.opening_moves)
                played = sum(seat.games for seat in found.by_seat)
                by_seat = tuple(seat.score or 0.0 for seat in found.by_seat)
                evaluation = Evaluation(
                    label.strip("<>"), played, found.score, found.interval, by_seat,
                    found.wins, found.draws, found.losses, found.mean_return, settings,
                )  # fmt: skip
                evaluations.append(evaluation)
        return evaluations


def _next_mark(progress: Fraction, marks: int) -> Fraction:
    """Returns the first of so many evenly spread `marks` that lies beyond `progress`."""
    return Fraction(math.floor(progress * marks) + 1, marks)


def _check_same_run(stored: dict[str, Any], game: AnyGame, names: list[str], folder: Path) -> None:
    check_version(folder, stored["game"], game.spec)
    trained = [entry["name"] for entry in stored["learners"]]
    if (stored["game"], trained) != (game.spec, names):
        raise ValueError(
            f"{folder} holds a run of {' and '.join(trained)} on {stored['game']}, "
            f"not of {' and '.join(names)} on {game.spec}"
        )


@overload
def train(game: Any, agent: str, out: PathName, **settings: Any) -> RunStatus: ...
@overload
def train(game: Any, agent: Sequence[str], out: PathName, **settings: Any) -> list[RunStatus]: ...
def train(
    game: Any,
    agent: str | Sequence[str],
    out: PathName,
    *,
    games: int | None = None,
    minutes: float | None = None,
    cpu_minutes: float | None = None,
    env_steps: int | None = None,
    config: PathName | None = None,
    seed: int | None = None,
    device: str | None = None,
    opponents: Sequence[AgentLike] | None = None,
    evaluate: Sequence[AgentLike] | None = None,
    evaluation_games: int | None = None,
    opening_moves: int | None = None,
    checkpoints: int | None = None,
    keep_checkpoints: bool | None = None,
    rate: bool | None = None,
    rate_margin: float | None = None,
    rate_with: Sequence[str] | None = None,
    rounds: int | None = None,
    start_from: PathName | None = None,
    resume: bool = False,
    overwrite: bool = False,
    on_progress: Listener | None = None,
    **options: Any,
) -> RunStatus | list[RunStatus]:
    """Train a learner, or a league of them, in a folder that is then an agent's spec.

    Arguments override the learner's spec, which overrides `config`, which overrides the defaults
    for the game. On resuming, what is not given stays as it was.

    Args:
        game: A spec, a `Game`, or another library's AEC environment.
        agent: A learner's spec, such as `dqn:hidden=[50]`. A list makes a league, whose learners
            also train against each other, each with the whole budget and a folder inside `out`.
        out: The run's folder.
        games: Train for this many games.
        minutes: Train for this long.
        cpu_minutes: The same in the CPU time of all its threads, which a busy machine leaves alone.
        env_steps: Train for this many moves, by all seats. Of several budgets, the first to end.
        config: A TOML file of these settings and of the learners' options.
        seed: It fixes a run whose budget is in games or steps. By default drawn, and recorded.
        device: For torch: `cpu` (the default), `cuda`, `mps` or `auto`.
        opponents: Agents of any form to train against, in turn. `self`, the default, is self-play.
            Only a spec can be stored, so pass any other form again on resuming.
        evaluate: Agents of any form to play before training and at each checkpoint. By default
            `random`, or `self` in a game that has one player or is not zero-sum.
        evaluation_games: Against each of those; 0 for none. By default the learner's number.
        opening_moves: Evaluation games start from up to this many random moves. By default they
            begin at the usual start, and vary as in `play_match` if the agents repeat them.
        checkpoints: How many times to save and evaluate; 10 by default. They never change what is
            learned, so there is at most one for each of the learner's updates.
        keep_checkpoints: Keep each checkpoint as an agent, in `checkpoints/GAMES` in the folder.
        rate: Rate the agent on the game's ladder, before training and at each checkpoint.
        rate_margin: The `margin` of those ratings, in Elo; 50 by default.
        rate_with: Specs such as `nnue:nodes=1000`, whose options those agents are rated with.
        rounds: How many times the learners of a league get each other's newest weights; 10 by
            default. It is also the default of `checkpoints`.
        start_from: Begin with the weights in this folder, or with `pretrained` ones.
        resume: Continue the run in `out`.
        overwrite: Replace the run in `out`.
        on_progress: Called with a `RunStatus` about once a second.
        **options: The learner's options, such as `net=MyNet`.

    Returns:
        The final status, or for a list of learners a list of them.

    Raises:
        ValueError: A setting is wrong, `out` holds a run that was not to be resumed or replaced,
            its files are damaged, or training diverged.
        OSError: A checkpoint could not be written. The one before it is unharmed.

    Examples:
        >>> status = boardgym_agents.train("tictactoe", "qlearning", "runs/q", games=4000, seed=0)
        >>> status.evaluations[0].score > 0.9
        True
    """
    if resume and overwrite:
        raise ValueError("a run can be resumed or overwritten, but not both")
    objects: dict[str, AgentLike] = {}
    arguments = {
        "games": games,
        "minutes": minutes,
        "cpu_minutes": cpu_minutes,
        "env_steps": env_steps,
        "seed": seed,
        "device": device,
        "opponents": _names(opponents, objects),
        "evaluate": _names(evaluate, objects),
        "evaluation_games": evaluation_games,
        "opening_moves": opening_moves,
        "checkpoints": checkpoints,
        "keep_checkpoints": keep_checkpoints,
        "rate": rate,
        "rate_margin": rate_margin,
        "rate_with": rate_with,
        "rounds": rounds,
        "start_from": start_from,
    }
    game, folder = _find_game(game), Path(out)
    written = [agent] if isinstance(agent, str) else list(agent)
    chosen, specs = gather(written, read_config(config) if config else {}, arguments, options)
    names = [spec.name for spec in specs]
    places = folders.learner_folders(folder, names)
    with ExitStack() as cleanup:
        earlier: list[dict[str, Any] | None] = [None] * len(specs)
        if resume:
            stored = folders.read_run(folder)
            _check_same_run(stored, game, names, folder)
            plan, earlier = resumed_plan(stored["plan"], chosen), stored["learners"]
        else:
            plan = fresh_plan(chosen, has_winner(game if isinstance(game, Game) else game.env))
            folders.check_is_free(folder, places, overwrite)
        run = _Run(game, plan, objects, cleanup)
        for spec, place, before in zip(specs, places, earlier, strict=True):
            run.add_learner(spec, place, before)
        cleanup.enter_context(folders.locked(folder))
        if resume:
            for loop in run.loops:
                loop.restore()
        else:
            folders.check_is_free(folder, places, overwrite)  # a rival may have been quicker
            if overwrite:
                folders.clear_run(folder, places)
        learners = list(map(_describe, specs, run.loops, earlier))
        folders.write_run(folder, {"game": game.spec, "plan": asdict(plan), "learners": learners})
        run.play(on_progress or (lambda status: None))
    results = [loop.status() for loop in run.loops]
    return results[0] if isinstance(agent, str) else results


def _describe(
    spec: LearnerSpec, loop: TrainingLoop, before: dict[str, Any] | None
) -> dict[str, Any]:
    options = stored_options(loop.learner.config)
    given = (before["given"] if before else {}) | {key: options[key] for key in spec.options}
    return {"name": spec.name, "given": given, "options": options}
