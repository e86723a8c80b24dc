"""Options that several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from cpd_gym.errors import InputError
from cpd_gym.generators import FAMILIES
from cpd_gym.instance import Instance
from cpd_gym.readers import load_instance
from cpd_gym.schedule import NO_BONUS, checked_bonuses

InstancePaths = Annotated[
    list[Path], typer.Argument(metavar="INSTANCE...", help="JSON files or Grubhub folders.")
]
FamilyName = Annotated[
    str | None, typer.Option("--family", help=f"{', '.join(FAMILIES)}.", show_default="type4")
]
WorkerCount = Annotated[int | None, typer.Option("--workers", help="Workers a day.", show_default="20")]
TaskCount = Annotated[int | None, typer.Option("--tasks", help="Tasks a day.", show_default="40")]
WorkerSpread = Annotated[
    float | None, typer.Option(help="σ of the logarithm of each worker's hidden factor.")
]
PairSpread = Annotated[float | None, typer.Option(help="σ of the logarithm of each pair's hidden factor.")]
Bonuses = Annotated[
    str | None, typer.Option(help="Shares of the fee that an offer may add, such as 0,0.25,0.5.")
]
TimingName = Annotated[
    str, typer.Option("--timing", help="causal, or the thesis's backdated departures: thesis.")
]
Refusals = Annotated[bool, typer.Option(help="Whether workers may refuse.")]
Seed = Annotated[int, typer.Option(min=0, help="Fixes every random choice.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object a line, and nothing else.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Local processes.", show_default="one a core")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster instead.")]


def given(**options: object) -> dict:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value is not None}


def parse_numbers(option: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers with commas between them, not {text!r}") from None


def parse_bonuses(text: str | None) -> tuple[float, ...]:
    return NO_BONUS if text is None else checked_bonuses(parse_numbers("--bonuses", text))


def load_instances(
    paths: Sequence[Path], worker_spread: float | None = None, pair_spread: float | None = None
) -> list[Instance]:
    """Read every file before any work starts, so that a bad one costs no time."""
    spreads = given(worker_spread=worker_spread, pair_spread=pair_spread)
    return [load_instance(path).replace(**spreads) if spreads else load_instance(path) for path in paths]
