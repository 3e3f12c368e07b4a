"""How often the volumes' 95% intervals cover a known value. The 3 x 2 part is too long for CI."""

import numpy as np

from fastwit import estimate_volume

SEEDS = 200
KNOWN = [
    ({"samples": 8000}, {"positive": 1.12925e-6, "ppt_share": 8 / 33}),
    ({"samples": 8000, "section": "bell-diagonal"}, {"witness_fraction": 2 / 3}),
    ({"samples": 139_968, "dims": (3, 2)}, {"positive": 7.69334e-24}),
]

if __name__ == "__main__":
    for options, truths in KNOWN:
        runs = [estimate_volume(seed=seed, **options) for seed in range(SEEDS)]
        for name, truth in truths.items():
            values, stderrs = np.array([list(vars(getattr(r, name)).values()) for r in runs]).T
            covered, ratio = (abs(values - truth) < 1.96 * stderrs).mean(), values.mean() / truth
            print(f"{options} {name}: covered {covered:.1%}, mean over truth {ratio:.4f}")
