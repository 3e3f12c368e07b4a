"""Batches at the edge of what floats can decide. Run as a script, it counts wrong verdicts after
setting the named error bounds to zero; that needs NUMBA_DISABLE_JIT=1 to take effect."""

import importlib
import sys
from fractions import Fraction

import numpy as np

from fastwit import screen
from fastwit_kernels import lanes
from matrices import (
    adjoint,
    as_floats,
    cases,
    fits_doubles,
    gaussian,
    gue,
    hermitian_part,
    one_zero,
    outer,
    partial_transpose,
    projectors,
    walk,
)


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


def exactly_on_the_boundary():
    """Where even 101 bits cannot tell."""
    chosen = [case for case in cases() if case["verdict"] == "positive" and fits_doubles(case)]
    return np.array([as_floats(case) for case in chosen]) / 2**30  # whole ones have their own stage


def qudit_walks():
    rng = np.random.default_rng(13)
    full_rank = gue(rng, 60, order=6)
    return walk(full_rank - np.linalg.eigvalsh(full_rank)[:, :1, None] * np.eye(6), 1)


def qudit_zeros():
    """Witnesses with a zero exactly where the kernels probe."""
    return exact_zeros(30, 14)


def false_violations():
    """On 3 x 3: positive, and zero on many product states, which the search is left to reach."""
    from fastwit.batches.sources import as_rows
    from fastwit.search.guessing import search_plan
    from fastwit_kernels import codes
    from fastwit_kernels.search.search import Lowest, search

    x, out = outer(np.round(9 * gaussian(np.random.default_rng(15), 8, 9))), np.empty(8, np.uint8)
    plan = search_plan((3, 3), range(2), 1, 9, -np.inf)
    search(
        plan, Lowest(np.empty(0), plan.starts[:0].copy()), as_rows(x), np.arange(8), 0.0, 0.0, out
    )
    return int((out != codes.OPEN).sum())


def false_diagonals():
    """ε brings a diagonal entry exactly to 0, but only before tol is rounded."""
    verdicts = [
        screen(np.diag([-1.0] + [n] * 8), tol=Fraction(1, n), level=0).verdicts
        for n in range(40, 60)
    ]
    return verdicts.count(0)


def false_splits(precision=float):
    """P + Q^Γ has a zero. One unit in the last place less, it is not block-positive.

    The kernel is handed P's and Q's own factors, so that only its bound stands between them.
    """
    from fastwit.batches.sources import as_rows
    from fastwit.engine.split_maps import split_maps
    from fastwit_kernels import codes
    from fastwit_kernels.splits.descent import Descent
    from fastwit_kernels.splits.remainder import Maps
    from fastwit_kernels.splits.split import split

    rng, wrong, maps = np.random.default_rng(16), 0, Maps(*split_maps((3, 2)))
    for _ in range(60):
        a, b = factors = np.round(9 * gaussian(rng, 2, 6, 6))
        factors[:, 4] = -factors[:, 0] - factors[:, 2]  # so it is zero on (1, 1, 1)⊗(1, 0)
        x = a @ adjoint(a) + partial_transpose(b @ adjoint(b), (3, 2))
        x[0, 0] = np.nextafter(x[0, 0].real, 0)
        start = factors.conj() / np.sqrt(np.trace(x).real / 6)
        still = Descent(start, np.zeros(2, precision), (0.0, 0.0), 0.0, False, 1)
        out = np.zeros(1, np.uint8)
        split(maps, still, np.empty((0, 0)), as_rows(x[None]), np.arange(1), 0.0, 0.0, out)
        wrong += out.item() == codes.SPLIT + codes.WITNESS
    return wrong


def false_splits_in_singles():
    return false_splits(np.float32)


def exact_zeros(count, seed):
    """Whole 3 x 2 witnesses with μ = 0 exactly, at (1, 1, 1)⊗(1, 0)."""
    factors = np.round(9 * gaussian(np.random.default_rng(seed), 2, count, 6, 6))
    factors[:, :, 4] = -factors[:, :, 0] - factors[:, :, 2]
    p, q = factors @ adjoint(factors)
    return p / 8 + partial_transpose(q, (3, 2))


def on_faces(x, width):
    from fastwit.engine.minimum.faces import Round, enclose_on_faces
    from fastwit.studies.volume.steering import as_chunk

    rounds = [Round(range(1), 20, 200, 21)]
    return enclose_on_faces((3, 2), as_chunk(x), np.arange(len(x)), width, rounds)


def false_upper_ends():
    return int((on_faces(exact_zeros(16, 17), (2.0**-46, -np.inf)).upper < 0).sum())


def false_vertices():
    """Block-positive, with a zero at the pole, where the polytope has a point of the sphere."""
    from fastwit.batches.sources import as_rows
    from fastwit_kernels import codes
    from fastwit_kernels.qudit.polytope import at_vertices

    x, out, pole = exact_zeros(16, 19), np.zeros(16, np.uint8), np.array([[0.0, 0.0, 1.0]])
    at_vertices(3, 2, 1.25 * pole, pole, as_rows(x), np.arange(16), 0.0, 0.0, out)
    return int((out & codes.VERDICT_MASK == codes.NOT_BLOCK_POSITIVE).sum())


def false_corners():
    """The subdivision runs alone, since the exact path would call it too, and trust it."""
    from fastwit.base.question import Question
    from fastwit.engine import plan
    from fastwit.engine.witnesses import stages
    from fastwit.studies.volume.steering import as_chunk
    from fastwit_kernels import codes

    chunk = as_chunk(qudit_zeros())
    stages.subdivision(plan.Setting(Question((3, 2))))(chunk, np.arange(len(chunk.data)))
    return int((chunk.codes & codes.VERDICT_MASK == codes.NOT_BLOCK_POSITIVE).sum())


def wrong_verdicts(batch, method):
    dims = (3, len(batch[0]) // 3) if len(batch[0]) > 4 else None
    options = {"dims": dims, "tol": 0, "level": 0}
    found, truth = (screen(batch, method=m, **options).verdicts for m in (method, "exact"))
    return int((found != truth).sum())


def set_to_zero(bounds):
    for bound in bounds:
        module, name = f"fastwit_kernels.{bound}".rsplit(".", 1)
        assert getattr(importlib.import_module(module), name) > 0
        setattr(sys.modules[module], name, 0.0)


if __name__ == "__main__":
    batch_name, method, *bounds = sys.argv[1:]
    if not batch_name.startswith(("qudit", "false")):
        lanes.WIDTH = 64  # NumPy is quicker on long lanes
    set_to_zero(bounds)
    batch = globals()[batch_name]()
    print(batch if batch_name.startswith("false") else wrong_verdicts(batch, method))
