"""`fastwit detect --measured`."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from fastwit.cli import options
from fastwit.cli.display import print_json, print_report
from fastwit.cli.one_matrix import check_outputs, write_outputs
from fastwit.errors import InputError
from fastwit.io.loading import reading
from fastwit.io.text.decoding import decode
from fastwit.measured.tables import MeasuredTable, read_measured
from fastwit.measuring import detect_measured

_MOST_BYTES = 1 << 23  # far more than all the words of seven qubits take
_FLAGS = "measured", "errors", "alpha", "columns"
_SHARED = "dims", "k", "cut", "level", "out", "certificate", "as_json"


def measured_options(command: Any) -> Any:
    """Adds the flags that only measured values have."""
    for option in (
        click.option(
            "--columns",
            metavar="WORD,VALUE[,ERROR]",
            help="With --measured: the titles of the columns to use. The rest are passed over.",
        ),
        click.option(
            "--alpha",
            metavar="NUMBER",
            help="With --measured: the largest p-value that shows entanglement. [default: 0.01]",
        ),
        click.option(
            "--errors",
            metavar="NUMBER",
            help="With --measured: one standard error for all the values, if the file has none.",
        ),
        click.option(
            "--measured",
            type=options.FILE,
            help="In place of a STATE: a CSV or JSON file with a Pauli word, its measured "
            "expectation and its error on each row.",
        ),
    ):
        command = option(command)
    return command


def take_measured(settings: dict[str, Any]) -> dict[str, Any]:
    """Takes those flags out of a command's, and returns the ones that were given."""
    given = {key: value for key in _FLAGS if (value := settings.pop(key)) is not None}
    if given and "measured" not in given:
        raise InputError(f"--{next(iter(given))} goes with --measured")
    return given


def _titles_in(columns: str) -> list[str]:
    titles = [title.strip() for title in next(csv.reader([columns], skipinitialspace=True))]
    if len(titles) not in (2, 3) or len(set(titles)) < len(titles):
        raise InputError("--columns takes two or three different titles, as in word,value,error")
    return titles


def _table_in(path: Path, chosen: Sequence[str] = ()) -> tuple[MeasuredTable, str]:
    with reading(path) as (file, name):
        if len(data := file.read(_MOST_BYTES + 1)) > _MOST_BYTES:
            raise InputError("it is too large for a table of expectation values")
        return read_measured(decode(data), chosen), name


@contextmanager
def pointing_to_measured(path: Path | None) -> Iterator[None]:
    """Adds a hint to the refusal of a file that holds measured values, and not a state."""
    try:
        yield
    except InputError as error:
        try:
            is_table = path and path.is_file() and _table_in(path)
        except InputError:
            is_table = None
        if not is_table or "--measured" in str(error):
            raise
        raise InputError(f"{error}. If it lists measured values, use --measured {path}") from None


def measured_values(path: Path, columns: str | None) -> Any:
    """Reads a file of measured values, and says what in it was passed over."""
    table, name = _table_in(path, () if columns is None else _titles_in(columns))
    options.report_passed_over(name, table.passed_over)
    return table.values


def run_measured(
    context: click.Context, measured: Path, columns: str | None = None, **own: Any
) -> None:
    """Reads the file, and reports what its values show."""
    for parameter in context.command.params:
        source = context.get_parameter_source(name := parameter.name or "")
        # click 8.2 counts an empty list of arguments as given.
        is_given = source is click.core.ParameterSource.COMMANDLINE and context.params[name] != ()
        if is_given and name not in _FLAGS + _SHARED:
            shown = "a STATE" if name == "files" else parameter.opts[0]
            raise InputError(f"{shown} does not go with --measured")
    *asked, out, certificate, as_json = (context.params[name] for name in _SHARED)
    check_outputs(out, certificate, measured)
    result = detect_measured(
        measured_values(measured, columns), **dict(zip(_SHARED, asked, strict=False)), **own
    )
    document = result.to_dict()
    matrix = {"state": out} if result.entangled is False else {"witness": out}
    write_outputs(document, certificate=certificate, **matrix)
    if as_json:
        print_json(document)
    else:
        print_report(result)
