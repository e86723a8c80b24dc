"""Results in a terminal of 80 columns."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cpd_bench.benchmark.columns import HEADLINE, TextTable, costs_by_day, notes, tabulate
from cpd_bench.benchmark.results import Results

_PAIRED = ("cost difference", "cheaper", "pay", "failed", "decision")
_SWEPT = ("cost", "cost difference", "pay", "failed", "efficiency")
_NARROWEST_NAME = 9


def print_results(results: Results) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    console.print(results.title, style="bold")
    console.print(str(results.rules).capitalize())
    for comparison in results.comparisons:
        if comparison.sweep:
            console.print(f"\n{comparison.sweep} = {comparison.value}", style="bold", end="")
        for columns in [_SWEPT] if comparison.sweep else [HEADLINE, _PAIRED]:
            console.print()
            console.print(_table(tabulate(comparison, results.against, columns), console.width))
        if not comparison.sweep and (by_day := costs_by_day(comparison)):
            console.print()
            console.print(_table(by_day, console.width))
    console.print("", *notes(results), sep="\n")


def _table(text: TextTable, width: int) -> Table:
    """Figures keep their line. Headings wrap, and long names fold into the room that is left."""
    rows = [*text.policies, *text.optima]
    widths = [
        max(*(len(row[number]) for row in rows), *(min(len(word), 14) for word in heading.split()))
        for number, heading in enumerate(text.headings)
    ]
    widths[0] = min(widths[0], max(_NARROWEST_NAME, width - sum(figure + 2 for figure in widths[1:])))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for number, heading in enumerate(text.headings):
        table.add_column(
            Text(heading), justify="right" if number else "left", overflow="fold", width=widths[number]
        )
    for number, row in enumerate(rows):
        table.add_row(*map(Text, row), style="italic" if number >= len(text.policies) else None)
    return table
