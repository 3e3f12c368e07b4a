from functools import partial

import numpy as np

from fastwit import estimate_volume, screen_ensemble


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
