"""The games that self-play has in progress: their openings, opponents and ends."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from boardgym import BoardBatch
from boardgym_agents import Agent, SearchResult
from boardgym_agents.learning import ask
from boardgym_agents.nets import Column, to_numpy, torch

from .config import AlphaZeroConfig
from .examples import Ends, Trajectories, example_columns, rotated

_PLAYED_OUT = 10  # one game in so many never resigns


def columns_of(batch: BoardBatch, config: AlphaZeroConfig) -> dict[str, Column]:
    """Returns the columns of the examples from these boards, which have been reset."""
    states = batch.get_states()
    cells = batch.observe(states[:1]).cells.shape[1] if config.ownership_weight else 0
    return example_columns(batch.game, states.shape[1], cells)


class SelfPlayGames:
    """Each game gets a number, which also gives the learner's seat against an opponent."""

    def __init__(self, batch: BoardBatch, seed: int, config: AlphaZeroConfig) -> None:
        self._batch, self._config, count = batch, config, batch.num_envs
        batch.reset(seed)
        columns, device = columns_of(batch, config), batch.device
        self.trajectories = Trajectories(columns, count, config.value_lambda, device)
        self._numbers = torch.zeros(count, dtype=torch.int64, device=device)
        self.moves = torch.zeros_like(self._numbers)
        self.is_decided = torch.zeros(count, dtype=torch.bool, device=device)
        """Resigned, and played on only to see the final board."""
        self._lows = torch.ones(count, batch.game.num_players, device=device)  # of each one's value
        self._returns = torch.zeros_like(self._lows)
        self._opponent_rngs, self._started = (
            np.random.default_rng(seed).integers(2**63, size=count),
            0,
        )
        self._begin(torch.arange(count, device=device))

    def _show(self, step: Any) -> None:
        self._movers, self.choices = (
            torch.as_tensor(step.movers),
            torch.as_tensor(step.masks).sum(1),
        )

    def _begin(self, boards: torch.Tensor) -> None:
        where = torch.zeros_like(self.is_decided).index_fill(0, boards, True)
        self._show(self._batch.restart(where, opening_moves=self._config.opening_moves))
        self._numbers[boards] = self._started + torch.arange(len(boards), device=boards.device)
        self.moves[boards], self._lows[boards], self._returns[boards] = 0, 1, 0
        self.is_decided[boards] = False
        self._started += len(boards)

    def learners_turns(self, opponent: Agent | None) -> torch.Tensor:
        """Returns whether the learner is to move on each board."""
        seats = self._numbers % self._batch.game.num_players
        return self._movers >= 0 if opponent is None else self._movers == seats

    def record(self, where: torch.Tensor, found: SearchResult, has_policy: torch.Tensor) -> None:
        """Keeps the targets that the searches found: the improved policy π, and the values."""
        batch, movers = self._batch, self._movers.clamp(min=0)
        states, values = torch.as_tensor(batch.get_states()), torch.as_tensor(found.values)
        legal = torch.as_tensor(batch.observe(states).actions)
        policies = torch.as_tensor(found.policy).gather(1, legal.clamp(min=0))
        self.trajectories.add(
            where & ~self.is_decided, states, movers, policies * (legal >= 0) * has_policy[:, None],
            rotated(values, -movers), torch.as_tensor(found.solved),
        )  # fmt: skip
        own = torch.where(where, values[:, 0] / batch.game.max_return, 1.0)
        self._lows.scatter_reduce_(1, movers[:, None], own[:, None], "amin")

    def play(self, where: torch.Tensor, actions: Any, opponent: Agent | None) -> None:
        """Plays the learner's actions `where` it is to move, and the opponent's elsewhere."""
        batch, actions = self._batch, torch.as_tensor(actions)
        if opponent and len(rows := np.flatnonzero(to_numpy(~where & (self._movers >= 0)))):
            states = to_numpy(torch.as_tensor(batch.states))
            replies = ask(opponent, batch.game, states, self._opponent_rngs, rows)
            actions[rows] = torch.as_tensor(replies).to(actions)
        self._show(batch.step(actions))
        self.moves += 1
        if batch.game.rewards_during_play:
            self.trajectories.pay(torch.as_tensor(batch.rewards))
        else:
            self._returns += torch.as_tensor(batch.rewards)

    def finish(self, resign_below: float, most: int) -> tuple[dict[str, int], torch.Tensor]:
        """Scores and restarts up to `most` of the games that are over, resigned or too long.

        Returns:
            Their counts, and a row for each player of those that could not resign: the lowest
            value, and whether the player lost.
        """
        config, is_over = self._config, self._movers < 0
        is_played_out = self._numbers // self._batch.game.num_players % _PLAYED_OUT == 0
        is_cut = ~is_over & (self.moves >= (config.cut_after or math.inf))
        self.is_decided |= ~(is_over | is_cut | is_played_out) & (self._lows.amin(1) < resign_below)
        has_resigned = self.is_decided & (not config.ownership_weight)
        boards = (is_over | is_cut | has_resigned).nonzero()[:most, 0]
        counts = {"games": len(boards), "resignations": int(self.is_decided[boards].sum())}
        if not len(boards):
            return counts, self._lows.new_empty(0, 2)
        ends = self._ends(boards, is_over[boards, None], is_cut[boards, None])
        self.trajectories.end(boards, ends)
        played_out = torch.stack([self._lows[boards], ends.values < 0], 2)[is_played_out[boards]]
        self._begin(boards)
        return counts, played_out.flatten(0, 1)

    def _ends(self, boards: torch.Tensor, is_over: torch.Tensor, is_cut: torch.Tensor) -> Ends:
        """Scores a game by its result, or else by the heuristic, or else by who resigned."""
        batch, config, best = self._batch, self._config, self._batch.game.max_return
        results, lows = self._returns[boards], self._lows[boards]
        margins, owners = torch.full_like(results, math.nan), None
        if config.margin_weight or config.margin_utility:
            margins = torch.where(is_over, torch.as_tensor(batch.margins())[boards], margins)
            results = results + config.margin_utility * (best * margins - results)
        if config.ownership_weight:
            owners = torch.as_tensor(batch.ownership())[boards]
        guesses = torch.full_like(results, best).scatter(1, lows.argmin(1, keepdim=True), -best)
        if config.cut_after:
            guesses = torch.where(
                is_cut, torch.as_tensor(batch.heuristic_values())[boards], guesses
            )
        return Ends(torch.where(is_over, results, guesses), margins, owners)
