"""Exact matrices, polynomials and real roots, against NumPy and FLINT."""

from functools import reduce
from itertools import pairwise, product
from math import prod

import numpy as np
import pytest
from flint import fmpz_mpoly_ctx, fmpz_poly
from gmpy2 import isqrt, mpq, mpz

import by_hand as h
import exactly as e
import matrices as m
from fastwit.base.question import Question
from fastwit.exact import algebraic, sturm
from fastwit.exact.inertia import inertia, is_positive, pivots
from fastwit.exact.matrix import (
    ExactMatrix,
    exact_vector,
    projector,
    quadratic_form,
    summed,
    weighted_gram,
    whole_vector,
)
from fastwit.exact.polynomial import Polynomial
from fastwit.exact.surd import SurdQuadratic, surd_sign


@pytest.mark.parametrize("dims", [(2, 3), (3, 2), (2, 2)])
def test_matrix_arithmetic(dims):
    rng, order = np.random.default_rng(sum(dims)), np.prod(dims)
    a, b = h.hermitian(rng, order) * 0.75 - 30 * np.eye(order), h.hermitian(rng, order) * 1.25
    x, y = e.matrix(a, dims), e.matrix(b, dims)
    for found, expected in [
        (x, a),
        (x.plus(mpq(-3, 2), y), a - 1.5 * b),
        (x.plus(mpq(-1), x), 0 * a),
        (x - y, a - b),
        (-x, -a),
        (ExactMatrix.zero(dims), 0 * a),
        (x.times(mpq(5, 2)), 2.5 * a),
        (x.shifted(mpq(5, 8)), a + 0.625 * np.eye(order)),
        (x.shifted(mpq(0)), a),
        (e.matrix(2 * a + np.eye(order), dims).shifted(mpq(-1)), 2 * a),
        (e.matrix(np.eye(order), dims).shifted(mpq(-1)), 0 * a),
        (x.partial_transpose(), m.partial_transpose(a, dims)),
        (x.swap_factors(), m.swap_factors(a, dims)),
        (x.smaller_factor_last(), m.swap_factors(a, dims) if dims[0] < dims[1] else a),
    ]:
        assert found.unit > 0
        assert (e.array(found) == expected).all()
    assert x.swap_factors().dims == dims[::-1]
    assert (x.trace, x.inner(y)) == (np.trace(a).real, np.trace(a @ b).real)
    assert x.scale == abs(a.real).max()
    assert np.allclose(x.rounded(), a / abs(a.real).max())
    assert not x.plus(mpq(-1), x).rounded().any()


def test_rounding_to_decimal_places_takes_the_hermitian_part():
    found = ExactMatrix.to_places(np.kron([[1.2341, 2j], [0, -7]], np.eye(2)), 3, (2, 2))
    assert found.unit * found.re[0][0] == mpq(1234, 1000)
    assert (found.unit * found.im[0][2], found.unit * found.im[2][0]) == (1, -1)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_largest_part_has_either_sign(sign):
    assert e.matrix(sign * np.diag([1, 7, -2, 3])).largest_part() == 7


def test_entries_are_long_beyond_32_bits_of_their_own():
    def is_long(*beside):
        x = np.diag([1, 2**50, 1, 1]) + np.diag(beside, 1) + np.diag(beside, -1)
        return e.matrix(x).has_long_entries

    assert not any([is_long(0, 0, 0), is_long(2**32 - 1, 1, 0), is_long(2**40, 2**20, 0)])
    assert is_long(-(2**32), 1, 0)


def test_a_matrix_is_seen_across_a_cut():
    a, dims = h.hermitian(np.random.default_rng(0), 12), (2, 3, 2)
    x = e.matrix(a, dims)
    found = x.seen_in(*Question(dims, 1, (2,)).views())
    assert (found.dims, x.seen_in(*Question(dims).views())) == ((2, 6), x)
    assert (e.array(found) == m.swap_factors(a, (6, 2))).all()


def test_the_last_of_three_factors_is_transposed():
    a = h.hermitian(np.random.default_rng(0), 12)
    found = e.matrix(a, (2, 3, 2)).partial_transpose()
    assert (e.array(found) == m.partial_transpose(a, (6, 2))).all()


def test_the_lowest_basis_state():
    value, vectors = e.matrix(np.diag([3, 6, 9, 12, -6, 0]) / 2, (2, 3)).lowest_basis_state()
    assert (value, [e.numbers(u).tolist() for u in vectors]) == (-3, [[0, 1], [0, 1, 0]])


@pytest.mark.parametrize("dims", [(2, 3), (3, 2)])
def test_expectations(dims):
    rng = np.random.default_rng(1)
    a, (v, w), other = (
        h.hermitian(rng, 6) * 1.5,
        *([h.integers(rng, d) / 4 for d in dims] for _ in "12"),
    )
    x, state, u = e.matrix(a, dims), [[e.vector(v), e.vector(w)]], np.kron(v, w)
    value = np.vdot(u, a @ u).real
    assert x.expectation(state) == value
    assert x.local_value(state) == x.value_in(e.vector(u)) == mpq(value) / mpq(np.vdot(u, u).real)
    total = summed([*state, list(map(e.vector, other))])
    assert (e.numbers(total) == u + np.kron(*other)).all()
    assert x.unit * quadratic_form(x.re, x.im, e.vector(u)) == value
    assert np.allclose(e.array(projector(e.vector(u), dims)), np.outer(u, u.conj()) / np.vdot(u, u))
    re, im = (np.array(part, float) for part in x.reduced(e.vector(4 * w)))
    reduced = np.einsum("j,ijkl,l->ik", 4 * w.conj(), a.reshape(dims * 2), 4 * w)
    assert (float(x.unit) * (re + 1j * im) == reduced).all()
    assert whole_vector([(mpq(1, 2), mpq(-2, 3))]) == [(3, -4)]


def test_inertia_with_zeros_on_the_diagonal():
    rng = np.random.default_rng(0)
    for order in (2, 3, 4, 5) * 15:
        x = h.hermitian(rng, order) * (1 - np.eye(order))
        x = x if order % 2 else 1j * x.imag
        found = e.matrix(x, (order, 1))
        values = np.linalg.eigvalsh(x / float(found.unit)).round(9)
        assert inertia(found.re, found.im) == tuple(
            (np.sign(values) == s).sum() for s in (-1, 0, 1)
        )
        assert is_positive(found) == (values >= 0).all()
        if values.all():
            assert float(pivots(found.re, found.im)[-1]) == pytest.approx(values.prod())


def test_inertia_at_a_root_where_the_diagonal_vanishes():
    """There the diagonal is zero, though not as polynomials, and the divisions must stay exact."""
    rng, vanishing = np.random.default_rng(1), fmpz_poly([-2, 0, 1])
    root = algebraic.real_roots(vanishing)[1]
    for _ in range(10):
        x, slopes = h.hermitian(rng, 4) * (1 - np.eye(4)), rng.integers(1, 5, 4).tolist()
        re, im = ([[fmpz_poly([int(a)]) for a in row] for row in part] for part in (x.real, x.imag))
        for i, slope in enumerate(slopes):
            re[i][i] = slope * vanishing
        signs = np.sign(np.linalg.eigvalsh(x).round(9))
        assert inertia(re, im, root.sign_of) == tuple((signs == s).sum() for s in (-1, 0, 1))
        if signs.all():
            at_zero = np.linalg.det(x - 2 * np.diag(slopes)).real
            assert int(pivots(re, im, root.sign_of)[-1](0)) == round(at_zero)


def ours(p):
    return Polynomial([mpz(int(c)) for c in p.coeffs()])


def random_polynomial(rng, degree):
    sparse = rng.integers(-9, 10, degree) * (rng.random(degree) < 0.6)
    return fmpz_poly([*sparse.tolist(), int(rng.choice([-3, -1, 1, 2]))])


def test_polynomial_arithmetic():
    rng = np.random.default_rng(2)
    for degrees in product(range(4), repeat=2):
        p, q = (random_polynomial(rng, degree) for degree in degrees)
        a, b, leading = ours(p), ours(q), abs(int(q.coeffs()[-1]))
        for found, expected in [
            (a + b, p + q),
            (a - b, p - q),
            (a - a, p - p),
            (a * b, p * q),
            (-a * 3, -3 * p),
            (a * b // b, p),
            (a.derivative(), p.derivative()),
            ((a * 6).primitive(), p // p.content()),
            (a.pseudo_remainder(b), p * leading ** max(0, degrees[0] - degrees[1] + 1) % q),
        ]:
            assert found.coefficients == ours(expected).coefficients
        assert [a[k] for k in range(5)] == [int(p[k]) for k in range(5)]
        value = sum(int(c) * mpq(-2, 3) ** k for k, c in enumerate(p.coeffs()))
        assert (a.scaled_value(mpq(-2, 3), 5), a.sign_at(mpq(-2, 3))) == (
            value * 3**5,
            np.sign(value),
        )


def distinct_real_roots(p):
    return sorted(float(z.real) for z, _ in p.complex_roots() if z.imag.is_zero())


def test_real_roots_of_sparse_polynomials():
    """Their Sturm chains skip degrees."""
    rng = np.random.default_rng(3)
    x = fmpz_poly([0, 1])
    samples = [random_polynomial(rng, degree) for degree in (1, 2, 3, 4, 5, 6, 7, 8) * 4]
    samples += [3 * x**n + 5 * x**k + 7 * x - 1 for n in (6, 7, 9) for k in (2, 3, 4)]
    samples.append(10 * x**2 - 19 * x - 19)  # a root lies beyond Cauchy's bound, rounded down
    # Here some points of bisection are roots.
    samples += [prod(2 * x - k for k in ks) for ks in ((-6, -5, -3, 2), (-6, -5, -2, -1))]
    for p in samples:
        roots, chain = distinct_real_roots(p), sturm.sturm_chain(ours(p))
        assert sturm.count_real_roots(chain) == len(roots)
        for first, second, third in zip(chain, chain[1:], chain[2:], strict=False):
            remainder = -first.pseudo_remainder(second)
            assert third.primitive().coefficients == remainder.primitive().coefficients
        for (low, high), root in zip(sturm.isolate_roots(ours(p)), roots, strict=True):
            assert [each for each in roots if low < each < high] == [root]
        exact = algebraic.real_roots(p)
        assert [float(root.low) for root in exact] == pytest.approx(roots)
        for points in (sturm.points_between_roots(ours(p)), algebraic.points_between(exact)):
            assert all(ours(p).sign_at(x) for x in points)
            assert set(np.searchsorted(roots, list(map(float, points)))) == set(
                range(len(roots) + 1)
            )


def test_nonnegative_polynomials():
    line, other = Polynomial([mpz(-1), mpz(2)]), Polynomial([mpz(3), mpz(1)])
    for a, b, sign in product(range(5), range(4), (1, -1, 0)):
        p = reduce(Polynomial.__mul__, [line] * a + [other] * b, Polynomial([mpz(sign)]))
        assert sturm.is_nonnegative(p) == (sign == 0 or (sign > 0 and a % 2 == b % 2 == 0))


def test_a_point_inside_is_strictly_between_the_ends():
    sizes = [*map(mpq, (0.001, 0.5, 1, 1.5, 2, 3, 64, 1000, 1100, 10**9, 10**12))]
    ends = sorted([mpq(0), *sizes, *(-x for x in sizes)])
    assert all(a < sturm.point_inside(a, b) < b for a in ends for b in ends if a < b)


def test_roots_closer_than_doubles_can_tell():
    big = 10**40
    near = [fmpz_poly([-2 * big + gap, 0, big]) for gap in (1, 0, -1)]  # √2, and its neighbours
    roots = algebraic.real_roots(near[0] * near[1] * near[2])
    assert all(left.high < right.low for left, right in pairwise(roots))
    assert all(root.polynomial(0) < 0 for root in roots)
    for root in roots:
        ends = [algebraic.value_at(root.polynomial, x) for x in (root.low, root.high)]
        assert ends[0] * ends[1] < 0
    for index in (0, 1):
        for p, sign in zip(near, (1, 0, -1), strict=True):
            assert algebraic.real_roots(near[1])[index].sign_of(p) == sign
    floor = mpq(isqrt(2 * big**2), big)
    lows = [floor + mpq(step, big) for step in (-1, 0, 1)]
    root = algebraic.real_roots(near[1])[1]
    assert [root.lies_in(low, low + mpq(1, big)) for low in lows] == [False, True, False]
    half = algebraic.real_roots(fmpz_poly([-1, 2]))[0]
    assert half.lies_in(mpq(1, 2), mpq(1, 2))
    assert [half.sign_of(p) for p in (0, 1, -1, [0, 1])] == [0, 1, -1, 1]


def test_a_rational_root_is_exact_and_apart_from_the_others():
    surd = fmpz_poly([-2, 0, 1])
    for value in (mpq(1, 3), algebraic.real_roots(surd)[1].high):
        roots = algebraic.real_roots(
            surd * fmpz_poly([-int(value.numerator), int(value.denominator)])
        )
        assert (value, value) in [(root.low, root.high) for root in roots]
        assert all(left.high < right.low for left, right in pairwise(roots))


def test_the_sign_at_a_root_in_a_wide_interval():
    rng = np.random.default_rng(4)
    for low, high, value in [
        (0, 5, 2**0.5),
        (-5, 0, -(2**0.5)),
        (1, 2, 2**0.5),
        (-2, -1, -(2**0.5)),
    ]:
        for _ in range(40):
            p = random_polynomial(rng, 3)
            root = algebraic.RealRoot(fmpz_poly([-2, 0, 1]), mpq(low), mpq(high))
            assert root.sign_of(p) == np.sign(
                round(np.polyval(list(map(int, p.coeffs()))[::-1], value), 9)
            )


def test_signs_with_a_square_root():
    for a, b, square in product(range(-4, 5), range(-3, 4), (1, 2, 4)):
        assert surd_sign(mpz(a), mpz(b), mpz(square)) == np.sign(a + b * square**0.5)
    big = mpz(10) ** 60
    floor = isqrt(2 * big * big)
    assert [surd_sign(-a, big, 2) for a in (floor, floor + 1)] == [1, -1]


@pytest.mark.parametrize("square", [2, 9])
def test_quadratics_with_a_square_root(square):
    rng = np.random.default_rng(square)
    for _ in range(150):
        a, b = rng.integers(-2, 4, (2, 3)) * (rng.random(3) < 0.8)
        q = SurdQuadratic(*(Polynomial(map(mpz, p.tolist())) for p in (a, b)), mpz(square))
        c = a + b * square**0.5
        assert q.is_nonnegative() == (min(c[0], c[2], round(4 * c[0] * c[2] - c[1] ** 2, 9)) >= 0)
        assert q.sign_at(mpq(-3, 2)) == np.sign(c @ [1, -1.5, 2.25])
        multiple = [float(x) for x in q.integer_multiple().coefficients][::-1]
        assert bool(multiple) == c.any()
        assert np.allclose(np.polyval(multiple, np.roots(c[::-1])), 0, atol=1e-4)


def test_polynomials_in_two_variables():
    x, y = fmpz_mpoly_ctx.get(("x", "y"), "lex").gens()
    assert algebraic.coefficients_in_second(3 * x**2 * y**2 - x + 5) == [
        fmpz_poly(c) for c in ([5, -1], [], [0, 0, 3])
    ]
    assert algebraic.univariate(3 * x**2 - 5) == fmpz_poly([-5, 0, 3])
    assert algebraic.univariate(0 * x) == 0
    assert algebraic.squarefree(4 * (x + y) ** 3 * (x - 2)) == (x + y) * (x - 2)


def test_interpolation():
    p, nodes = fmpz_poly([7, -2, 0, 5, 3]), [0, 1, -1, 3, -4]
    assert algebraic.interpolated(nodes, list(map(p, nodes))) == p


def test_a_weighted_gram_matrix():
    rng = np.random.default_rng(1)
    pairs = [(c, h.integers(rng, 5)) for c in (0.75, -1.5, 2)]
    vectors = [e.vector(u) for _, u in pairs]
    (re, im), denominator = weighted_gram([mpq(c) for c, _ in pairs], vectors)
    assert (re.astype(float) + 1j * im.astype(float) == int(denominator) * h.gram(*pairs)).all()
    with pytest.raises(ValueError, match="whole"):
        weighted_gram([mpq(1)], [[(mpq(1), mpq(1, 2))]])


def test_the_value_of_a_sum_of_products_with_fractions_and_imaginary_entries():
    rng = np.random.default_rng(0)
    x = (g := rng.integers(-5, 5, (4, 8)).astype(float).view(complex)) + g.conj().T
    terms = np.array([[[0.5j, 0], [1, 0.25]], [[0, 1j], [0.125, 3]]])
    exact = ExactMatrix.to_places(x, 0, (2, 2))
    for count in (1, 2):
        u = sum(np.kron(*term) for term in terms[:count])
        state = [list(map(exact_vector, term)) for term in terms[:count]]
        assert exact.local_value(state) == mpq(np.vdot(u, x @ u).real) / mpq(np.vdot(u, u).real)
