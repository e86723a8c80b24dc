"""Results in a terminal of 80 columns."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cpd_bench.benchmark.columns import HEADLINE, TextTable, costs_by_day, notes, tabulate
from cpd_bench.benchmark.results import Results

_PAIRED = ("cost difference", "cheaper", "pay", "failed", "decision")
_SWEPT = ("cost", "cost difference", "pay", "failed", "efficiency")
_NARROWEST_NAME = 10
_WIDEST_WORD = 14  # of a heading
_GAP = 2


def print_results(results: Results) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    console.print(results.title, style="bold")
    console.print(str(results.rules).capitalize())
    for comparison in results.comparisons:
        if comparison.sweep:
            console.print(f"\n{comparison.sweep} = {comparison.value}", style="bold", end="")
        for columns in [_SWEPT] if comparison.sweep else [HEADLINE, _PAIRED]:
            _print_table(console, tabulate(comparison, results.against, columns))
        if not comparison.sweep and (by_day := costs_by_day(comparison)):
            _print_table(console, by_day)
    console.print("", *notes(results), sep="\n")


def _print_table(console: Console, text: TextTable) -> None:
    """Figures keep their line. Headings wrap, long names fold, and columns that do not fit follow below."""
    rows = [*text.policies, *text.optima]
    widths = [
        max(*(len(row[column]) for row in rows), *(min(len(word), _WIDEST_WORD) for word in heading.split()))
        for column, heading in enumerate(text.headings)
    ]
    for columns in _parts(widths, console.width - _NARROWEST_NAME):
        room = console.width - sum(widths[column] + _GAP for column in columns)
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
        table.add_column(text.headings[0], overflow="fold", width=min(widths[0], max(room, _NARROWEST_NAME)))
        for column in columns:
            table.add_column(
                Text(text.headings[column]), justify="right", overflow="fold", width=widths[column]
            )
        for number, row in enumerate(rows):
            cells = (Text(row[column]) for column in (0, *columns))
            table.add_row(*cells, style="italic" if number >= len(text.policies) else None)
        console.print()
        console.print(table)


def _parts(widths: Sequence[int], room: int) -> list[list[int]]:
    """The columns after the first, in runs that fit."""
    parts = [[1]]
    for column in range(2, len(widths)):
        if sum(widths[other] + _GAP for other in (*parts[-1], column)) > room:
            parts.append([])
        parts[-1].append(column)
    return parts
