"""Options that are spelled alike in every command."""

import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import click

from fastwit.base.choices import CutOption, Layout, Method, OnInvalid
from fastwit.errors import InputError
from fastwit.examples import FAMILIES
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.pauli import has_pauli_word
from fastwit.inputs.stacking import stack
from fastwit.io.layouts import LAYOUTS, hidden_layout, wrong_layout
from fastwit.io.loading import opened
from fastwit.numbers.scalars import read_real

FILE = click.Path(path_type=Path, allow_dash=True)

_MOST_NAMED = 20


def _dims(context: Any, parameter: Any, text: str | None) -> tuple[int, ...] | None:
    if text is None:
        return None
    if not re.fullmatch(r"\s*\d{1,6}(\s*[xX×,]\s*\d{1,6}){1,20}\s*", text):
        raise click.BadParameter(f"expected dimensions such as 3x2 or 2x2x2, not {text!r}")
    return tuple(map(int, re.findall(r"\d+", text)))


def _cut(context: Any, parameter: Any, text: str | None) -> CutOption:
    if text is None or text == "all":
        return "all" if text else None
    if not re.fullmatch(r"\d{1,2}(\s*,\s*\d{1,2})*", text):
        raise click.BadParameter(f"expected all, or factors such as 1 or 0,2, not {text!r}")
    return tuple(map(int, text.split(",")))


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
    "--method",
    type=click.Choice(get_args(Method)),
    default="auto",
    help="Changes the time, not a verdict.",
)
on_invalid = click.option(
    "--on-invalid",
    type=click.Choice(get_args(OnInvalid)),
    default="raise",
    help="mark calls a matrix invalid if it cannot be asked about, and goes on.",
)
threads = click.option("--threads", type=int, help="[default: one for each processor]")
seed = click.option("--seed", type=int, help="[default: a fresh one, which is reported]")
samples = click.option(
    "--samples", metavar="N", callback=_whole_number, help="How many to draw; 1e6 works too."
)
array = click.option("--array", metavar="NAME", help="Which array of a file that has several.")
layout = click.option(
    "--layout",
    type=click.Choice(list(LAYOUTS)),
    help="; ".join(f"{name}: {meaning}" for name, meaning in LAYOUTS.items()) + ".",
)
imag = click.option("--imag", type=FILE, help="A second file, with the imaginary parts.")
example = click.option("--example", metavar="NAME", help=f"One of {', '.join(FAMILIES)}.")
digits = click.option("--digits", type=int, help="Enclose the result to this many digits.")
k = click.option("--k", type=int, default=1, help="Ask about vectors of at most this Schmidt rank.")
cut = click.option(
    "--cut",
    metavar="FACTORS",
    callback=_cut,
    help="With three or more factors: those on one side, such as 1 or 0,2; or all. "
    "[default: fully product vectors]",
)
level = click.option(
    "--level",
    type=int,
    help="The highest level of sums of squares; 0 tries none. [default: 3 up to 5x5, then less]",
)
certificate = click.option(
    "--certificate", type=FILE, help="Write the certificate to this JSON file."
)
plot = click.option("--plot", type=FILE, help="Draw the result to this .png, .pdf or .svg file.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
checkpoint = click.option("--checkpoint", type=FILE, help="Save progress here, and resume from it.")


def groebner_seconds(default: float) -> Any:
    return click.option(
        "--groebner-seconds",
        type=float,
        default=default,
        show_default=True,
        help="Time for the Gröbner criterion, where nothing else decides a matrix.",
    )


def read_matrices(
    path: Path,
    array: str | None = None,
    layout: Layout | None = None,
    imag: Path | None = None,
    ket: bool = False,
) -> Matrices:
    """Reads a file, standard input or a typed Pauli sum, and reports what was passed over."""
    text = str(path)
    if (
        not os.path.exists(text)
        and has_pauli_word(text)
        and not re.search(r"\.[a-zA-Z]\w*+$", text)
    ):
        if layout or imag:
            raise InputError("--layout and --imag go with a file, not with a Pauli sum")
        return stack(text)
    matrices = opened(path, array, layout, imag, ket)
    if layout is None and (hidden := hidden_layout(matrices)):
        raise InputError(f"{matrices.source}: {wrong_layout(matrices, hidden)}")
    report_passed_over(matrices.source, matrices.passed_over)
    return matrices


def report_passed_over(source: str | None, skipped: Sequence[str]) -> None:
    """Tells the user what a file holds that was not used."""
    if skipped:
        named = ", ".join(f"`{text}`" for text in skipped[:_MOST_NAMED])
        more = f", and {len(skipped) - _MOST_NAMED:,} more" if skipped[_MOST_NAMED:] else ""
        logging.getLogger("fastwit.reading").info("%s: passed over %s%s", source, named, more)


certificates = click.option(
    "--certificates", type=FILE, help="Write each matrix's result and proof to this .jsonl file."
)
exact_matrix = click.option(
    "--exact-matrix",
    type=FILE,
    help="Write the matrix as exact JSON, for checker.py; a stack as .jsonl, a matrix on a line.",
)
