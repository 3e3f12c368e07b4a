"""Compares every float verdict with the exact one, on hard matrices. Too long for CI.

python bench/soak.py [matrices] [processes]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from fastwit import Verdict, screen
from fastwit.base.question import TWO_QUBITS
from fastwit.batches.batch import read_batch
from fastwit.benchmarks.suites import on_the_boundary
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.witnesses.planning import cascade_for
from fastwit.studies import samplers
from fastwit.studies.bases import Basis, adjoint, correlations, ginibre, partial_transposes
from fastwit_kernels.codes import VERDICT_MASK

CHUNK = 1000


def two_zeros(rng, count):
    t = rng.choice([-1, -0.5, 0, 0.5, 1], (count, 3)) * rng.choice([1, 1, rng.random()], (count, 3))
    t[:, 0] = 1
    return np.eye(4) + Basis.of(2 * correlations()).combine(t)


def low_rank(rng, count):
    x = samplers.drawn("induced", rng, count, (2, 2), rank=rng.integers(1, 4))
    return partial_transposes(x, (2, 2)) if rng.integers(2) else x


def sparse(rng, count):
    a, b = np.round(0.6 * ginibre(rng, 2 * count, 4, 2)).reshape(2, count, 4, 2)
    return a @ adjoint(a) + partial_transposes(b @ adjoint(b), (2, 2))


def hard_batch(rng):
    x = [on_the_boundary, two_zeros, low_rank, sparse][rng.integers(4)](rng, CHUNK)
    if spread := rng.choice([0, 0, 1, 8, 25]):  # local filters, ill-conditioned by up to 2^spread
        sizes = 2.0 ** -rng.uniform(0, spread, (2 * CHUNK, 2, 1))
        filters = sizes * ginibre(rng, 2 * CHUNK, 2, 2)
        filters = ginibre(rng, 2 * CHUNK, 2, 2) @ filters if rng.integers(2) else filters
        local = np.einsum("nij,nkl->nikjl", filters[::2], filters[1::2]).reshape(-1, 4, 4)
        x = local @ x @ adjoint(local)
    x = x + adjoint(x)
    x /= np.maximum(abs(x.view(float)).max(axis=(1, 2), keepdims=True), 1e-300)
    tol = rng.choice([0, 0, 2.0**-40])
    offsets = rng.choice([-1, 0, 1], CHUNK) * 2.0 ** -rng.uniform(25, 62, CHUNK) - tol
    x = x + offsets[:, None, None] * np.eye(4)
    exponents = rng.choice([0, 0, 0, 1020, 600, -600, -1000, -1040], (CHUNK, 1, 1))
    return np.ldexp(x.view(float), exponents).view(complex), tol


def compare(seed):
    x, tol = hard_batch(np.random.default_rng(seed))
    truth, found = screen(x, tol=tol, method="exact"), Counter()
    for method in ("auto", "mesh"):
        # What floats leave open would go to the exact path, and agree with it trivially.
        cascade = cascade_for(TWO_QUBITS, Options.read(tol, method, Effort()))
        codes = cascade.filter(read_batch(x, None), 0, len(x))
        decided = codes & VERDICT_MASK != Verdict.UNDECIDED
        found[f"{method}: decided in floats"] = int(decided.sum())
        found[f"{method}: WRONG"] = int((codes & VERDICT_MASK != truth.verdicts)[decided].sum())
    found.update(truth.counts)
    return found


if __name__ == "__main__":
    count, processes = [*map(float, sys.argv[1:]), *[1e6, 2][len(sys.argv) - 1 :]]
    total = Counter()
    with ProcessPoolExecutor(int(processes)) as pool:
        for part in pool.map(compare, range(int(count) // CHUNK)):
            total.update(part)
    for name, value in sorted(total.items()):
        print(f"{name:<28}{value:>10,}")
    sys.exit(total["auto: WRONG"] + total["mesh: WRONG"] > 0)
