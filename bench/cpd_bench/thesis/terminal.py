"""The results in a terminal."""

from collections.abc import Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cpd_bench.thesis.rerun import Rerun
from cpd_bench.thesis.sheets import Group, Sheet, legend, summary_sheets, table_sheet

_NARROWEST_LABELS = 20
_GAP = 3
_STYLES = {"holds": "green", "fails": "red", "unclear": "yellow"}


def print_results(rerun: Rerun, with_tables: bool) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    tables = [table_sheet(rerun, table) for table in rerun.plan.tables if with_tables]
    for sheet in tables + summary_sheets(rerun):
        console.print(sheet.title, style="bold")
        for groups in _fitting(sheet, console.width):
            console.print(_table(sheet, groups), "")
        if sheet.notes:
            console.print(*sheet.notes, "", sep="\n", style="dim")
    console.print(*legend(rerun), sep="\n")


def _fitting(sheet: Sheet, width: int) -> Iterator[list[Group]]:
    """A wide sheet goes on below, so that no figure is cut."""
    room = width - min(max(map(len, sheet.labels)), _NARROWEST_LABELS)
    groups: list[Group] = []
    for group in sheet.groups:
        if groups and sum(_width(shown) + _GAP for shown in [*groups, group]) > room:
            yield groups
            groups = []
        groups.append(group)
    yield groups


def _table(sheet: Sheet, groups: list[Group]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column(sheet.corner)
    lines = [_lines(group) for group in groups]
    for group, (names, *_) in zip(groups, lines, strict=True):
        heading = Text("\n").join([*map(Text, group.heading), names])
        table.add_column(heading, justify="right", no_wrap=True, width=_width(group))
    for row, label in enumerate(sheet.labels, 1):
        table.add_row(Text(label), *(group[row] for group in lines))
    return table


def _lines(group: Group) -> list[Text]:
    """The names of the group's columns and then its rows, aligned, since rich has no spanning headings."""
    columns = []
    for name, entries in group.columns.items():
        texts = [
            Text.assemble((one.text, _STYLES.get(one.style, "")), (one.detail, "dim")) for one in entries
        ]
        texts.insert(0, Text(name))
        width = max(map(len, texts))
        columns.append([Text(" " * (width - len(text))) + text for text in texts])
    return [Text(" ").join(row) for row in zip(*columns, strict=True)]


def _width(group: Group) -> int:
    return max(len(_lines(group)[0]), *map(cell_len, group.heading))
