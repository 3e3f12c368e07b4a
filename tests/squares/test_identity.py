"""The exact test of a sum of squares, against the polynomials evaluated at a point."""

from functools import reduce

import numpy as np
import pytest
from gmpy2 import mpq

import by_hand as h
import exactly as e
import matrices as m
from fastwit.squares.identity import Squares, proves, remainder
from fastwit.squares.relaxation import Pattern, Relaxation


def relaxation_of(x, level=1, k=1):
    return Relaxation(Pattern(x, level, k))


def whole(u):
    return [(int(z.real), int(z.imag)) for z in np.asarray(u, complex)]


@pytest.mark.parametrize(
    ("dims", "level", "k"), [((2, 3), 1, 1), ((3, 2), 3, 1), ((2, 2, 2), 2, 1), ((3, 4), 1, 2)]
)
def test_the_remainder_is_what_the_squares_leave(dims, level, k):
    rng = np.random.default_rng(level)
    a, states = 0.75 * h.hermitian(rng, np.prod(dims)), [m.gaussian(rng, d) for d in dims]
    x, psi, components = e.matrix(a, dims), reduce(np.kron, states), np.concatenate(states)
    relaxation = relaxation_of(x, level, k)

    def values(block):
        return np.array(
            [
                components[list(each.plain)].prod()
                * components[list(each.conjugated)].conj().prod()
                for each in block.monomials
            ]
        )

    powers = zip(states, relaxation.degrees, strict=True)
    expected = np.vdot(psi, a @ psi) * np.prod([np.vdot(s, s) ** (g - 1) for s, g in powers])
    terms = []
    for block in relaxation.blocks:
        pairs = [(c, h.integers(rng, block.order)) for c in (0.5, 0.75)]
        terms.append([(mpq(c), whole(u)) for c, u in pairs])
        q = h.gram(*pairs)
        if block.traced is not None:
            axes = "ijkj,lm->ilkm" if block.traced else "ijil,km->kjml"
            spread = np.einsum(axes, q.reshape(dims * 2), np.eye(dims[block.traced]))
            q = k * spread.reshape(q.shape) - q
        expected -= np.vdot(values(block), q @ values(block))
    ((re, im),) = relaxation.by_block(remainder(Squares(relaxation, terms), x).astype(float))
    plain = values(relaxation.blocks[0])
    assert np.vdot(plain, (re + 1j * im) @ plain) == pytest.approx(expected)


def test_the_diagonal_must_outweigh_real_and_imaginary_parts_in_every_row_and_block():
    a = (
        h.hermitian(np.random.default_rng(3), 6)
        * (1 - np.eye(6))
        * np.kron(np.eye(2), np.ones((3, 3)))
    )
    a += np.diag((abs(a.real) + abs(a.imag)).sum(axis=1))
    for at, lowered in enumerate([np.zeros(6), *np.eye(6)]):
        x = e.matrix(a - h.TINY * np.diag(lowered), (2, 3))
        relaxation = relaxation_of(x)
        assert relaxation.plain == 2
        assert proves(Squares(relaxation, [[]] * len(relaxation.blocks)), x) == (at == 0)


@pytest.mark.parametrize(("weight", "holds"), [(0.5, True), (0, True), (-0.5, False)])
def test_no_weight_is_negative(weight, holds):
    u = np.array([1, 2j, 3, 1 + 1j])
    x = e.matrix(h.gram((weight, u), (1, u.conj())))
    relaxation = relaxation_of(x)
    terms = [[(mpq(weight), whole(u)), (mpq(1), whole(u.conj()))], []]
    assert proves(Squares(relaxation, terms), x) == holds


def test_the_transposed_part_of_a_split():
    rng, dims = np.random.default_rng(1), (2, 3)
    relaxation, u = relaxation_of(e.matrix(h.hermitian(rng, 6), dims)), h.integers(rng, 6)
    terms = [(mpq(3, 4), whole(u))]
    assert (e.array(Squares(relaxation, [[], terms]).transposed_part()) == h.gram((0.75, u))).all()
    assert not e.array(Squares(relaxation, [terms, []]).transposed_part()).any()


def test_no_entry_of_a_matrix_is_dropped_by_the_pattern_of_a_sparser_one():
    relaxation = relaxation_of(e.matrix(np.eye(6), (2, 3)))
    with pytest.raises(AssertionError, match="leaves out"):
        relaxation.coefficients(e.matrix(np.ones((6, 6)), (2, 3)))
