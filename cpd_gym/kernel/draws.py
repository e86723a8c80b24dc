"""Random numbers as pure functions of a key, so that a seed means the same day in every release."""

import math

import numpy as np

from cpd_gym.compiling import compiled

_WORKER_NOISE, _PAIR_NOISE = 101, 102


@compiled
def subkey(key: int, index: int) -> int:
    """A 63-bit key for item `index` of `key`: SplitMix64's output function."""
    bits = np.uint64(key) + (np.uint64(index) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@compiled
def uniform(key: int, index: int, low: float, high: float) -> float:
    return low + (high - low) * ((subkey(key, index) >> 10) * 2.0**-53)


@compiled
def normal(key: int, index: int) -> float:
    own = subkey(key, index)
    radius = math.sqrt(-2.0 * math.log(1.0 - uniform(own, 0, 0.0, 1.0)))
    return radius * math.cos(uniform(own, 1, 0.0, 2.0 * math.pi))


@compiled
def willingness(seed: int, worker_spread: float, pair_spread: float, worker: int, task: int) -> float:
    """The hidden factor m_d · ε_dt of a pair, given as positions in the instance."""
    if worker_spread == 0.0 and pair_spread == 0.0:
        return 1.0
    of_worker = normal(subkey(seed, _WORKER_NOISE), worker)
    of_pair = normal(subkey(subkey(seed, _PAIR_NOISE), worker), task)
    return math.exp(worker_spread * of_worker + pair_spread * of_pair)
