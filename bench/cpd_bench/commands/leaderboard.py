"""`cpd-gym leaderboard`."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from cpd_bench.commands.benchmark import Policies, policy_names
from cpd_bench.commands.options import Jobs, Scheduler
from cpd_gym.files import write_atomically
from cpd_gym.schedule import NO_BONUS


def leaderboard(
    suites: Annotated[
        list[str] | None, typer.Option("--suite", help="Repeat it, or use commas.", show_default="all")
    ] = None,
    policies: Policies = None,
    against: Annotated[
        str | None,
        typer.Option(help="The reference of paired differences.", show_default="the shipped agent"),
    ] = None,
    days: Annotated[
        int | None, typer.Option(help="Only each suite's first days.", show_default="all")
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The page to write.")] = Path(
        "docs/leaderboard.md"
    ),
    reports: Annotated[
        Path, typer.Option(help="The folder for each suite's report. A rerun continues from it.")
    ] = Path("results/leaderboard"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the fixed suites and write one Markdown page."""
    from cpd_bench.benchmark.leaderboard import leaderboard_page
    from cpd_bench.benchmark.running import default_policies, run_benchmark
    from cpd_bench.benchmark.suite import SUITES, suite_days

    names = [name.strip() for text in suites or SUITES for name in text.split(",")]
    results = {}
    for name, chosen in {name: suite_days(name, days) for name in names}.items():
        rules = SUITES[name].rules
        *rivals, agent = default_policies(rules)
        planners = ["lookahead"] if rules.bonuses == NO_BONUS else []
        results[name] = run_benchmark(
            chosen,
            policy_names(policies) or [*rivals, *planners, agent],
            output=reports / name,
            bonuses=rules.bonuses,
            against=against or agent,
            processes=jobs,
            scheduler=scheduler,
        )
        typer.echo()
    command = _command(suite=suites or [], policy=policies or [], against=[against], days=[days], jobs=[jobs])
    write_atomically(output, leaderboard_page(results, command))
    typer.echo(f"Wrote {output}")


def _command(**options: Sequence[object]) -> str:
    """The options that shape the page, without this machine's folders and addresses."""
    pairs = [(f"--{name}", str(value)) for name, values in options.items() for value in values if value]
    return shlex.join(["cpd-gym", "leaderboard", *(word for pair in pairs for word in pair)])
