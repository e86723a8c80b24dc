"""The `cpd-gym` command."""

import io
import sys
from collections.abc import Sequence

import typer

from cpd_bench.commands.benchmark import benchmark
from cpd_bench.commands.generate import generate
from cpd_bench.commands.import_logs import import_command
from cpd_bench.commands.leaderboard import leaderboard
from cpd_bench.commands.measure_city import city
from cpd_bench.commands.measure_solver import formulations, gaps, grid
from cpd_bench.commands.measure_speed import speed
from cpd_bench.commands.replay import replay
from cpd_bench.commands.run import run
from cpd_bench.commands.solve import solve
from cpd_bench.commands.thesis import thesis
from cpd_bench.commands.train import train
from cpd_bench.commands.tune import tune
from cpd_gym.errors import InputError

app = typer.Typer(
    help="Simulate, solve, train and compare dispatch policies for crowdsourced delivery.",
    add_completion=False,
    pretty_exceptions_enable=False,
)
measure = typer.Typer(help="Measure speed and scale on this machine.")

app.command()(generate)
app.command("import")(import_command)
app.command()(run)
app.command()(solve)
app.command()(train)
app.command()(benchmark)
app.command()(leaderboard)
app.command()(thesis)
app.command()(replay)
app.command()(tune)
measure.command()(speed)
measure.command()(city)
measure.command()(grid)
measure.command()(formulations)
measure.command()(gaps)
app.add_typer(measure, name="measure")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. A mistake in its input ends in one line on stderr and status 2."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe cannot take γ
    try:
        sys.exit(app(arguments, prog_name="cpd-gym", standalone_mode=False) or 0)
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except (KeyboardInterrupt, typer.Abort):
        sys.exit(130)
    except Exception as error:
        # Typer exports no base class for its usage errors.
        if not hasattr(error, "format_message"):
            raise
        message = error.format_message()
    print("error:", *message.split(), file=sys.stderr)
    sys.exit(2)
