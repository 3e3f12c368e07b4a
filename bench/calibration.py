"""How often the volumes' 95% intervals cover a known value. Too long for CI.

python bench/calibration.py [qubits | qutrits | larger | stronger [DIMS ...]]

`larger` runs only the chains of the states, on 3 x 4. `stronger` runs only the block-positive
chains, under the usual search and under one with twice its starts and sweeps.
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

SEEDS, QUTRIT_SEEDS = 200, 24
KNOWN = [
    ({"samples": 8000}, {"positive": 1.12925e-6, "ppt_share": 8 / 33, "witness_fraction": 9 / 10}),
    ({"samples": 8000, "section": "unital"}, {"witness_fraction": 20 / 21}),
    ({"samples": 8000, "section": "real"}, {"ppt_share": 29 / 64}),
    ({"samples": 8000, "section": "bell-diagonal"}, {"witness_fraction": 2 / 3}),
    ({"samples": 139_968, "dims": (3, 2)}, {"positive": 7.69334e-24}),
    ({"samples": 1, "dims": (3, 3), "level": 0}, {"positive": 1.150e-74}),
]

STRONGER = {"2x2x2": 1, "3x3": 2, "3x4": 1, "8x2": 1, "4x4": 1}  # the Schmidt rank of each


def by_chains(dims, k, body, seed, chunks):
    """Returns log10 of the trace-one volume of one set, and its relative error."""
    estimator = radial_estimator(read_section("trace-one", dims, k), Effort.read(level=0))

    def weights(chunk):
        at = on_sphere(rng := stream(seed, chunk), estimator.in_a_chunk, estimator.basis.size)
        found = estimator._anneal(rng, estimator.bodies[body], at)
        return found if body else estimator._mended(found[None], at)[0]

    with ThreadPoolExecutor(2) as pool:
        w = np.concatenate(list(pool.map(weights, range(chunks))))
    log10 = (estimator.log_unit + math.log(w.mean())) / math.log(10)
    return log10, (w / w.mean()).std() / math.sqrt(len(w) - 3)


def larger():
    runs = np.array([by_chains((3, 4), 1, 1, seed, 2) for seed in range(QUTRIT_SEEDS)])
    ratios = 10 ** (runs[:, 0] + 158.942)
    covered = (abs(ratios - 1) < 1.96 * ratios * runs[:, 1]).sum()
    print(f"3 x 4 states: covered {covered} of {len(runs)}, mean over truth {ratios.mean():.3f}")


def stronger(names):
    for name in names:
        dims, k = tuple(map(int, name.split("x"))), STRONGER[name]
        starts, sweeps = SEARCHES[key := (tuple(sorted(dims)), k)]
        for times in (1, 2):
            SEARCHES[key] = times * starts, times * sweeps
            log10, error = by_chains(dims, k, 0, 1 + times, 2)
            print(
                f"{name}, k = {k}, search {SEARCHES[key]}: 10^{log10:.3f} ± {error:.0%}", flush=True
            )


def coverage(chosen):
    for options, truths in chosen:
        seeds = range(QUTRIT_SEEDS if options.get("dims") == (3, 3) else SEEDS)
        runs = [estimate_volume(seed=seed, **options) for seed in seeds]
        for name, truth in truths.items():
            values, stderrs = np.array([list(vars(getattr(r, name)).values()) for r in runs]).T
            covered, ratio = (abs(values - truth) < 1.96 * stderrs).mean(), values.mean() / truth
            print(f"{options} {name}: covered {covered:.1%}, mean over truth {ratio:.4f}")


if __name__ == "__main__":
    part, *names = sys.argv[1:] or [""]
    if part == "larger":
        larger()
    elif part == "stronger":
        stronger(names or STRONGER)
    else:
        coverage({"qubits": KNOWN[:-2], "qutrits": KNOWN[-1:]}.get(part, KNOWN))
