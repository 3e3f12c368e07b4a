"""Options that are spelled alike in every command."""

import re
from pathlib import Path
from typing import Any

import click

from fastwit.cascade import METHODS
from fastwit.inputs.scalars import read_real

FILE = click.Path(path_type=Path, allow_dash=True)


def _dims(context: Any, parameter: Any, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*(\d{1,6})\s*[xX×,]\s*(\d{1,6})\s*", text)):
        raise click.BadParameter(f"expected two dimensions such as 3x2, not {text!r}")
    return int(match[1]), int(match[2])


def _whole_number(context: Any, parameter: Any, text: str | None) -> int | None:
    if text is None:
        return None
    value = read_real(text.replace("_", ""), f"--{parameter.name}")
    if value.denominator != 1:
        raise click.BadParameter(f"expected a whole number, not {text!r}")
    return int(value)


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
dims = click.option("--dims", metavar="D1xD2", callback=_dims, help="The factors, in kron order.")
tol = click.option(
    "--tol",
    metavar="NUMBER",
    help="Decide H + εI with ε = TOL x the largest entry part. "
    "[default: 0 for exact numbers, 2^-40 for doubles and decimals, 2^-17 for singles]",
)
method = click.option(
    "--method", type=click.Choice(METHODS), default="auto", help="Changes the time, not a verdict."
)
threads = click.option("--threads", type=int, help="[default: one for each processor]")
seed = click.option("--seed", type=int, help="[default: a fresh one, which is reported]")
samples = click.option(
    "--samples", metavar="N", callback=_whole_number, help="How many to draw; 1e6 works too."
)
