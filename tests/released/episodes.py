"""Seeded episodes of every game, through each kind of environment.

Two results of the release were wrong and are left out: the reward for an illegal move, and which
of `terminated` and `truncated` is set at Go's move limit.
"""

from functools import partial

import gymnasium
import numpy as np

import boardgym
from released.recording import digest

IDS = {
    "tictactoe": "TicTacToe-v0",
    "connect_four": "ConnectFour-v0",
    "othello": "Othello-v0",
    "dots_and_boxes": "DotsAndBoxes-v0",
    "backgammon": "Backgammon-v0",
    "chess": "Chess-v0",
    "risk": "Risk-v0",
    "hex": "Hex-v0",
    "go": "Go-v0",
}
VARIANTS = [
    "dots_and_boxes:rows=2,cols=4,weighted=true",
    "backgammon:gammons=true",
    "chess:history=2,draw_rules=false",
    "risk:map=small,players=3",
    "risk:map=small,max_turns=3",
    "risk:players=6,max_turns=4",
    "hex:size=5,swap=true",
    "go:size=5,komi=0.5,max_moves=20",
]
MAX_STEPS = 600


def pick(mask, step):
    """A legal action that looks random, and depends on no library's generator."""
    legal = np.flatnonzero(mask)
    return int(legal[int(digest(step), 16) % len(legal)]) if len(legal) else 0


def flags(spec, terminated, truncated):
    return [terminated | truncated] if spec.split(":")[0] == "go" else [terminated, truncated]


def aec_episode(spec, seed):
    env = boardgym.make(spec)
    env.reset(seed=seed)
    steps, actions, moves, positions, planes, masks = [], [], [], [], [], []
    for step, agent in enumerate(env.agent_iter(MAX_STEPS)):
        seen, reward, terminated, truncated, _ = env.last()
        position = env.unwrapped.position
        steps.append([agent, reward, *flags(spec, terminated, truncated)])
        views = [env.observe(name) for name in env.possible_agents]
        planes.append([view["observation"] for view in views] + [env.state()])
        masks.append([view["action_mask"] for view in views])
        positions.append(position.text)
        action = None if terminated or truncated else pick(seen["action_mask"], [seed, step])
        if action is not None:
            actions.append(action)
            moves.append(position.move_text(action))
        env.step(action)
    return {
        "first position": positions[0],
        "actions": " ".join(map(str, actions)),
        "first moves": moves[:12],
        "moves": digest(moves),
        "last position": positions[-1],
        "positions": digest(positions),
        "last steps": steps[-len(env.possible_agents) :],
        "agents, rewards and flags": digest(steps),
        "masks": digest(masks),
        "planes": digest(planes),
    }


def aec(spec):
    return [aec_episode(spec, seed) for seed in (0, 1)]


def batch(spec):
    boards = boardgym.make_batch(spec, 5)
    step, steps = boards.reset(seed=2), []
    for _ in range(300):
        steps.append(step)
        step = boards.step(boards.random_actions())
    fields = ("movers", "masks", "observations", "returns")
    return {
        "last position": boards.position(4).text,
        **{name: digest([getattr(step, name) for step in steps]) for name in fields},
        "flags": digest([flags(spec, step.terminated, step.truncated) for step in steps]),
    }


def _planes(seen):
    return [seen[key] for key in sorted(seen)] if isinstance(seen, dict) else seen


def _summary(steps):
    columns = zip(*steps, strict=True)
    return dict(
        zip(("seats", "observations", "rewards", "flags"), map(digest, columns), strict=True)
    )


def single(game, **options):
    env = gymnasium.make(f"boardgym/{IDS[game]}", seat="random", **options).unwrapped
    env.reset(seed=3)
    steps = []
    for step in range(120):
        seen, reward, terminated, truncated, info = env.step(pick(env.action_masks(), step))
        steps.append([int(info["seat"]), _planes(seen), reward, flags(game, terminated, truncated)])
        if terminated or truncated:
            env.reset()
    return {"last position": env.position.text, **_summary(steps)}


def vector(game, **options):
    envs = gymnasium.make_vec(f"boardgym/{IDS[game]}", num_envs=3, seat="random", **options)
    envs.reset(seed=4)
    steps = []
    for step in range(100):
        actions = [pick(mask, [step, board]) for board, mask in enumerate(envs.action_masks())]
        seen, rewards, terminated, truncated, infos = envs.step(np.array(actions))
        seats = infos["seat"].tolist()
        steps.append([seats, _planes(seen), rewards, flags(game, terminated, truncated)])
    return {"last position": envs.position(2).text, **_summary(steps)}


def first_legal(seen):
    return seen["action_mask"].argmax(axis=-1)


SETTINGS = {
    "flat": ("connect_four", {"layout": "flat"}),
    "channels_first": ("othello", {"layout": "channels_first"}),
    "rllib": ("tictactoe", {"layout": "rllib"}),
    "scripted": ("risk", {"opponent": "scripted", "map": "small", "players": 3}),
    "pool": ("backgammon", {"opponent": {"random": 1, "greedy": 3}}),
    "functions": ("tictactoe", {"opponent": [first_legal, boardgym.batched(first_legal)]}),
}
CASES = {
    **{f"aec-{spec}": partial(aec, spec) for spec in [*IDS, *VARIANTS]},
    **{f"batch-{spec}": partial(batch, spec) for spec in [*IDS, *VARIANTS]},
    **{f"gymnasium-{game}": partial(single, game) for game in IDS},
    **{f"vector-{game}": partial(vector, game) for game in IDS},
    **{
        f"{kind}-{game}-{name}": partial(play, game, **options)
        for kind, play in (("gymnasium", single), ("vector", vector))
        for name, (game, options) in SETTINGS.items()
    },
    "vector-tictactoe-same_step": partial(vector, "tictactoe", autoreset_mode="SameStep"),
}
