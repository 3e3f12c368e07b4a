import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import matrices as m
from fastwit import InputError, PrecisionWarning, min_local_value, screen


def exactly_lowered(x, t):
    return [
        [
            f"({Fraction(z.real) - Fraction(t) * (i == j)})+({Fraction(z.imag)})i"
            for j, z in enumerate(row)
        ]
        for i, row in enumerate(x.tolist())
    ]


def expectations(x, found):
    states = np.einsum("...i,...j->...ij", found.v, found.w).reshape(*x.shape[:-1])
    return np.einsum("...i,...ij,...j->...", states.conj(), x, states).real


def test_bell_diagonal_closed_form():
    t = np.random.default_rng(0).integers(-8, 9, (2000, 3)) / 4
    found, truth = min_local_value(m.bell_diagonal(t)), 1 - abs(t).max(axis=1)
    assert ((found.lower <= truth) & (truth <= found.upper)).all()
    assert (found.upper - found.lower).max() < 4e-10


@pytest.mark.parametrize("dims", [(2, 2), (3, 2), (2, 3)])
def test_both_ends_agree_with_the_exact_path(dims):
    rng, order = np.random.default_rng(1), dims[0] * dims[1]
    x = np.concatenate(
        [m.gue(rng, 12, 0, order), m.one_zero(rng, 4, dims), m.projectors(rng, 2, order)]
    )
    x = m.hermitian_part(np.concatenate([x, np.eye(order) + 1e-7 * x[:2]]))
    found, scale = min_local_value(x, dims=dims), abs(x.view(float)).max(axis=(1, 2))
    assert (found.upper - found.lower <= 1e-10 * scale).all()
    assert abs(expectations(x, found) - found.upper).max() < 1e-9
    above = [Fraction(u) + Fraction(1, 10**40) for u in found.upper]
    for ends, rejected in ((found.lower, 0), (above, len(x))):
        lowered = list(map(exactly_lowered, x, ends))
        assert screen(lowered, dims=dims, method="exact").counts["not-block-positive"] == rejected


def test_degenerate_and_extreme_batches():
    product = np.kron(np.diag([1, 3]), np.diag([-1, 2]))
    x = np.array([0 * product, np.eye(4), product, np.kron(np.eye(2), m.PAULI[1].real), m.swap()])
    for scale in (1, 2.0**-1070, 2.0**1021):
        found, truth = min_local_value(x * scale), np.array([0, 1, -3, -1, 0]) * scale
        assert ((found.lower <= truth) & (truth <= found.upper)).all()
        assert (found.upper - found.lower <= 1e-9 * scale + 2.0**-1072).all()
    assert min_local_value(np.full((1, 4, 4), -1.7e308)).upper[0] > -np.inf
    assert min_local_value(np.empty((0, 3, 4, 4))).lower.shape == (0, 3)
    assert min_local_value([m.as_text(case) for case in m.cases()[:5]]).v.shape == (5, 2)


@pytest.mark.parametrize("digits", [5, 60, 500])
def test_any_number_of_digits(digits):
    found = min_local_value("II + XX + XZ - ZX", digits=digits)  # μ = 1 - the golden ratio
    with mpmath.workdps(2 * digits + 50):
        lower, upper = (mpmath.mpf(x.numerator) / x.denominator for x in (found.lower, found.upper))
        assert lower <= 1 - mpmath.phi <= upper + mpmath.mpf(10) ** (-2 * digits - 40)
    assert found.upper - found.lower < Fraction(1, 10 ** (digits + 1))
    assert found.interval.delta * 10**digits < 1
    assert "-0.6180" in repr(found)


def test_cases_on_the_boundary_have_the_right_sign():
    for case in m.cases()[::12]:
        found = min_local_value(m.as_text(case), digits=40)
        if case["verdict"] == "not-block-positive":
            assert found.upper < 0
        elif "weakly_optimal" in case:
            assert (found.lower <= 0 <= found.upper) == case["weakly_optimal"]


def test_bounds_without_a_qubit():
    found = min_local_value(m.choi_witness())
    assert found.lower <= 0 <= found.upper < 1e-9
    found = min_local_value([m.swap(3) + 2 * np.eye(9)])
    assert found.lower[0] <= 2 <= found.upper[0] < found.lower[0] + 1e-9


def test_refusals():
    with pytest.raises(InputError, match=r"matrix 1.*NaN"):
        min_local_value([np.eye(4), np.full((4, 4), np.nan)])
    with pytest.raises(InputError, match="one matrix"):
        min_local_value([np.eye(4)], digits=20)
    with pytest.raises(InputError, match="digits"):
        min_local_value(np.eye(4), digits=0)


@pytest.mark.parametrize("dims", [(2, 2), (2, 3), (3, 3)])
def test_a_result_stands_without_its_input(dims):
    x = m.gue(np.random.default_rng(2), 3, 0, dims[0] * dims[1])
    x[2] = 0
    kept, found = x.copy(), min_local_value(x, dims=dims)
    x[:] = 1
    found = pickle.loads(pickle.dumps(found))
    assert abs(expectations(kept, found) - found.upper).max() < 1e-9
    assert np.allclose([np.linalg.norm(u, axis=1) for u in found.state], 1)


def test_digits_never_give_less_than_is_known(monkeypatch):
    monkeypatch.setattr("fastwit.exact.subdivision.max_cells", lambda dims: 50)  # to fail sooner
    a = np.random.default_rng(104).integers(-3, 4, (18, 18))  # a fresh search ends lower on this
    usual = min_local_value(a + a.T, dims=(9, 2), level=0)
    with pytest.warns(PrecisionWarning, match="40 digits"):
        found = min_local_value(a + a.T, dims=(9, 2), digits=40, level=0)
    assert usual.lower <= found.lower < found.upper <= usual.upper < usual.lower + 1e-9


def test_an_interval_beyond_the_range_of_doubles():
    interval = min_local_value(-1e308 * np.ones((4, 4))).interval
    assert mpmath.mpf(-1e308) * 4 in interval
    assert interval.delta < 1e294


def test_a_warning_of_too_few_digits_points_at_its_caller():
    with pytest.warns(PrecisionWarning) as caught:
        min_local_value(m.choi_witness(), digits=8, level=0)
    assert caught[0].filename == __file__
