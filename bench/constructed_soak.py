"""Screens hard matrices whose verdicts are known by construction. Too long for CI.

python bench/constructed_soak.py [share of the full run] [processes]

X is an integer matrix that is block-positive and has a product zero, under integer local filters of
determinant 1. So X - 2^-k I is not block-positive, and X + 2^-k I is. The latter is positive if X
is, and otherwise a witness once 2^-k is below a bound that a known vector gives. Every entry is
exact in doubles. Only the kernels run, and for 3 x 2 and 3 x 3 their long passes are left out.
The descents have runs of their own, on witnesses and on states.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from gmpy2 import mpq

from fastwit import Verdict, squares
from fastwit.base.question import Question
from fastwit.batches.batch import read_asked
from fastwit.batches.sources import Rounded, as_rows
from fastwit.engine.plan import Setting
from fastwit.engine.states import descents
from fastwit.engine.states.plan import tiers_of
from fastwit.engine.witnesses import stages
from fastwit.engine.witnesses.descents import long_descent, quick_descent
from fastwit.engine.witnesses.planning import QUBITS
from fastwit.studies.bases import adjoint, partial_transposes
from fastwit_kernels import codes

FULL_RUN = {(2, 2): 10**8, (3, 2): 10**6, (3, 3): 10**6}
IN_A_TASK = {(2, 2): 10**5, (3, 2): 10**4, (3, 3): 10**4}
DESCENT_RUN, IN_A_DESCENT_TASK = 4000, 20
RANK_RUN, IN_A_RANK_TASK = 60, 10
SHIFTS = 20  # of each X


def gaussian_integers(rng, *shape, most=2):
    return rng.integers(-most, most + 1, (*shape, 2)).astype(float).view(complex)[..., 0]


def on_the_boundary(rng, count, dims):
    """P + Q^Γ with no first row in their factors. One in four has no Q, and so is positive."""
    n = np.prod(dims)
    a, b = gaussian_integers(rng, 2, count, n, n)
    ranks = rng.integers(1 if dims == (2, 2) else n // 2, n, (2, count, 1, 1))
    a, b = a * (np.arange(n) < ranks[0]), b * (np.arange(n) < ranks[1])
    a[:, 0] = b[:, 0] = 0
    b[(positive := rng.random(count) < 0.25)] = 0
    return a @ adjoint(a) + partial_transposes(b @ adjoint(b), dims), positive


def filters(rng, count, dims):
    """A⊗B, each a product of two triangular matrices with ones on the diagonal."""
    parts = []
    for d in dims:
        low, high = gaussian_integers(
            rng, 2, count, d, d, most=int(rng.choice([1, 1, 3]) if max(dims) == 2 else 1)
        )
        high *= rng.random((count, d, d)) < 2 / d**2
        parts.append((np.tril(low, -1) + np.eye(d)) @ (np.triu(high, 1) + np.eye(d)))
    return np.einsum("nij,nkl->nikjl", *parts).reshape(count, np.prod(dims), -1)


def hard_batch(rng, count, dims):
    x, positive = on_the_boundary(rng, count, dims)
    local = filters(rng, count, dims)
    if dims != (3, 3) or rng.integers(2):  # a filter leaves the split little that it can prove
        x = local @ x @ adjoint(local)
    # A guess in floats, rounded to integers, so that its expectation is exact.
    vector = np.round(2**8 * np.linalg.eigh(x)[1][..., 0])
    assert abs(x).max() < 2**28
    value = np.einsum("ni,nij,nj->n", vector.conj(), x, vector).real
    depth = -value / np.einsum("ni,ni->n", vector.conj(), vector).real
    finest = 52 - np.ceil(np.log2(abs(x).max(axis=(1, 2)) + 2)).astype(int)
    k = finest[:, None] - rng.integers(0, 12 if max(dims) == 2 else 48, (count, SHIFTS))
    k -= rng.integers(0, 36, k.shape) * (rng.random(k.shape) < 0.5) * (max(dims) == 2)
    shifts = rng.choice([-1.0, 1.0], k.shape) * 2.0**-k
    truth = np.where(positive[:, None], Verdict.POSITIVE, Verdict.WITNESS)
    # Where that vector settles nothing, a raised matrix is only known to be block-positive.
    truth = np.where(positive[:, None] | (2 * shifts < depth[:, None]), truth, -1)
    truth = np.where(shifts < 0, Verdict.NOT_BLOCK_POSITIVE, truth)
    batch = x[:, None].repeat(SHIFTS, axis=1)
    np.einsum("nkii->nki", batch)[...] += shifts[..., None]
    return batch.reshape(-1, *x.shape[1:]), truth.ravel()


def kernels(dims):
    makers = {
        (2, 2): QUBITS.tiers[0].stages,
        (3, 2): (stages.positivity, stages.coarse_polytope, stages.subdivision, stages.quick_split),
        (3, 3): (stages.positivity, stages.quick_search, stages.quick_split, stages.wider_search),
    }
    return [make(Setting(Question(dims), is_bulk=True)) for make in makers[dims]]


def by_stage(found, names):
    return {name: int((found // 8 == code // 8).sum()) for name, code in names.items()}


def for_descents(rng, count, of_states):
    """Choi's witness, or the last separable isotropic state, under filters and shifted either way.

    Returns the batch, and which of its matrices are block-positive, or separable.
    """
    x = np.diag([2, 1, 0, 0, 2, 1, 1, 0, 2]) - np.outer(np.eye(3), np.eye(3))
    x = np.eye(9) + np.outer(np.eye(3), np.eye(3)) if of_states else x
    shifts = rng.choice([-1.0, 1.0], count) * 2.0 ** -rng.integers(1, 40, count)
    local = filters(rng, count, (3, 3))
    local[::2] = np.eye(9)[:, np.kron([3, 0, 6], np.ones(3, int)) + np.tile([2, 0, 1], 3)] * 1j
    return local @ (x + shifts[:, None, None] * np.eye(9)) @ adjoint(local), shifts > 0


def compare_descents(of_states, seed):
    """Runs them alone, so that no other stage spares them the matrices on the wrong side."""
    batch, truth = for_descents(np.random.default_rng(seed), IN_A_DESCENT_TASK, of_states)
    found = np.full(len(batch), codes.OPEN, np.uint8)
    on_states = [tier.stages[0] for tier in tiers_of(descents.QUICK + descents.LONG)]
    exact = partial(read_asked(batch, (3, 3)).exact, tol=mpq(0))
    for make in on_states if of_states else (quick_descent, long_descent):
        chunk = Rounded(as_rows(batch), 0.0, 0.0, found, True, exact=exact)
        make(Setting(Question((3, 3))))(chunk, (found == codes.OPEN).nonzero()[0])
    decided = found & codes.VERDICT_MASK < Verdict.UNDECIDED
    wrong = decided & ((found & codes.VERDICT_MASK == 1) != truth)  # a witness, or separable
    totals = {"matrices": len(batch), "decided": int(decided.sum()), "WRONG": int(wrong.sum())}
    return totals | by_stage(found[decided], codes.STATE_STAGES)


def compare_ranks(seed):
    """Levels 2 and 3 alone, on matrices whose μ for Schmidt rank 2 is a known ±2^-k.

    X is P + (2 tr₂Q⊗I - Q), which vanishes on |00> + |11>. The descent is told that there is room.
    """
    rng, totals = np.random.default_rng(seed), Counter()
    psi = np.diag([1, 1, 0]).ravel()
    for shift in rng.choice([-1.0, 1.0], IN_A_RANK_TASK) * 2.0 ** -rng.integers(
        1, 40, IN_A_RANK_TASK
    ):
        g = (2 * np.eye(9) - np.outer(psi, psi)) @ gaussian_integers(rng, 9, 7, most=1)
        local = filters(rng, 1, (3, 3))[0]
        y = g @ adjoint(g) + 2 * np.diag(np.repeat([1, 1, 0], 3)) - np.outer(psi, psi)
        x = read_asked(local @ y @ adjoint(local), (3, 3)).only.hermitian_part().shifted(mpq(shift))
        found = squares.pairing_by_descent(x, 2, 0.01) or squares.pairing_by_solver(x, 2, [0, 1])
        totals.update(matrices=1, decided=bool(found), WRONG=bool(found) and shift < 0)
    return {key: int(count) for key, count in totals.items()}


def compare(dims, seed):
    batch, truth = hard_batch(np.random.default_rng(seed), IN_A_TASK[dims] // SHIFTS, dims)
    data, found = as_rows(batch), np.full(len(batch), codes.OPEN, np.uint8)
    for stage in kernels(dims):
        stage(Rounded(data, 0.0, 0.0, found, True), (found == codes.OPEN).nonzero()[0])
    verdicts = found & codes.VERDICT_MASK
    decided = verdicts != Verdict.UNDECIDED
    right = np.where(truth < 0, np.isin(verdicts, (1, 2)), verdicts == truth)
    totals = {
        "matrices": len(batch),
        "decided": int(decided.sum()),
        "WRONG": int((decided & ~right).sum()),
    }
    return totals | by_stage(found[decided], codes.WITNESS_STAGES)


if __name__ == "__main__":
    share, processes = [*map(float, sys.argv[1:]), *[1, 2][len(sys.argv) - 1 :]]
    wrong = 0
    with ProcessPoolExecutor(int(processes)) as pool:
        runs = {d: (partial(compare, d), n / IN_A_TASK[d]) for d, n in FULL_RUN.items()}
        for name, of_states in ("descents, witnesses", False), ("descents, states", True):
            runs[name] = partial(compare_descents, of_states), DESCENT_RUN / IN_A_DESCENT_TASK
        runs["Schmidt rank 2"] = compare_ranks, RANK_RUN / IN_A_RANK_TASK
        for name, (task, tasks) in runs.items():
            total = Counter()
            for part in pool.map(task, range(round(share * tasks))):
                total.update(part)
            listed = ", ".join(f"{k} {n:,}" for k, n in (+total).items())
            print(name, f"WRONG {total['WRONG']},", listed)
            wrong += total["WRONG"]
    sys.exit(wrong > 0)
