"""`fastwit volume`."""

import os
from pathlib import Path
from typing import Any

import click

from fastwit.cli import options
from fastwit.cli.display import print_json, print_report, print_text, progress_bar
from fastwit.cli.plots import check_plot, plot_result
from fastwit.run.cluster import connected
from fastwit.studies.volume.estimating import METHODS, estimate_volume
from fastwit.studies.volume.sections import NAMES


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
@options.k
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
    with connected(scheduler) as client, progress_bar("sampling", None) as bar:
        result = estimate_volume(section=chosen, client=client, progress=bar, **settings)
    if plot:
        plot_result(result, plot)
    if as_json:
        print_json(result.to_dict())
        return
    print_report(result)
    print_text(f"\n{result.title}".replace(" × ", "x"))
    print_text(f"{result.method}; {result.samples:,} samples, seed {result.seed}")
    if result.correction is not None:
        print_text(f"mean correction at the chains' ends {result.correction:.3f}")
