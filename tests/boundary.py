"""Batches at the edge of what floats can decide. Run as a script, it counts wrong verdicts after
setting the named error bounds to zero; that needs NUMBA_DISABLE_JIT=1 to take effect."""

import importlib
import sys

import numpy as np

from fastwit import screen
from matrices import gue, hermitian_part, one_zero, partial_transpose, projectors, walk


def boundary_walks():
    """Across the edge of the block-positive set, and of the positive set."""
    rng = np.random.default_rng(11)
    full_rank = gue(rng, 24)
    singular = full_rank - np.linalg.eigvalsh(full_rank)[:, :1, None] * np.eye(4)
    optimal = hermitian_part(partial_transpose(projectors(rng, 12)))
    return walk(np.concatenate([one_zero(rng, 24), singular, optimal]), 3)


def narrow_violations():
    """Not block-positive, but only over a range of angles that a coarse mesh steps over."""
    return one_zero(np.random.default_rng(12), 40) - 1e-6 * np.eye(4)


def wrong_verdicts(batch, method):
    found, truth = (screen(batch, tol=0, method=name).verdicts for name in (method, "exact"))
    return int((found != truth).sum())


if __name__ == "__main__":
    batch_name, method, *bounds = sys.argv[1:]
    for bound in bounds:
        module, name = f"fastwit_kernels.{bound}".rsplit(".", 1)
        assert getattr(importlib.import_module(module), name) > 0
        setattr(sys.modules[module], name, 0.0)
    print(wrong_verdicts(globals()[batch_name](), method))
