"""Results go to stdout; progress goes to stderr, on a terminal only."""

import json
import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from fastwit.errors import printable
from fastwit.report.result import Result
from fastwit.report.words import GLUE


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def _width() -> int:
    """Of the terminal. A pipe or a file has no limit, unless COLUMNS asks for under 80."""
    columns = (
        shutil.get_terminal_size().columns if sys.stdout.isatty() or "COLUMNS" in os.environ else 80
    )
    return columns if sys.stdout.isatty() or columns < 80 else sys.maxsize


def _wrapped(text: str, width: int) -> list[str]:
    """Only at spaces, so that no number is split."""
    wrapper = textwrap.TextWrapper(max(width, 8), break_long_words=False, break_on_hyphens=False)
    lines = [part for line in text.split("\n") for part in wrapper.wrap(line) or [""]]
    return [line.replace(GLUE, " ") for line in lines]


def print_text(text: str) -> None:
    click.echo("\n".join(_wrapped(text, _width())))


def print_message(text: str) -> None:
    """To stderr. In a log it stays one line."""
    width = shutil.get_terminal_size().columns if sys.stderr.isatty() else sys.maxsize
    click.echo("\n".join(_wrapped(text, width)), err=True)


def print_fields(fields: Iterable[Sequence[str]], indent: int = 20) -> None:
    """Beside their names; a value that would be cramped there goes below its name."""
    room = _width() - indent
    for name, text in fields:
        lines = _wrapped(text, room)
        if max(map(len, lines)) <= room and (room >= 40 or len(lines) <= text.count("\n") + 2):
            click.echo(f"{name:<{indent}}" + f"\n{'':<{indent}}".join(lines))
        else:
            click.echo("\n  ".join([*_wrapped(name, _width()), *_wrapped(text, _width() - 2)]))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A column whose entries start with a letter is text; the others are numbers."""
    from rich.console import Console
    from rich.table import Table

    console = Console(width=999, markup=False, emoji=False, highlight=False)
    for separator in (", ", ",\n"):  # a list in the last column may take a line for each item
        table = Table(box=None, pad_edge=False)
        for position, title in enumerate(header):
            is_text = any(row[position][:1].isalpha() for row in rows)
            table.add_column(title, justify="left" if is_text else "right")
        for *others, last in (map(printable, row) for row in rows):
            table.add_row(*others, last.replace(", ", separator))
        if console.measure(table).maximum <= _width():
            console.print(table)
            return
    for at, row in enumerate(rows):  # too wide: each row becomes a paragraph
        cells = (
            f"{title} {printable(cell)}".strip()
            for title, cell in zip(header, row, strict=True)
            if cell
        )
        paragraph = "; ".join(
            cell.replace(" ", GLUE) if len(cell) < _width() - 3 else cell for cell in cells
        )
        click.echo(
            "\n" * bool(at and len(header) > 5) + "\n  ".join(_wrapped(paragraph, _width() - 2))
        )


def print_report(result: Result) -> None:
    """Prints the rows of a result's report, as a table or beside their names."""
    _, rows, header = result._report(for_command=True)
    if header:
        print_table(header, rows)
    else:
        print_fields(rows)


class Bar:
    """Called with the number done since the last call."""

    def __init__(self, progress: Any, title: str, total: int | None) -> None:
        self._progress, self._task = progress, progress.add_task(title, total=total)

    def __call__(self, done: int) -> None:
        self._progress.advance(self._task, done)

    def revise(self, title: str, total: float | None) -> None:
        # Progress.update would forget the speed so far, and with it the time left.
        task = self._progress.tasks[self._task]
        task.description, task.total, task.finished_time = title, total, None


@contextmanager
def progress_bar(title: str, total: int | None) -> Iterator[Bar | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=600,
    ) as progress:
        yield Bar(progress, title, total)
