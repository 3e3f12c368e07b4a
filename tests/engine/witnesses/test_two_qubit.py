from fractions import Fraction

import numpy as np
import pytest

import matrices as m
from fastwit import check, is_block_positive, is_witness, screen
from matrices import METHODS, POSITIVE, REJECTED, WITNESS

SCALES = {"1": 1, "2^900": 2**900, "2^-1000": Fraction(1, 2**1000)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", SCALES.values(), ids=SCALES)
def test_labelled_cases(method, scale):
    result = screen([m.as_text(case, scale) for case in m.cases()], method=method)
    assert result.verdicts.tolist() == [m.label(case) for case in m.cases()]
    assert sum(result.stages.values()) == sum(result.counts.values()) == len(m.cases())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1.0, 2.0**900, 2.0**-1000, 2.0**-1074])
def test_labelled_cases_as_doubles(method, scale):
    chosen = [case for case in m.cases() if m.fits_doubles(case)]
    batch = np.array([m.as_floats(case) for case in chosen]) * scale
    assert len(chosen) > 800
    assert screen(batch, tol=0, method=method).verdicts.tolist() == list(map(m.label, chosen))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [5e-324, 1e-310, 1.0, 1.7e308])
def test_the_whole_range_of_doubles(method, scale):
    batch = np.array([m.swap(), -m.swap(), np.ones((4, 4)), np.zeros((4, 4))]) * scale
    assert screen(batch, method=method).verdicts.tolist() == [WITNESS, REJECTED, POSITIVE, POSITIVE]


@pytest.mark.parametrize("method", METHODS)
def test_entries_of_wildly_different_sizes(method):
    batch = [np.diag([1e308, 1, 1, last]) for last in (5e-324, -5e-324)]
    assert screen(batch, tol=0, method=method).verdicts.tolist() == [POSITIVE, REJECTED]


def test_the_methods_agree_and_use_their_own_stages():
    batch = m.gue(np.random.default_rng(1), 30_000)
    auto, mesh, exact = (
        screen(batch),
        screen(batch, method="mesh"),
        screen(batch[:1500], method="exact"),
    )
    assert (auto.verdicts == mesh.verdicts).all()
    assert (auto.verdicts[:1500] == exact.verdicts).all()
    assert ((auto.verdicts == POSITIVE) == (np.linalg.eigvalsh(batch)[:, 0] > 0)).all()
    assert auto.stages["exact"] == mesh.stages["cone"] == 0
    assert mesh.stages["mesh"] > mesh.counts[WITNESS] > 4000
    assert exact.stages["exact"] == 1500


@pytest.mark.parametrize("method", METHODS)
def test_bell_diagonal_matrices_are_block_positive_in_the_cube(method):
    t = np.random.default_rng(2).integers(-5, 6, (600, 3)) / 4
    verdicts = screen(m.bell_diagonal(t), tol=0, method=method).verdicts
    assert ((verdicts != REJECTED) == (abs(t).max(axis=1) <= 1)).all()


@pytest.mark.parametrize("method", METHODS)
def test_symmetries_preserve_block_positivity(method):
    rng = np.random.default_rng(3)
    small = [case for case in m.cases() if abs(m.as_floats(case)).max() < 2**30][::3]
    x = np.array([m.as_floats(case) for case in small])
    truth = np.array([m.label(case) for case in small])

    def invertible():
        a = np.round(2 * m.gaussian(rng, len(x), 2, 2))
        return np.where(abs(np.linalg.det(a))[:, None, None] > 0.5, a, np.eye(2))

    local = m.kron(invertible(), invertible())  # small integers, so the products are exact
    for image in (local @ x @ m.adjoint(local), m.swap_factors(x)):
        assert (screen(image, tol=0, method=method).verdicts == truth).all()
    transposed = screen(m.partial_transpose(x), tol=0, method=method).verdicts
    assert ((transposed == REJECTED) == (truth == REJECTED)).all()


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_the_default_tolerance_absorbs_rounding(dtype):
    pure = m.projectors(np.random.default_rng(4), 5000).astype(dtype)
    for batch, verdict in ((pure, POSITIVE), (m.partial_transpose(pure), WITNESS)):
        result = screen(batch)
        assert result.counts[verdict] == 5000
        assert result.stages["exact"] <= 5


@pytest.mark.parametrize("method", METHODS)
def test_the_tolerance_is_exact(method):
    near = m.swap() - 1e-9 * np.eye(4)
    assert not is_block_positive(near, method=method)
    assert is_witness(near, tol=1e-8, method=method)
    below = 8 * m.swap() - np.eye(4, dtype=int)  # μ = -1, and the largest entry is 8
    assert is_witness(below, tol=Fraction(1, 8), method=method)
    assert not is_block_positive(below, tol=Fraction(1, 8) - Fraction(1, 10**30), method=method)
    assert check(below, tol="1/8", method=method).epsilon == 1
    assert check(-m.swap(), tol=1e300, method=method).verdict == POSITIVE
