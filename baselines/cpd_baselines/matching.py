"""`matching`: the rolling-horizon assignment that dispatch systems use."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from cpd_baselines.scene import NOT_A_CANDIDATE, Scene, empty_scene, idle_wait, next_occasion, squashed, survey
from cpd_gym import View
from cpd_gym.compiling import compiled, inner
from cpd_gym.kernel.observing import Rows
from cpd_gym.kernel.tables import Record, distance
from cpd_gym.observation import rows_of


class MatchingWeights(NamedTuple):
    """Shares of γ, with time in typical trips. The defaults come from `cpd-gym tune matching`."""

    risk: float = 0.0  # for a certain refusal, beyond tc
    setup: float = 0.1
    time: float = 0.1  # for keeping a worker until the finish
    busy: float = 0.1  # for counting on a worker who is not free yet
    remoteness: float = 0.05  # for leaving a worker far from the shops
    slack: float = 0.1  # for a task that others could still serve later
    shift: float = 0.05  # for a worker who could still serve others later
    patience: float = 0.0  # the delay worth bearing to decide at a deadline instead


class Matching:
    """Solves an assignment of idle and busy workers to waiting tasks at each event.

    A pair's weight is its expected saving over a failure, less the costs in `weights`. The subject's match is
    offered if it is free now, unless a deadline will bring the pair up again at little delay.
    """

    slots = 64

    def __init__(self, weights: MatchingWeights | None = None) -> None:
        self.weights = MatchingWeights(*map(float, weights or MatchingWeights()))
        self._scenes: dict[tuple[float, ...], Scene] = {}

    def act(self, view: View) -> int:
        if view.bonuses not in self._scenes:
            self._scenes[view.bonuses] = empty_scene(self.slots, view.bonuses)
        scene, rows = self._scenes[view.bonuses], rows_of(view.observation, self.slots)
        weights, actions = np.zeros((2 * self.slots, self.slots)), np.zeros((2 * self.slots, self.slots), np.int64)
        workers, tasks = _weigh(rows, scene, self.weights, weights, actions)
        return int(actions[linear_sum_assignment(weights[:workers, :tasks], maximize=True)].max(initial=0))


@compiled
def _weigh(
    rows: Rows, scene: Scene, costs: MatchingWeights, weights: NDArray[np.float64], actions: NDArray[np.int64]
) -> tuple[int, int]:
    """Fill in each pair's weight, and the action to take if it is matched. Return the size of both tables."""
    survey(rows, 0, 0.0, scene)
    size = scene.size[0]
    for pair in scene.prospects[: size.prospects]:
        weight = _weight(rows.event[0], rows.tasks[0, pair.task], scene, pair, costs)
        if weight > 0.0:
            weights[pair.worker, pair.task] = weight
            delay = next_occasion(scene, pair) - idle_wait(scene, pair)
            if pair.candidate != NOT_A_CANDIDATE and delay > costs.patience * size.unit:
                actions[pair.worker, pair.task] = 1 + pair.candidate * len(scene.bonuses) + pair.level
    return size.workers, size.tasks


@inner
def _weight(event: Record, task: Record, scene: Scene, pair: Record, costs: MatchingWeights) -> float:
    worker, unit = scene.workers[pair.worker], scene.size[0].unit
    shift_left = squashed((worker.end - pair.finish) / unit)
    outward = distance(task.dest_x, task.dest_y, event.centre_x, event.centre_y) - distance(
        worker.x, worker.y, event.centre_x, event.centre_y
    )
    occupation = (
        costs.setup * pair.setup
        + costs.time * (pair.finish - worker.leave)
        + costs.remoteness * shift_left * outward / worker.speed
    )
    return (
        pair.gain
        - costs.risk * (1.0 - pair.chance)
        - pair.chance * occupation / unit
        - costs.busy * squashed(max(worker.leave, 0.0) / unit)
        - costs.slack * squashed(max(task.latest - pair.processing, 0.0) / unit)
        - costs.shift * shift_left
    )
