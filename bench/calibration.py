"""How often the volumes' 95% intervals cover a known value. Too long for CI.

python bench/calibration.py [qubits | chains | stronger [DIMS ...]]

`chains` draws one pool of weights for the states of each size, and makes many runs by resampling
it. `stronger` runs only the block-positive chains, under the usual search and under one with twice
its starts and sweeps.
"""

import math
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fastwit import estimate_volume
from fastwit.engine.effort import Effort
from fastwit.studies.bases import on_sphere
from fastwit.studies.streams import stream
from fastwit.studies.volume.estimators import radial_estimator
from fastwit.studies.volume.sections import read_section
from fastwit.studies.volume.steering import SEARCHES
from fastwit.studies.volume.sums import Moments

SEEDS, RESAMPLES = 10_000, 10_000
KNOWN = [
    ({"samples": 8000}, {"positive": 1.12925e-6, "ppt_share": 8 / 33, "witness_fraction": 9 / 10}),
    ({"samples": 8000, "section": "unital"}, {"witness_fraction": 20 / 21}),
    ({"samples": 8000, "section": "real"}, {"ppt_share": 29 / 64}),
    ({"samples": 8000, "section": "bell-diagonal"}, {"witness_fraction": 2 / 3}),
]
POOLS = {(3, 2): 59, (3, 3): 46, (3, 4): 8}  # so many times 64 chains

STRONGER = {"2x2x2": 1, "3x3": 2, "3x4": 1, "8x2": 1, "4x4": 1}  # the Schmidt rank of each


def by_chains(dims, k, seed, chunks):
    """Returns log10 of the trace-one block-positive volume, and its relative error."""
    estimator = radial_estimator(read_section("trace-one", dims, k), Effort.read(level=0))

    def weights(chunk):
        at = on_sphere(rng := stream(seed, chunk), estimator.in_a_chunk, estimator.basis.size)
        found = estimator._anneal(rng, estimator.bodies[0], at)
        return estimator._mended(found[None], at)[0]

    with ThreadPoolExecutor(2) as pool:
        w = np.concatenate(list(pool.map(weights, range(chunks))))
    log10 = (estimator.log_unit + math.log(w.mean())) / math.log(10)
    return log10, (w / w.mean()).std() / math.sqrt(len(w) - 3)


def pool_of(dims):
    """Returns weights of the chains for the states' volume."""
    estimator = radial_estimator(read_section("trace-one", dims, 1), Effort.read(level=0))
    streams, size = (stream(777, chunk) for chunk in range(POOLS[dims])), estimator.basis.size
    states = estimator.bodies[1]
    return np.hstack([estimator._anneal(rng, states, on_sphere(rng, 64, size)) for rng in streams])


def resampled(pool, count):
    """Returns how often the plain error, the reported one, and that of a ratio cover the truth."""
    rng, (first, second), covered = np.random.default_rng(1), np.eye(2), np.zeros(3)
    for w in rng.choice(pool / pool.mean(), (RESAMPLES, 2, count)):
        run = Moments(count, w.sum(axis=1), w @ w.T, counts_hits=False, of_chains=True)
        found = run.mean(first), run.reported(first), run.ratio(first, second)
        covered += [abs(value - 1) < 1.96 * stderr for value, stderr in found]
    return covered / RESAMPLES


def chains():
    for dims in POOLS:
        pool = pool_of(dims)
        for count in (32, 64, 256):
            shares = "plain {:.1%}, reported {:.1%}, a ratio {:.1%}".format(*resampled(pool, count))
            print(f"{dims}, {count} of {len(pool)} chains: {shares}", flush=True)


def stronger(names):
    for name in names:
        dims, k = tuple(map(int, name.split("x"))), STRONGER[name]
        starts, sweeps = SEARCHES[key := (tuple(sorted(dims)), k)]
        for times in (1, 2):
            SEARCHES[key] = times * starts, times * sweeps
            log10, error = by_chains(dims, k, 1 + times, 2)
            print(
                f"{name}, k = {k}, search {SEARCHES[key]}: 10^{log10:.3f} ± {error:.0%}", flush=True
            )


def qubits():
    for options, truths in KNOWN:
        runs = [estimate_volume(seed=seed, threads=1, **options) for seed in range(SEEDS)]
        for name, truth in truths.items():
            values, stderrs = np.array([list(vars(getattr(r, name)).values()) for r in runs]).T
            covered, ratio = (abs(values - truth) < 1.96 * stderrs).mean(), values.mean() / truth
            print(f"{options} {name}: covered {covered:.1%}, mean over truth {ratio:.4f}")


if __name__ == "__main__":
    part, *names = sys.argv[1:] or [""]
    if part == "stronger":
        stronger(names or STRONGER)
    if part in ("", "qubits"):
        qubits()
    if part in ("", "chains"):
        chains()
