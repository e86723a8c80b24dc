"""Plays and solves whatever is not yet known about some days."""

import functools
import hashlib
import importlib.util
import operator
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from cpd_bench.benchmark.days import Days, Demand, Rules
from cpd_bench.benchmark.optima import Optimum, find_optimum, problems_for
from cpd_bench.benchmark.playing import Played, play_day
from cpd_bench.benchmark.suite import stored_optimum
from cpd_bench.jobs import run_jobs
from cpd_bench.jobs.store import read_store
from cpd_bench.policies import policy_fingerprint
from cpd_gym import Instance
from cpd_gym.kernel.tables import DEFAULT_REFUSAL_COST

_TAKE_DEMAND = ("lookahead",)


class Evaluated(NamedTuple):
    name: str
    instance: Instance
    played: dict[str, Played]  # by policy
    optima: dict[str, Optimum]  # by problem


def evaluate(
    groups: Sequence[Days],
    policies: Sequence[str],
    rules: Rules,
    time_limit: float,
    store: Path,
    **where: Any,
) -> list[list[Evaluated]]:
    """Every policy and optimum on each day of each group. `where` is `processes` or `scheduler`."""
    plan = _Plan({policy: policy_fingerprint(policy) for policy in policies}, rules, time_limit, store)
    # Policies come first, so a broken one stops the run before any long solve.
    plays = [{name: plan.add_plays(days, name) for name in days.instances} for days in groups]
    solves = [{name: plan.add_solves(day) for name, day in days.instances.items()} for days in groups]
    results = plan.known | run_jobs(operator.call, plan.jobs, store=store, description="Benchmark", **where)

    def read(keys: Mapping[str, str], kind: Any) -> dict[str, Any]:
        return {name: msgspec.convert(results[key], kind) for name, key in keys.items()}

    return [
        [
            Evaluated(name, instance, read(played[name], Played), read(solved[name], Optimum))
            for name, instance in days.instances.items()
        ]
        for days, played, solved in zip(groups, plays, solves, strict=True)
    ]


class _Plan:
    """Jobs under keys that name all that their results depend on."""

    def __init__(self, fingerprints: Mapping[str, str], rules: Rules, time_limit: float, store: Path) -> None:
        self._fingerprints, self._rules, self._time_limit = fingerprints, rules, time_limit
        self.jobs: dict[str, tuple] = {}
        # A proof holds whatever the time limit, which follows the space in its key.
        self.known: dict[str, Any] = {
            key.split()[0]: result for key, result in read_store(store).items() if result.get("proven")
        }

    def add_plays(self, days: Days, name: str) -> dict[str, str]:
        instance, keys = days.instances[name], {}
        for policy, fingerprint in self._fingerprints.items():
            demand = days.demand if policy in _TAKE_DEMAND else None
            keys[policy] = _key(instance.digest, self._rules, policy, fingerprint, _identity(demand))
            self.jobs[keys[policy]] = (play_day, policy, fingerprint, name, instance, self._rules, demand)
        return keys

    def add_solves(self, instance: Instance) -> dict[str, str]:
        problems = problems_for(self._rules) if self._time_limit else []
        if instance.refusal_cost != DEFAULT_REFUSAL_COST:
            # No optimum is ever refused, so one solve serves every tc.
            instance = instance.replace(refusal_cost=DEFAULT_REFUSAL_COST)
        return {problem: self._add_solve(instance, problem) for problem in problems}

    def _add_solve(self, instance: Instance, problem: str) -> str:
        key = _key(instance.digest, self._rules.refusals, self._rules.bonuses, problem)
        if stored := stored_optimum(instance, problem, self._rules, self._time_limit):
            self.known[key] = msgspec.to_builtins(stored)
        if key not in self.known:
            key = f"{key} {self._time_limit:g}"
            self.jobs[key] = (find_optimum, instance, problem, self._rules, self._time_limit)
        return key


def _identity(demand: Demand) -> object:
    return [day.digest for day in demand] if isinstance(demand, list) else demand


def _key(*parts: object) -> str:
    return hashlib.sha256(repr((source_digest(), parts)).encode(errors="backslashreplace")).hexdigest()[:32]


@functools.cache
def source_digest() -> str:
    """Of the code behind a job's result, since an edit changes no version number."""
    files = [Path(__file__).with_name(name) for name in ("optima.py", "playing.py")]
    for package in ("cpd_gym", "cpd_baselines", "cpd_agents"):
        if (found := importlib.util.find_spec(package)) and found.origin:
            files += sorted(Path(found.origin).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
