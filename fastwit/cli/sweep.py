"""`fastwit sweep`."""

from pathlib import Path
from typing import Any

import click

from fastwit.base.choices import Layout
from fastwit.cli import options
from fastwit.cli.display import print_fields, print_json, print_text
from fastwit.cli.plots import CRITERIA, check_plot, plot_sweep
from fastwit.errors import InputError
from fastwit.exact.limits import is_complete
from fastwit.exact.rationals import in_digits
from fastwit.examples import family
from fastwit.inputs.matrices import Matrices
from fastwit.report.words import describe_small
from fastwit.studies.convex_range import End
from fastwit.studies.sweeping import sweep


@click.command("sweep")
@click.argument("base", type=options.FILE, required=False)
@click.argument("direction", type=options.FILE, required=False)
@click.option("--interval", nargs=2, metavar="LOW HIGH", help="The values of a to look at.")
@click.option("--array", nargs=2, metavar="NAME NAME", help="Which arrays of the two files.")
@options.layout
@click.option(
    "--imag", nargs=2, type=options.FILE, metavar="FILE FILE", help="Their imaginary parts."
)
@options.example
@click.option(
    "--criteria/--no-criteria",
    default=None,
    help="Also find where the paper's d x 2 criteria hold. [default: for --example F]",
)
@options.plot
@options.dims
@options.k
@options.tol
@options.digits
@options.level
@options.as_json
def sweep_command(
    base: Path | None,
    direction: Path | None,
    interval: tuple[str, str] | None,
    array: tuple[str, str] | None,
    layout: Layout | None,
    imag: tuple[Path, Path] | None,
    example: str | None,
    criteria: bool | None,
    plot: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Find the intervals of a on which BASE + a·DIRECTION is positive, or a witness."""
    check_plot(plot, base, direction, *imag or ())
    if example and not (base or array or layout or imag):
        named = family(example)
        parts = [Matrices(part, named.dims) for part in (named.base, named.direction)]
        interval, title = interval or named.interval, f"{example}[a]: {named.about}"
        criteria = named.dims == (3, 2) if criteria is None else criteria
    elif base and direction and interval and not example:
        files = zip((base, direction), array or (None, None), imag or (None, None), strict=True)
        parts = [options.read_matrices(path, name, layout, second) for path, name, second in files]
        title = f"{base.name} + a·{direction.name}"
    else:
        raise InputError("give either BASE, DIRECTION and --interval LOW HIGH, or --example")
    result = sweep(parts[0], parts[1], interval, **settings)
    if plot:
        plot_sweep(result, plot, title, bool(criteria))
    if as_json:
        print_json(result.to_dict(bool(criteria)))
        return
    rows: dict[str, Any] = {
        "positive": [result.positive],
        "block-positive": [result.block_positive],
        "witness": result.witness,
    }
    rows |= {CRITERIA[name]: found for name, found in result.criteria.items()} if criteria else {}
    digits = settings["digits"] or (
        8 if result.k > 1 or not is_complete(result.dims) else 12 if max(result.dims) <= 4 else 10
    )
    for name, intervals in rows.items():
        spans = [" to ".join(_shown(end, digits) for end in ends) for ends in intervals if ends]
        print_fields([(name, ", and ".join(spans) or "nowhere")], max(map(len, rows)) + 2)
    epsilon = describe_small(result.epsilon)
    rank = f", on Schmidt rank {result.k}" * (result.k > 1)
    print_text(f"\nfor a from {interval[0]} to {interval[1]}{rank}, with ε = {epsilon}")


def _shown(end: End, digits: int) -> str:
    if not end.is_known_to(digits - 1):
        return f"({end.as_range()})"
    if digits <= 15 or end.lower <= 0 <= end.upper:
        return f"{float(end):.{min(digits, 15)}g}"
    return in_digits((end.lower + end.upper) / 2, digits)
