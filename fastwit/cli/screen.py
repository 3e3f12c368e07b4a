"""`fastwit screen`."""

import math
import secrets
from collections import Counter
from pathlib import Path
from typing import Any

import click
import numpy as np

from fastwit.cli import options
from fastwit.cli.display import print_json, print_table, progress_bar
from fastwit.errors import InputError
from fastwit.inputs.scalars import read_count
from fastwit.io.atomic import check_writable
from fastwit.io.npy import read_npy, write_npy
from fastwit.screening import screen
from fastwit.studies.ensembles import gue

_CHUNK = 1 << 16


@click.command("screen")
@click.argument("file", type=options.FILE, required=False)
@click.option("--out", type=options.FILE, help="Write each matrix's verdict to this .npy file.")
@click.option("--on-invalid", type=click.Choice(["raise", "mark"]), default="raise")
@click.option("--ensemble", type=click.Choice(["gue"]), help="Draw random matrices.")
@click.option("--shift", type=float, default=0.0, help="Add this multiple of I.")
@options.samples
@options.seed
@options.dims
@options.tol
@options.method
@options.threads
@options.as_json
def screen_command(
    file: Path | None,
    out: Path | None,
    ensemble: str | None,
    shift: float,
    samples: int | None,
    seed: int | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Classify every matrix in FILE, or in a random ensemble."""
    if (file is None) == (ensemble is None) or (ensemble and out):
        raise InputError("give either a FILE (and perhaps --out) or --ensemble")
    if file:
        if out:
            check_writable(out, file)
        matrices = read_npy(file)
        with progress_bar("screening", math.prod(matrices.shape[:-2])) as advance:
            result = screen(matrices, progress=advance, **settings)
        summary = result.to_dict()
        if out:
            write_npy(out, result.verdicts, "verdicts", summary)
    else:
        total = read_count(1_000_000 if samples is None else samples, "samples")
        seed = secrets.randbits(32) if seed is None else read_count(seed, "seed", 0)
        rng = np.random.default_rng(seed)
        counts, stages = Counter[str](), Counter[str]()
        with progress_bar("screening", total) as advance:
            for start in range(0, total, _CHUNK):
                matrices = gue(rng, min(_CHUNK, total - start), shift)
                result = screen(matrices, progress=advance, **settings)
                counts.update(result.counts)
                stages.update(result.stages)
        summary = result.to_dict() | {"counts": counts, "stages": stages, "seed": seed}
    if as_json:
        print_json(summary)
        return
    total = sum(summary["counts"].values())
    rows = [(k, f"{n:,}", f"{n / max(total, 1):.3%}") for k, n in summary["counts"].items()]
    print_table(("verdict", "count", "share"), rows)
