"""Judges the moves of a game: what each one lost, and what was better."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from boardgym import Position
from boardgym.pictures.lookup import picture
from boardgym.records import Record
from boardgym_agents.agent import Agent, Analysis, make_agent
from boardgym_agents.apps.analysis import analyse, candidates
from boardgym_agents.apps.history import GameHistory

GRADES = ("inaccuracy", "mistake", "blunder")
SIGNS = dict(zip(GRADES, ("?!", "?", "??"), strict=True))
# The least loss of each grade, as a share of the stake. Dice leave less to a single move.
_LOSSES, _LOSSES_WITH_DICE = (0.1, 0.2, 0.3), (0.04, 0.08, 0.16)
_USUAL = 0.05  # a strategy that plays a move this often approves of it
_OUTCOMES_WEIGHED, _SHORTEST_LINE, _LONGEST_LINE = 8, 4, 8


class Verdict(NamedTuple):
    """What an agent thinks of a move that was played. Values are for the player who made it."""

    played: dict[str, Any]
    """The move, as `candidates` lists one. Its value is `None` if the agent cannot tell."""
    best: dict[str, Any]
    loss: float
    grade: str | None
    """One of `GRADES`, or `None` for a good move."""
    line: tuple[int, ...]
    """For a graded move: the play that the agent expects, from the best move on."""
    line_text: list[str]
    candidates: list[dict[str, Any]]
    """The best move, the one played, and then the others from the best down."""


def _value(agent: Agent, position: Position, seat: int) -> float | None:
    """Returns what `seat` can expect, or `None` if the agent can speak only for another player."""
    if position.is_over:
        return position.returns[seat]
    if position.is_chance:
        likeliest = sorted(position.chance_outcomes(), key=lambda pair: -pair[1])
        total = weight = 0.0
        for outcome, odds in likeliest[:_OUTCOMES_WEIGHED]:
            if (value := _value(agent, position.child(outcome), seat)) is None:
                return None
            total, weight = total + odds * value, weight + odds
        return total / weight
    if position.player != seat and not position.game.is_two_player_zero_sum:
        return None
    value = analyse(agent, GameHistory(position)).value
    return value if value is None or position.player == seat else -value


def _line(agent: Agent, position: Position, found: Analysis, best: int) -> tuple[int, ...]:
    """Returns the principal variation. A short one is made longer by the agent's own play."""
    if position.game.has_hidden_information:  # the replies depend on what the mover cannot know
        return (best,)
    expected = found.principal_variation[:_LONGEST_LINE]
    history = GameHistory(position, expected if expected[:1] == (best,) else [best])
    while len(history.plies) < _SHORTEST_LINE and history.position.player >= 0:
        history.play(history.ask(agent))
    return tuple(ply for ply in history.plies if isinstance(ply, int))


def _least_losses(position: Position, best_value: float) -> list[float]:
    game = position.game
    stake = picture(position, caption=False).stake or game.max_return
    if game.rewards_during_play:  # a score has no natural scale, so losses count as shares of it
        stake = max(abs(best_value), 1)
    has_dice = game.has_chance_in_play and not game.has_hidden_information
    return [share * stake for share in (_LOSSES_WITH_DICE if has_dice else _LOSSES)]


def judge(agent: Agent, history: GameHistory, action: int) -> Verdict:
    """Compares a move with the agent's choice.

    Args:
        agent: The judge. If it gives no values, as `cfr` does not, a tree search supplies them.
        history: The game up to the move.
        action: The move.
    """
    position, game = history.position, history.position.game
    found = analyse(agent, history)
    approved = [found.action]
    # With hidden information, the position after a move cannot be searched to value that move.
    lacks_values = game.has_hidden_information and all(move.value is None for move in found.moves)
    if found.value is None or lacks_values:
        usual = [move.action for move in found.moves if (move.prior or 0) >= _USUAL]
        agent = make_agent("ismcts" if game.has_hidden_information else "mcts", seed=0)
        found = analyse(agent, history)
        approved = [move.action for move in found.moves if move.action in usual] or [found.action]
    moves = {move["action"]: move for move in candidates(position, found)}
    unlisted = {"action": action, "text": position.move_text(action), "probability": None}
    played = moves.setdefault(action, unlisted | {"value": None})
    best = played if action in approved else moves[approved[0]]
    best["value"] = found.value if best["value"] is None else best["value"]

    # A search spends little on a move that it dislikes, so such a move gets a search of its own.
    weighs_all = game.has_chance_in_play and not any(move.visits for move in found.moves)
    is_trusted = game.has_hidden_information or (weighs_all and played["value"] is not None)
    least = _least_losses(position, best["value"])
    for move in () if is_trusted or best is played else (played, best):
        value = _value(agent, position.child(move["action"]), position.player)
        move["value"] = move["value"] if value is None else value
        if played["value"] is None or best["value"] - played["value"] < least[0]:
            break  # otherwise the best move is searched as deeply, before the other is blamed

    loss = 0.0 if played["value"] is None else best["value"] - played["value"]
    best, loss = (best, loss) if loss >= 0 else (played, 0.0)
    grade = next((g for g, bar in zip(GRADES[::-1], least[::-1], strict=True) if loss >= bar), None)
    line = _line(agent, position, found, best["action"]) if grade else ()
    listed = {best["action"]: best, action: played} | moves
    return Verdict(
        played, best, loss, grade, line, Record(position, line).moves(), [*listed.values()]
    )


def summary(verdicts: Iterable[Verdict]) -> dict[str, float]:
    """Returns how many of one player's moves got each grade, and their mean loss."""
    judged = list(verdicts)
    counts = {grade: sum(verdict.grade == grade for verdict in judged) for grade in GRADES}
    mean = sum(verdict.loss for verdict in judged) / max(len(judged), 1)
    return {"moves": len(judged), **counts, "mean_loss": mean}
