"""`cpd-gym benchmark`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer

from cpd_bench.commands.options import (
    Bonuses,
    FamilyName,
    Jobs,
    PairSpread,
    Refusals,
    Scheduler,
    TaskCount,
    TimingName,
    WorkerCount,
    WorkerSpread,
    given,
    load_instances,
    parse_bonuses,
)
from cpd_gym import InputError, Instance, Scenario

_POLICY_HELP = "A built-in name, a saved agent's path or module:name. Repeat it, or use commas."
_SWEEP_HELP = (
    "Change one thing, as in fleet=10,20,30: fleet, fleet-scale, pay-scale, failure-cost, refusal-cost, "
    "spread, or type-mix=1:1:1,2:1:1. Repeat it for more sweeps."
)

Policies = Annotated[
    list[str] | None, typer.Option("--policy", help=_POLICY_HELP, show_default="built-in ones")
]


def benchmark(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[INSTANCE...]", help="JSON files or Grubhub folders, instead of generated days."
        ),
    ] = None,
    policies: Policies = None,
    against: Annotated[
        str | None, typer.Option(help="The reference of paired differences.", show_default="the last policy")
    ] = None,
    suite: Annotated[
        str | None, typer.Option(help="Fixed days with stored optima, such as type4-v1.")
    ] = None,
    family: FamilyName = None,
    workers: WorkerCount = None,
    tasks: TaskCount = None,
    days: Annotated[int | None, typer.Option(help="How many days to generate.", show_default="200")] = None,
    split: Annotated[
        str | None, typer.Option(help="test, or validation for tuning.", show_default="test")
    ] = None,
    demand: Annotated[
        list[Path] | None, typer.Option(help="Another day, from which lookahead samples futures. Repeat it.")
    ] = None,
    worker_spread: WorkerSpread = None,
    pair_spread: PairSpread = None,
    timing: TimingName = "causal",
    refusals: Refusals = True,
    bonuses: Bonuses = None,
    sweeps: Annotated[
        list[str] | None, typer.Option("--sweep", metavar="NAME=VALUES", help=_SWEEP_HELP)
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds for each optimum; 0 seeks none.", show_default="10")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder to write. A rerun continues from it.")
    ] = Path("results/benchmark"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare policies with each other, and with the optimum, on the same days."""
    from cpd_bench.benchmark.days import Rules, generated_days, given_days
    from cpd_bench.benchmark.running import default_policies, run_benchmark
    from cpd_bench.benchmark.suite import suite_days, suite_named

    shape = given(family=family, workers=workers, tasks=tasks)
    spreads = given(worker_spread=worker_spread, pair_spread=pair_spread)
    rules = Rules(timing, refusals, parse_bonuses(bonuses))
    if demand and not paths:
        raise InputError(
            "--demand goes with INSTANCE; on generated days, lookahead samples from their family"
        )
    if paths:
        _refuse(shape | given(suite=suite, days=days, split=split), "INSTANCE, which gives the days")
        chosen = given_days(_by_name(paths, spreads), _by_name(demand or [], spreads))
    elif suite is not None:
        changed = given(timing=timing if timing != "causal" else None, no_refusals=not refusals or None)
        _refuse(shape | spreads | changed | given(split=split, bonuses=bonuses), "--suite, which fixes it")
        chosen, rules = suite_days(suite, days), suite_named(suite).rules
    else:
        chosen = generated_days(Scenario(**shape, **spreads), **given(count=days, split=split))
    run_benchmark(
        chosen,
        policy_names(policies) or default_policies(rules),
        output=output,
        timing=rules.timing,
        refusals=rules.refusals,
        bonuses=rules.bonuses,
        against=against,
        sweeps=sweeps or (),
        processes=jobs,
        scheduler=scheduler,
        **given(time_limit=time_limit),
    )


def policy_names(options: Sequence[str] | None) -> list[str]:
    """A path may hold a comma of its own."""
    lists = ([text] if os.path.lexists(text) else text.split(",") for text in options or ())
    names = [name.strip() for names in lists for name in names]
    if "" in names:
        raise InputError("--policy has an empty name")
    return names


def _by_name(paths: Sequence[Path], spreads: Mapping[str, float]) -> dict[str, Instance]:
    return dict(zip(map(str, paths), load_instances(paths, **spreads), strict=True))


def _refuse(options: Mapping[str, object], reason: str) -> None:
    if options:
        raise InputError(f"--{next(iter(options)).replace('_', '-')} cannot go with {reason}")
