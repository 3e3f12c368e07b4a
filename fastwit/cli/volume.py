"""`fastwit volume`."""

import math
import os
from functools import partial
from pathlib import Path
from typing import Any

import click

from fastwit.cli import options
from fastwit.cli.display import Bar, print_json, print_report, print_text, progress_bar
from fastwit.cli.plots import check_plot, plot_result
from fastwit.inputs.scalars import read_float
from fastwit.run.cluster import connected
from fastwit.studies.volume.estimating import DEFAULT_SAMPLES, METHODS, estimate_volume
from fastwit.studies.volume.sections import NAMES


def _show_error(bar: Bar, settings: dict[str, Any], samples: int, error: float) -> None:
    """The error falls as the square root of the samples, which tells how many are needed."""
    needed = samples * (error / read_float(settings["relative_error"], "relative_error")) ** 2
    total = min(max(needed, samples + 1), settings["samples"] or math.inf)
    bar.revise(f"error so far {100 * error:.2g}%", total if math.isfinite(total) else None)


@click.command("volume")
@click.option(
    "--section",
    default="trace-one",
    show_default=True,
    help=f"One of {', '.join(NAMES)}; or a file with an origin and then traceless directions.",
)
@options.array
@options.layout
@options.imag
@options.dims
@options.samples
@click.option(
    "--relative-error", metavar="X", help="Stop at this error of the block-positive volume."
)
@options.seed
@click.option("--method", type=click.Choice(METHODS), default="radial", show_default=True)
@options.level
@options.plot
@options.threads
@options.scheduler
@options.checkpoint
@options.as_json
def volume_command(
    section: str,
    plot: Path | None,
    scheduler: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Estimate the Hilbert-Schmidt volumes of the block-positive, positive and witness sets."""
    is_file = section not in NAMES and (section == "-" or os.path.exists(section))
    check_plot(plot, settings["checkpoint"], Path(section) if is_file else None)
    reading = {key: settings.pop(key) for key in ("array", "layout", "imag")}
    chosen: Any = options.read_matrices(Path(section), **reading) if is_file else section
    total = settings["samples"] or (None if settings["relative_error"] else DEFAULT_SAMPLES)
    with connected(scheduler) as client, progress_bar("sampling", total) as bar:
        watch = partial(_show_error, bar, settings) if bar and settings["relative_error"] else None
        result = estimate_volume(
            section=chosen, client=client, progress=bar, watch=watch, **settings
        )
    if plot:
        plot_result(result, plot)
    if as_json:
        print_json(result.to_dict())
        return
    print_report(result)
    print_text(f"\n{result.title}".replace(" × ", "x"))
    print_text(f"{result.method}; {result.samples:,} samples, seed {result.seed}")
