"""One policy on one day, timed."""

import functools
import platform
import re
import statistics
import threading
import time
import traceback
from pathlib import Path
from typing import Any

import msgspec

from cpd_bench.benchmark.days import Demand, Rules
from cpd_bench.policies import load_policy, policy_fingerprint
from cpd_gym import InputError, Instance, Outcome, check, play

# A Dask worker's threads could share a user's policy object, and would spoil each other's timings.
_ONE_AT_A_TIME = threading.Lock()


class Played(msgspec.Struct, frozen=True):
    outcome: Outcome
    decisions: int
    decision_seconds: float | None  # the median, without the first decision, which may compile
    processor: str


class _Timed:
    def __init__(self, policy: Any) -> None:
        self._policy = policy
        self.act_seconds: list[float] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._policy, name)

    def act(self, view: Any) -> int:
        start = time.perf_counter()
        action = self._policy.act(view)
        self.act_seconds.append(time.perf_counter() - start)
        return action


def policy_seed(instance: Instance) -> int:
    """Not the generator's seed, from which a planner could draw the day's true future."""
    return int(instance.digest[:7], 16)


def play_day(
    policy: str, fingerprint: str, day: str, instance: Instance, rules: Rules, demand: Demand
) -> dict[str, Any]:
    """A job: a Played as JSON. The policy is loaded afresh, so the order of days cannot matter."""
    with _ONE_AT_A_TIME:
        _require_same_policy(policy, fingerprint)
        try:
            timed = _Timed(load_policy(policy, demand=demand))
            schedule = play(instance, timed, seed=policy_seed(instance), **msgspec.structs.asdict(rules))
        except (Exception, SystemExit) as error:
            raise InputError(f"policy {policy} failed on day {day}: {_explained(error)}") from error
    seconds = timed.act_seconds
    median = statistics.median(seconds[1:]) if len(seconds) > 1 else None
    return msgspec.to_builtins(Played(check(instance, schedule), len(seconds), median, _processor()))


def _require_same_policy(policy: str, fingerprint: str) -> None:
    if policy_fingerprint(policy) != fingerprint:
        raise InputError(
            f"policy {policy} on {platform.node()} is not the one that the benchmark began with: "
            "it was changed meanwhile, or that machine has another copy"
        )


def _explained(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"


@functools.cache
def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.+)", listing.read_text() if listing.exists() else "", re.MULTILINE)
    name = model[1] if model else platform.processor() or platform.machine()
    return f"{name}, {platform.system()}, Python {platform.python_version()}"
