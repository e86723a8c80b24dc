"""A benchmark from start to finish."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cpd_bench.benchmark.days import DEFAULT_DAYS, Days, Rules, generated_days, given_days
from cpd_bench.benchmark.evaluation import evaluate
from cpd_bench.benchmark.optima import DEFAULT_TIME_LIMIT
from cpd_bench.benchmark.report import write_results
from cpd_bench.benchmark.results import Results, compare
from cpd_bench.benchmark.sweeps import Setting, swept
from cpd_bench.benchmark.terminal import print_results
from cpd_gym import InputError, Instance, Scenario
from cpd_gym.files import PathLike
from cpd_gym.schedule import NO_BONUS


def default_policies(rules: Rules) -> list[str]:
    if rules.bonuses == NO_BONUS:
        return ["fifo", "rank", "random", "greedy", "matching", "ppo"]
    return ["no-bonus", "flat-bonus", "rising-bonus", "learning-bonus", "ppo-bonus"]


def run_benchmark(
    days: Scenario | Mapping[str, Instance] | Days,
    policies: Sequence[str],
    *,
    output: PathLike,
    count: int = DEFAULT_DAYS,
    timing: str = "causal",
    refusals: bool = True,
    bonuses: Sequence[float] = NO_BONUS,
    time_limit: float = DEFAULT_TIME_LIMIT,
    against: str | None = None,
    sweeps: Sequence[str] = (),
    processes: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Compare `policies` on the same days, print the tables and write the files into `output`.

    A Scenario stands for its first `count` test days. `against` is the last policy unless given.
    `time_limit` is the seconds for each optimum, and 0 means none is sought.
    """
    if isinstance(days, Scenario):
        days = generated_days(days, count)
    elif not isinstance(days, Days):
        days = given_days(days)
    rules, folder = Rules(timing, refusals, tuple(bonuses)), Path(output)
    where: dict[str, Any] = {"processes": processes, "scheduler": scheduler}
    results = _score(days, policies, rules, folder, time_limit, against, sweeps, **where)
    print_results(results)
    write_results(results, folder)
    print(f"Wrote {folder / 'report.html'}, days.csv, summary.csv and results.json")
    return results


def _score(
    days: Days,
    policies: Sequence[str],
    rules: Rules,
    folder: Path,
    time_limit: float,
    against: str | None,
    sweeps: Sequence[str],
    **where: Any,
) -> Results:
    if not policies:
        raise InputError("a benchmark needs at least one policy")
    if not time_limit >= 0:
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit}")
    if len({sweep.partition("=")[0].strip() for sweep in sweeps}) < len(sweeps):
        raise InputError("give each --sweep once, with commas between its values")
    policies = [str(policy) for policy in policies]  # a saved agent may come as a Path
    against = str(against or policies[-1])
    policies = list(dict.fromkeys([*policies, against]))
    settings = [setting for sweep in sweeps for setting in swept(days, sweep)] or [Setting(None, None, days)]
    groups = evaluate([s.days for s in settings], policies, rules, time_limit, folder / "jobs", **where)
    return Results(
        title=days.title,
        days=len(days.instances),
        rules=rules,
        time_limit=time_limit,
        against=against,
        processors=sorted({p.processor for group in groups for day in group for p in day.played.values()}),
        comparisons=[
            compare(setting.sweep, setting.value, group, rules, against)
            for setting, group in zip(settings, groups, strict=True)
        ],
    )
