"""The Python handle on the kernel, under the envs and `play`."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpd_gym.errors import InputError, require_choice, require_count
from cpd_gym.generators import Scenario
from cpd_gym.instance import MAX_SEED, Instance
from cpd_gym.kernel.episodes import REPORT, start_days, step_days
from cpd_gym.kernel.observing import observe
from cpd_gym.kernel.state import empty_batch
from cpd_gym.kernel.tables import Table
from cpd_gym.observation import Observation, empty_rows, observation_of
from cpd_gym.schedule import TIMINGS, Offer, Schedule, Timing, checked_bonuses
from cpd_gym.supply import Days, largest_day, supply_of

MAX_SLOTS = 4096


class Sight(NamedTuple):
    """Each array has a row for each env."""

    observation: Observation
    masks: NDArray[np.int8]
    overflow: NDArray[np.int64]  # the candidates, tasks, workers and busy workers that found no slot


class Simulator:
    """A batch of days in progress. It stores no views of its arrays, so it copies and pickles whole."""

    def __init__(
        self, days: Days, envs: int, timing: Timing, refusals: bool, bonuses: Iterable[float], slots: int
    ) -> None:
        require_choice("timing", timing, TIMINGS)
        require_count("slots", slots, 1, MAX_SLOTS)
        require_count("num_envs", envs, 1, 1_000_000)
        if not isinstance(refusals, bool | np.bool_):
            raise InputError(f"refusals must be True or False, not {refusals!r}")
        self.days, self.envs, self.slots = days, int(envs), int(slots)
        self.timing, self.refusals, self.bonuses = timing, bool(refusals), checked_bonuses(bonuses)
        self.actions = 1 + self.slots * len(self.bonuses)
        self.supply = supply_of(days)
        self.batch = empty_batch(
            self.envs, *largest_day(self.supply), self.slots, timing == "thesis", self.refusals, self.bonuses
        )

    def seed(self, env: int, seed: int) -> None:
        """Fix the days that this env will draw."""
        hidden = self.batch.hidden[env]
        hidden["stream"], hidden["episodes"] = seed & MAX_SEED, 0

    def start(self, chosen: Sequence[bool] | NDArray[np.bool_]) -> None:
        """Begin the next day in the chosen envs."""
        start_days(self.batch, self.supply, np.ascontiguousarray(chosen, np.bool_))

    def step(self, actions: NDArray[np.int64], reach: int) -> Table:
        """A REPORT for each env: all zeros where the day was over already."""
        reports = np.zeros(self.envs, REPORT)
        if step_days(self.batch, actions, reach, reports):
            self.batch = self.batch._replace(offers=np.tile(self.batch.offers, 2))
        return reports

    def look(self) -> Sight:
        rows = empty_rows(self.envs, self.slots)
        masks, overflow = np.zeros((self.envs, self.actions), np.int8), np.zeros((self.envs, 4), np.int64)
        observe(self.batch, rows, masks, overflow)
        return Sight(observation_of(rows), masks, overflow)

    def instance(self, env: int) -> Instance:
        hidden = self.batch.hidden[env]
        day = self.days[hidden["source"]]
        return day.generate(int(hidden["day_seed"])) if isinstance(day, Scenario) else day

    def schedule(self, env: int) -> Schedule:
        log = self.batch.offers[env, : self.batch.known[env]["offers"]]
        rows = log[["worker", "task", "time", "accepted", "level"]].tolist()
        offers = tuple(Offer(*row[:-1], bonus=self.bonuses[row[-1]]) for row in rows)  # type: ignore[misc]
        return Schedule(offers, self.timing, self.refusals)
