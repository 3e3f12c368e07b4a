"""μ of one matrix, by the kernels of a batch."""

import dataclasses
import pickle
from fractions import Fraction
from functools import reduce

import numpy as np
import pytest

import matrices as m
from fastwit import InputError, check, min_local_value
from fastwit.batches.batch import read_asked
from fastwit.engine.minimum import single

QUESTIONS = [
    *({"dims": dims} for dims in [(2, 2), (3, 2), (2, 3), (3, 3), (2, 2, 2)]),
    *({"dims": (2, 2, 2), "cut": cut} for cut in [(0,), "all"]),
]


def gue(dims, count=3):
    return m.gue(np.random.default_rng(3), count, 0, int(np.prod(dims)))


def exact_expectation(x, exact_state):
    """In Fractions, with each complex number as a real 2 x 2 matrix."""

    def real(re, im):
        re, im = (np.vectorize(Fraction, [object])(part) for part in (re, im))
        return np.block([[re, -im], [im, re]])

    def kron(a, b):
        return [(p * r - q * s, p * s + q * r) for p, q in a for r, s in b]

    (factors,) = [exact_state] if isinstance(exact_state, tuple) else exact_state
    u, x = np.array(reduce(kron, factors), object).T.ravel(), x.astype(complex)
    return u @ real(x.real, x.imag) @ u / (u @ u)


@pytest.mark.parametrize("asked", QUESTIONS, ids=str)
@pytest.mark.parametrize("width", [1e-10, 1e-4])
def test_one_matrix_has_the_ends_of_a_batch_of_one_and_attains_them(asked, width):
    for x in [*gue(asked["dims"]), 0 * gue(asked["dims"])[0], np.eye(np.prod(asked["dims"]))]:
        one, batch = (min_local_value(each, width=width, **asked) for each in (x, x[None]))
        assert (one.lower, one.upper) == (batch.lower[0], batch.upper[0])
        assert [own.shape for own in one.state] == [own.shape[1:] for own in batch.state]
        assert one.lower <= one.exact_ends[0] <= exact_expectation(x, one.exact_state) <= one.upper
        assert one.interval.delta <= width * max(abs(x.view(float)).max(), 1e-300)


@pytest.mark.parametrize("dims", [(3, 3), (2, 2, 2)])
def test_the_default_is_narrow_and_reads_no_exact_matrix(dims, monkeypatch):
    x = gue(dims, 4)
    monkeypatch.setattr("fastwit.inputs.given.GivenMatrix.read", None)
    for matrix, searched in zip(x, m.seesaw(x, dims), strict=True):
        found = min_local_value(matrix, dims=dims)
        assert found.lower <= searched < found.upper + 1e-8
        assert found.upper - found.lower < 1.001 * 2.0**-36 * abs(matrix.view(float)).max()
        psi = reduce(np.kron, found.state)
        assert np.vdot(psi, matrix @ psi).real == pytest.approx(found.upper, abs=1e-11)
        checked = check(matrix, dims=dims).min_local_value
        assert (checked.lower, checked.upper) == (found.lower, found.upper)


def test_the_default_keeps_the_exact_path_where_that_is_narrower():
    found = min_local_value(gue((2, 2))[0])
    assert found.upper - found.lower < 1e-15
    found = min_local_value((m.swap(3) + np.eye(9)) * 0.1)
    assert found.lower == found.upper == 0.1
    x = gue((3, 3))[0]
    result = check(x - min_local_value(x).upper * np.eye(9))  # its verdict proves μ >= -ε
    assert -result.epsilon <= result.min_local_value.exact_ends[0] <= 0


def test_long_floats_are_told_as_the_exact_matrix_tells_them():
    x = gue((3, 3))[0]
    cases = [x, x.real, x.astype("c8"), x.round(1), x.round(), m.swap(3) / 3, np.diag(x[0].real)]
    batches = [read_asked(each, None) for each in cases]
    truth = [batch.only.hermitian_part().has_long_entries for batch in batches]
    assert list(map(single._has_long_entries, batches)) == truth
    assert set(truth) == {True, False}


@pytest.mark.parametrize("dims", [(3, 2), (2, 3)])
def test_the_exact_state_is_mended_where_the_guess_is_too_high(dims):
    """In singles, a matrix may be further from its adjoint than its eigenvalues are apart."""
    for x in gue(dims):
        x = (np.eye(6) + 1e-6 * x + 2e-6 * np.tri(6, k=-1)).astype("c8")
        found = min_local_value(x, dims=dims, width=1e-12)
        psi = np.kron(found.v, found.w)
        assert np.vdot(psi, x @ psi).real > found.upper + 1e-11
        assert exact_expectation(x, found.exact_state) <= found.upper


@pytest.mark.parametrize("asked", QUESTIONS, ids=str)
@pytest.mark.parametrize("named", [{}, {"width": 1e-10}], ids=str)
def test_a_bad_matrix_is_refused_at_once(asked, named):
    for fault, message in (1e-6, "not Hermitian"), (np.nan, "NaN"), (np.inf, "infinity"):
        x = gue(asked["dims"])[0]
        x[0, 1] += fault
        with pytest.raises(InputError, match=f"the matrix.*{message}"):
            min_local_value(x, **asked, **named)


def test_check_keeps_the_asymmetry_that_its_tol_allows():
    x = gue((3, 3))[0]
    x[0, 1] += 1e-6
    found, usual = check(x, tol=1e-5).min_local_value, min_local_value(m.hermitian_part(x))
    assert max(found.lower, usual.lower) <= min(found.upper, usual.upper)


@pytest.mark.parametrize("asked", [*QUESTIONS, {"dims": (3, 3), "k": 3}], ids=str)
def test_a_result_pickles_and_stands_without_its_input(asked):
    x = gue(asked["dims"])[0]
    for make in (
        lambda x: min_local_value(x, width=1e-10, **asked),
        lambda x: check(x, **asked).min_local_value,
    ):
        expected, found = make(x), make(changed := x.copy())
        changed[:] = 1
        unread = pickle.loads(pickle.dumps(found))
        for own in found.state:
            own[:] = 0
        assert (found.exact_state, found.exact_ends) == (expected.exact_state, expected.exact_ends)
        for copy in unread, pickle.loads(pickle.dumps(found)), dataclasses.replace(found):
            assert (copy.exact_state, copy.interval) == (found.exact_state, found.interval)
        assert all(map(np.array_equal, unread.state, expected.state))


def test_the_fields_and_the_named_state():
    found = min_local_value(gue((3, 3))[0])
    names = [field.name for field in dataclasses.fields(found)]
    assert names == ["lower", "upper", "_states", "exact_state", "digits", "exact_ends"]
    assert found.exact_state == (found.exact_state.v, found.exact_state.w)
    assert type(found.lower) is type(found.upper) is float
    assert type(found.exact_state.v[0][0]) is Fraction


def test_a_batch_may_have_square_roots():
    found = min_local_value([np.diag([1, 2, 3, 4]).astype(str), np.full((4, 4), "sqrt(2)")])
    assert found.upper == pytest.approx([1, 0], abs=1e-9)
