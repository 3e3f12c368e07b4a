"""Whole processes: memory, start-up, compilation and Ctrl-C. Reads /proc, so it needs Linux."""

import os
import re
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from fastwit import load, sample, screen
from running import COMMAND, seconds_to_stop

STUDY = ["screen", "--ensemble", "gue", "--shift", "2.5", "--samples"]


def private_peak(*arguments, program=COMMAND):
    """In MB, leaving out pages that are mapped from a file."""
    peak = 0
    with subprocess.Popen([*program, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak = max([peak, *map(int, re.findall(r"RssAnon:\s+(\d+)", status))])
            time.sleep(0.002)
    assert process.returncode == 0
    return peak / 1024


def test_large_file(race, record, tmp_path):
    x = sample("gue", 500_000, shift=2.5, seed=1).real.astype(">f8")  # each chunk is converted
    files = {size: tmp_path / f"{size}.npy" for size in (0, 1, 10)}
    for size, path in files.items():
        np.save(path, np.tile(x, (size, 1, 1)) if size else x[:1000])
    large, usual = race(lambda: screen(load(files[10])), lambda: screen(load(files[1])))
    record(".npy ten times the size: time over the usual", large / usual, "about 10")
    idle, usual, large = (private_peak("screen", path) for path in files.values())
    record(".npy: private MB beyond an idle run", large - idle, "< 100")
    record(".npy ten times the size: further private MB, 4.5 being output", large - usual)


def test_long_study(benchmark, record):
    short = private_peak(*STUDY, "1e6")
    long = benchmark.pedantic(private_peak, (*STUDY, "1e8"), rounds=1)
    record("study of 1e8 samples: private MB beyond one of 1e6", long - short, "about 0")


def test_first_compilation(benchmark, record, tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    benchmark.pedantic(partial(subprocess.check_output, [*COMMAND, *STUDY, "1e6"], env=cold))
    record("first run of the main job: seconds", benchmark.stats.stats.min, "<= 20")


def test_interrupt(benchmark, record):
    seconds = benchmark.pedantic(seconds_to_stop, (*STUDY, "1e12"), {"after": 4})
    record("Ctrl-C: seconds to stop", seconds, "<= 1")


STORED = """
import sys, dask.array, h5py, fastwit
count = int(sys.argv[2])
if sys.argv[1] == "dask":
    a = dask.array.random.default_rng(1).standard_normal((count, 4, 4), chunks=(50_000, 4, 4))
    fastwit.screen(a + a.swapaxes(1, 2))
else:
    fastwit.screen(h5py.File(sys.argv[1])[str(count)])
"""


def test_stored_batches(benchmark, record, tmp_path):
    with h5py.File(path := tmp_path / "x.h5", "w") as file:
        file["1000"] = sample("gue", 1000, seed=1)
        file["2000000"] = sample("gue", 2_000_000, seed=1)

    def beyond_idle(source, count):
        program = [sys.executable, "-c", STORED]
        idle, large = (private_peak(source, n, program=program) for n in (1000, count))
        return large - idle

    record(
        "Dask array of 640 MB: private MB beyond an idle run",
        beyond_idle("dask", 5_000_000),
        "< 100",
    )
    found = benchmark.pedantic(beyond_idle, (path, 2_000_000))
    record("HDF5 dataset of 512 MB: private MB beyond an idle run", found, "< 100")


def test_chunked_file(benchmark, record, tmp_path):
    for count in (1000, 2_000_000):
        with h5py.File(tmp_path / f"{count}.h5", "w") as file:
            file.create_dataset("W", data=sample("gue", count, seed=1), chunks=True)
    idle = private_peak("screen", tmp_path / "1000.h5")
    large = benchmark.pedantic(private_peak, ("screen", tmp_path / "2000000.h5"))
    record("chunked HDF5 file of 512 MB: private MB beyond an idle run", large - idle, "< 100")
