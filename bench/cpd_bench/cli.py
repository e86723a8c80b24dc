"""The `cpd-gym` command."""

import sys
from collections.abc import Sequence

import typer

from cpd_bench.commands.generate import generate
from cpd_gym.errors import InputError

app = typer.Typer(
    help="Simulate, solve, train and compare dispatch policies for crowdsourced delivery.",
    add_completion=False,
    pretty_exceptions_enable=False,
)
measure = typer.Typer(help="Measure speed and scale on this machine.")

app.command()(generate)
app.add_typer(measure, name="measure")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. A mistake in its input ends in one line on stderr and status 2."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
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
