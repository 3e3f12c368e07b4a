"""A guess never decides: whatever is guessed, the exact test behind it has the last word."""

from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

import by_hand as h
import exactly as e
import matrices as m
from fastwit import check, detect, verify
from fastwit.engine.witnesses.positivity import is_positive

ONE = np.eye(9, dtype=int)


def exact(x):
    return m.as_text(
        {
            part: [list(map(Fraction, row)) for row in rows.tolist()]
            for part, rows in (("re", x.real), ("im", x.imag))
        }
    )


@pytest.mark.parametrize("gap", [0, mpq(1, 10**40), -mpq(1, 10**40), -(2**40)])
def test_positivity_of_a_long_matrix_is_exact(gap):
    """Floats guess first here, and cannot see a gap of 10^-40."""
    u = h.integers(np.random.default_rng(0), 18)
    # It is singular, while its partial transpose is positive with room to spare.
    x = e.matrix(np.vdot(u, u).real * np.eye(18) - h.gram((1, u)), (6, 3)).times(mpq(2**40))
    x = x.plus(mpq(1), e.matrix(h.gram((1, [np.conj(u[1]), -np.conj(u[0])] + [0] * 16)), (6, 3)))
    assert is_positive(x.shifted(mpq(gap))) == (gap >= 0)


def test_a_long_matrix_may_vanish_on_the_guessed_vector():
    assert is_positive(e.matrix(np.diag([0, 1] + [2.0**40] * 16), (6, 3)))


def test_the_witness_is_spelled_exactly():
    found = detect("II + 2/3 XY + 1/2 YX + 2/3 ZZ + 1/7 ZI")
    assert verify(found.pauli, found.certificate, tol=0)
    assert "." not in found.pauli


@pytest.mark.parametrize("gap", [1, 0, -1])
def test_a_search_rejects_only_below_zero(gap):
    x = m.choi_witness() + gap * Fraction(1, 1000) * ONE
    found = check(x, method="exact", level=0, groebner_seconds=0).verdict
    assert found.label == ("not-block-positive" if gap < 0 else "undecided")


def test_a_positive_partial_transpose_proves_only_schmidt_rank_one():
    found = [check(exact(h.witness(1) + 0j), k=k, method="exact").verdict for k in (1, 2)]
    assert found == [m.WITNESS, m.REJECTED]
    assert check(m.swap(3), method="exact", level=0, groebner_seconds=0).verdict == m.WITNESS
