"""`cpd-gym measure speed`: the envs beside CartPole, in one run."""

import statistics
import time
from typing import Annotated, Any

import gymnasium as gym
import numpy as np
import typer

from cpd_bench.commands.solve import print_rows

_BATCH = 256
_NOISE = {"worker_spread": 0.25, "pair_spread": 0.25}


def speed(
    rounds: Annotated[int, typer.Option(min=1, help="Turns for each env; the median counts.")] = 9,
    steps: Annotated[int, typer.Option(min=20, help="Steps of a single env in a turn.")] = 20_000,
) -> None:
    """Count steps a second on the default scenario, with observations and resets, beside CartPole.

    Every env gets actions 0 and 1 at random, which here means waiting or offering the nearest candidate.
    """
    envs: dict[str, Any] = {
        "CartPole-v1": gym.make("CartPole-v1"),
        "CrowdDelivery-v0": gym.make("CrowdDelivery-v0"),
        "CrowdDeliveryBonus-v0, noisy": gym.make("CrowdDeliveryBonus-v0", **_NOISE),  # type: ignore[arg-type]
        f"{_BATCH} × CrowdDelivery-v0": gym.make_vec("CrowdDelivery-v0", _BATCH),
        f"{_BATCH} × CrowdDeliveryBonus-v0, noisy": gym.make_vec("CrowdDeliveryBonus-v0", _BATCH, **_NOISE),  # type: ignore[arg-type]
    }
    random = np.random.default_rng(0)
    for env in envs.values():
        env.reset(seed=0)
        _rate(env, steps // 10, random)  # compiles, and spreads a batch over the hours of the day
    # Turns alternate, so that a slow spell of the machine falls on all alike.
    turns = [{name: _rate(env, steps, random) for name, env in envs.items()} for _ in range(rounds)]
    rows = [
        {
            "env": name,
            "steps a second": statistics.median(turn[name] for turn in turns),
            "× CartPole": statistics.median(turn[name] / turn["CartPole-v1"] for turn in turns),
        }
        for name in envs
    ]
    print_rows(rows, {"env": "", "steps a second": ",.0f", "× CartPole": ".2f"})


def _rate(env: Any, steps: int, random: np.random.Generator) -> float:
    if isinstance(env, gym.vector.VectorEnv):
        return _batched_rate(env, random.integers(2, size=(max(steps // 40, 1), _BATCH)))
    actions = random.integers(2, size=steps).tolist()
    start = time.perf_counter()
    for action in actions:
        _, _, terminated, truncated, _ = env.step(action)
        if terminated or truncated:
            env.reset()
    return steps / (time.perf_counter() - start)


def _batched_rate(env: gym.vector.VectorEnv, actions: Any) -> float:
    restarts, start = 0, time.perf_counter()
    for batch in actions:
        restarts += int(env.step(batch)[2].sum())  # each takes a step's place, so it is not counted
    return (actions.size - restarts) / (time.perf_counter() - start)
