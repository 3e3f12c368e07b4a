"""How a command is given one matrix: as a file, a Pauli sum, or an example."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fastwit import examples
from fastwit.base.choices import ExampleName
from fastwit.cli import options
from fastwit.cli.display import print_json, print_report
from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices
from fastwit.io.writing import check_output, write_json
from fastwit.io.writing.atomic import check_writable

_PARAMETER = click.option("--a", metavar="NUMBER", help="The example's parameter. [default: 0]")


def one_matrix(command: Any) -> Any:
    """Adds the options that `read_one_matrix` takes."""
    for option in (options.imag, options.layout, options.array, _PARAMETER, options.example):
        command = option(command)
    return command


def take_reading(settings: dict[str, Any]) -> dict[str, Any]:
    """Takes those options out of a command's."""
    return {key: settings.pop(key) for key in ("example", "a", "array", "layout", "imag")}


def read_one_matrix(
    file: Path | None, example: ExampleName | None, a: str | None, **reading: Any
) -> Matrices:
    if file and example is None and a is None:
        return options.read_matrices(file, **reading)
    if not file and example is not None and not any(reading.values()):
        return examples.example(example, a=a or 0)
    raise InputError("give either a FILE (and perhaps --array), or --example (and perhaps --a)")


def check_outputs(matrix: Path | None, certificate: Path | None, *inputs: Path | None) -> None:
    """Refuses before the work is done, rather than after."""
    if matrix:
        check_output(matrix, [".json"], certificate, *inputs)
    if certificate:
        check_writable(certificate, matrix, *inputs)


def write_outputs(document: dict[str, Any], **paths: Path | None) -> None:
    """Each part of a result that was asked for, by its key."""
    for key, path in paths.items():
        if path and document[key]:
            write_json(path, document[key])
        elif path:
            click.echo(f"fastwit: there is no {key} to write", err=True)


def run_on_one_matrix(
    change: Callable[..., Any],
    file: Path | None,
    out: Path | None,
    certificate: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Runs `repair` or `improve`, writes its files, and prints its result."""
    reading = take_reading(settings)
    check_outputs(out, certificate, file, reading["imag"])
    result = change(read_one_matrix(file, **reading), **settings)
    write_outputs(document := result.to_dict(), matrix=out, certificate=certificate)
    if as_json:
        print_json(document)
    else:
        print_report(result)
