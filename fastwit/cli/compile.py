"""`fastwit compile`."""

import multiprocessing
import os

import click

from fastwit.cli import options
from fastwit.cli.display import print_json, print_text, progress_bar
from fastwit.errors import InputError
from fastwit.run.threads import thread_count
from fastwit.studies.warming import JOBS, cache_folder, compile_one
from fastwit_kernels.rounding import require_standard_arithmetic


@click.command("compile")
@options.threads
@options.as_json
def compile_command(threads: int | None, as_json: bool) -> None:
    """Compile every kernel now, so that no later run waits: for clusters and containers.

    The cache is for one kind of processor. NUMBA_CACHE_DIR chooses its folder.
    """
    require_standard_arithmetic()  # or no kernel would be kept
    count = min(thread_count(threads), len(JOBS))
    if not (folder := cache_folder()):
        raise InputError(
            "there is nowhere to keep kernels: set NUMBA_CACHE_DIR to a writable folder"
        )
    # One process compiles one kernel at a time.
    with (
        multiprocessing.get_context("spawn").Pool(count) as pool,
        progress_bar("compiling", len(JOBS)) as bar,
    ):
        for _ in pool.imap_unordered(compile_one, JOBS):
            if bar:
                bar(1)
    folder = os.path.dirname(folder)
    if as_json:
        print_json({"compiled": list(JOBS), "cache": folder})
    else:
        print_text(f"Every kernel is compiled, and kept under {folder}")
