import re
import time
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest

from fastwit import estimate_volume, sample, screen, screen_ensemble

COUNT = 1_000_000


@cache
def stored():
    return sample("gue", COUNT, shift=2.5, seed=1)


def small_integers():
    rng = np.random.default_rng(1)
    upper = np.triu(rng.integers(-1, 2, (COUNT, 4, 4)), 1)
    return upper + upper.swapaxes(1, 2) + rng.integers(0, 4, (COUNT, 4, 1)) * np.eye(4, dtype=int)


def over_bulk(race, job):
    own, bulk = race(job, partial(screen, stored(), threads=1), rounds=5)
    return own / bulk


@pytest.mark.parametrize(
    ("name", "target"), [("gue", 2.3), ("induced", 4), ("induced-pt", 4), ("bures", 8)]
)
def test_ensembles(race, record, name, target):
    options = {"shift": 2.5} if name == "gue" else {}
    study = partial(screen_ensemble, name, COUNT, seed=1, threads=1, **options)
    record(f"study of {name}: over bulk", over_bulk(race, study), f"<= {target}")


@pytest.mark.parametrize("name", ["gue", "induced-pt"])
def test_ensembles_on_two_threads(race, record, name):
    study = partial(
        screen_ensemble, name, 2 * COUNT, seed=1, **{"shift": 2.5} if name == "gue" else {}
    )
    two, one = race(partial(study, threads=2), partial(study, threads=1))
    record(f"study of {name}: one thread over two", one / two, ">= 1.75")


@pytest.mark.parametrize(
    ("name", "make", "target"),
    [
        ("complex64", lambda: stored().astype(np.complex64), 1.3),
        ("real", lambda: sample("goe", COUNT, shift=2, seed=1).real.copy(), 1.3),
        ("int64", lambda: (10**6 * sample("goe", COUNT, shift=2, seed=1).real).astype(int), 1.3),
        ("small integers", small_integers, 10),
    ],
)
def test_other_types(race, record, name, make, target):
    record(
        f"{name}: over bulk", over_bulk(race, partial(screen, make(), threads=1)), f"<= {target}"
    )


def test_gue_study(race, record):
    count, rng = 500_000, np.random.default_rng(1)

    def with_numpy():
        for _ in range(count // 10_000):
            a = rng.standard_normal((10_000, 4, 8)).view(complex)
            np.linalg.eigvalsh((a + a.conj().swapaxes(1, 2)) / 2 + 2.5 * np.eye(4))

    study = partial(screen_ensemble, "gue", count, shift=2.5, seed=1, threads=1)
    own, plain = race(study, with_numpy, rounds=3)
    record("GUE study: NumPy and eigvalsh over screen_ensemble", plain / own, ">= 5")


def test_volume(race, record):
    radial = partial(estimate_volume, relative_error=1e-3, seed=1, threads=2)
    hits = partial(estimate_volume, method="hit-or-miss", samples=2e7, seed=1, threads=2)
    own, plain = race(radial, hits, rounds=2)
    found = hits().block_positive
    record("volume to 0.1%: seconds on two threads", own, "<= 10")
    scaled = plain * (found.stderr / found.value / 1e-3) ** 2
    record("volume: hit-or-miss over radial, at one error", scaled / own, ">= 1000")


def test_qutrit_volume(race, record):
    (seconds,) = race(partial(estimate_volume, dims=(3, 2), relative_error=0.02, seed=1), rounds=1)
    record("3 x 2 volume to 2%: seconds", seconds, "<= 600")


def test_four_by_four_volume(benchmark, record):
    peaks, start = [], time.perf_counter()
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak of earlier benchmarks

    def note_memory(samples, error):
        peaks.append(int(re.search(r"VmHWM:(.*)kB", Path("/proc/self/status").read_text())[1]))

    options = {"relative_error": 0.15, "seed": 1, "threads": 2, "watch": note_memory}
    found = benchmark.pedantic(lambda: estimate_volume(dims=(4, 4), **options))
    print(found)
    record("4 x 4 volume to 15%: seconds on two threads", time.perf_counter() - start, "<= 300")
    record("4 x 4 volume: peak memory, last over second chunk", peaks[-1] / peaks[1], "<= 1.2")
    miss = abs(10 ** (found.positive.log10 + 331.185) - 1) / found.positive.relative_error
    record("4 x 4 states: standard errors from the known volume", miss, "<= 3")
