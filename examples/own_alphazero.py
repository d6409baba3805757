"""A whole AlphaZero on the toolkit, for a zero-sum game of two players. Copy it and change it.

python examples/own_alphazero.py --game tictactoe --device cpu
"""

import argparse

import torch
from torch import nn

import boardgym
import boardgym_agents


class Net(nn.Module):
    """Gives a logit for each action, and the mover's value between -1 and 1."""

    def __init__(self, actions: int, width: int = 128) -> None:
        super().__init__()
        layers = nn.LazyLinear(width), nn.ReLU(), nn.Linear(width, width), nn.ReLU()
        self.body = nn.Sequential(nn.Flatten(), *layers)
        self.policy, self.value = nn.Linear(width, actions), nn.Linear(width, 1)

    def forward(self, observations: object, masks: object) -> tuple[torch.Tensor, torch.Tensor]:
        hidden = self.body(torch.as_tensor(observations).float())
        return self.policy(hidden), self.value(hidden).tanh()


@torch.no_grad()
def self_play(net: Net, search: boardgym_agents.BatchSearch) -> list[torch.Tensor]:
    """Plays one game on every board, and returns observations, policies and results."""
    batch, history = search.batch, []
    everywhere = torch.ones(batch.num_envs, dtype=torch.bool)
    step, returns = batch.restart(everywhere, opening_moves=4), 0
    while (step.movers >= 0).any():  # a board whose game has ended waits, with no mover
        found = search.run(net)
        history.append([torch.as_tensor(x) for x in (step.observations, found.policy, step.movers)])
        step = batch.step(found.actions)
        returns = returns + torch.as_tensor(step.returns)
    observations, policies, movers = map(torch.stack, zip(*history, strict=True))
    results = returns.T.gather(0, movers.clamp(min=0)) / batch.game.max_return
    return [column[movers >= 0] for column in (observations, policies, results)]


def learn(net: Net, optimiser: torch.optim.Optimizer, replay: list[list[torch.Tensor]]) -> float:
    """Trains on the recent games, toward the search's policy and the game's result."""
    observations, policies, results = map(torch.cat, zip(*replay, strict=True))
    for rows in torch.randint(len(results), (32, 256), device=results.device):
        logits, values = net(observations[rows], None)
        loss = nn.functional.cross_entropy(logits, policies[rows])
        loss = loss + nn.functional.mse_loss(values[:, 0], results[rows])
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    return loss.item()


class Player(boardgym_agents.Agent):
    """The net with a search, as an agent for matches."""

    def __init__(self, net: Net, game: boardgym.Game, simulations: int) -> None:
        super().__init__()
        self.net, self.batch = net, boardgym.make_batch(game, 1)
        self.search = boardgym_agents.BatchSearch(self.batch, simulations, temperature=0)

    def choose(self, position: boardgym.Position) -> int:
        self.batch.reset(position=position)
        return int(self.search.run(self.net).actions[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--game", default="tictactoe")
    parser.add_argument("--device", default="cpu", help="cpu, or cuda with the gpu extra")
    parser.add_argument("--boards", type=int, default=256)
    parser.add_argument("--simulations", type=int, default=32)
    parser.add_argument("--iterations", type=int, default=60)
    parser.add_argument("--opponent", default="solver")
    parser.add_argument("--games", type=int, default=200, help="in the final match")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    torch.manual_seed(options.seed)
    batch = boardgym.make_batch(
        options.game, options.boards, device=options.device, autoreset=False
    )
    search = boardgym_agents.BatchSearch(batch, options.simulations, "gumbel", options.seed)
    net, step = Net(batch.game.num_actions).to(options.device), batch.reset(options.seed)
    net(step.observations, step.masks)  # gives the lazy layer its size
    optimiser, replay = torch.optim.AdamW(net.parameters(), lr=3e-3), []
    for iteration in range(1, options.iterations + 1):
        replay = [*replay[-7:], self_play(net, search)]
        loss = learn(net, optimiser, replay)
        if iteration % 10 == 0:
            print(f"{iteration * options.boards:,} games: loss {loss:.3f}", flush=True)

    agents = [Player(net.cpu(), batch.game, options.simulations), options.opponent]
    match = boardgym_agents.play_match(batch.game, agents, options.games, seed=0, opening_moves=0)
    ours = match.agents[0]
    print(f"against {options.opponent}: {ours.wins} wins, {ours.draws} draws, {ours.losses} losses")


if __name__ == "__main__":
    main()
