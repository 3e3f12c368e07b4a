"""The ensemble `ppt` against rejection sampling, and its separable shares. It takes some minutes.

python bench/ppt_shares.py [SHARE OF THE FULL RUN]
"""

import sys

import numpy as np

from fastwit import sample, screen_states
from fastwit.studies.bases import partial_transposes
from fastwit.studies.ppt_states import walked
from fastwit.studies.streams import stream

CANDIDATES = {(2, 3): 150_000, (2, 4): 2_000_000, (3, 3): 16_000_000}


def by_rejection(dims, candidates):
    kept = []
    for seed in range(-(-candidates // 50_000)):
        x = sample("induced", 50_000, dims=dims, seed=seed)
        kept.append(x[screen_states(x, dims=dims, level=0).ppt])
    return np.concatenate(kept)


def describe(name, x, dims, with_shares=True):
    spectra = np.linalg.eigvalsh(x)
    assert np.linalg.eigvalsh(partial_transposes(x, dims)).min() > 0
    columns = {"purity": (spectra**2).sum(axis=1), "least eigenvalue": spectra[:, 0]}
    if with_shares:
        verdicts = screen_states(x, dims=dims).verdicts
        columns |= {"separable": verdicts == 1, "undecided": verdicts == 3}
    means = (f"{key} {c.mean():.5f} ± {c.std() / len(c) ** 0.5:.5f}" for key, c in columns.items())
    print(dims, name, len(x), *means, sep="; ", flush=True)


if __name__ == "__main__":
    share = float(sys.argv[1]) if sys.argv[1:] else 1.0
    for dims, candidates in CANDIDATES.items():
        describe("rejection", by_rejection(dims, int(share * candidates)), dims)
        describe("ppt", sample("ppt", int(share * 2000), dims=dims, seed=1), dims)
    describe("ppt", sample("ppt", 2000, dims=(4, 4), seed=1), (4, 4), with_shares=False)
    describe("walks four times as long", walked(stream(1, 0), 125, (4, 4), 512), (4, 4), False)
