"""With its error bound, no test of a descent's guess claims anything false.

Without it, each does.
"""

from fractions import Fraction

import numpy as np
import pytest

import matrices as m
from fastwit import Verdict, check, screen
from fastwit.batches.sources import Rounded, as_rows
from fastwit.engine import loading
from fastwit.engine.loading import Loaded
from fastwit.engine.states import bounds
from fastwit.squares import factors

ULP = 2.0**-52


def exactly(x):
    return [np.vectorize(Fraction, [object])(part) for part in (x.real, x.imag)]


def false_squares():
    """Y is a rounded (ψψ†)^Γ and a little of I, which is often not block-positive."""
    rng, pattern, proved = np.random.default_rng(0), factors.pattern_of(None, (2, 2), (1, 1)), []
    for b in m.gaussian(rng, 200, 4, 1) * np.array([[1], [2.0**-12], [2.0**-12], [1]]):
        y = m.hermitian_part(m.partial_transpose(b @ b.conj().T))
        y += np.diag(y.diagonal().real * ULP * rng.random())
        if factors.Factors(pattern, [b]).proves(y, 0.0):
            proved.append(y)
    return screen(proved, tol=0).counts["not-block-positive"]


def false_copies():
    """Counts the copies that are further from H + εI than their bound says."""
    x, found = m.gaussian(np.random.default_rng(0), 20, 4, 4), 0
    chunk = Rounded(as_rows(x), 2.0**-40, 4.0, np.zeros(len(x), np.uint8), True)
    for row, (re, im) in enumerate(map(exactly, x)):
        copy = loading.load(chunk, row).less(0.3)
        unit, largest = Fraction(2) ** copy.exponent, max(abs(re).max(), abs(im).max())
        shift = np.eye(4, dtype=int) * (largest / 2**40 / unit - Fraction(0.3))
        true = (re + re.T) / 2 / unit + shift, (im - im.T) / 2 / unit
        distance = sum(((a - b) ** 2).sum() for a, b in zip(true, exactly(copy.y), strict=True))
        found += distance > Fraction(copy.error) ** 2
    return found


def false_expectations():
    """W is all but orthogonal to the filtered state."""
    rng, found = np.random.default_rng(0), 0
    for _ in range(60):
        filters = list(np.round(4 * m.gaussian(rng, 2, 2, 2)))
        y, w = m.hermitian_part(m.gaussian(rng, 2, 4, 4))
        seen = m.hermitian_part(bounds.filtered(y, filters))
        w -= seen * (np.vdot(w, seen).real / np.vdot(seen, seen).real)
        (a, b), (c, d), (p, q) = map(exactly, (np.kron(*filters), y, w))
        re, im = a @ c - b @ d, a @ d + b @ c
        value = (p * (re @ a.T + im @ b.T)).sum() + (q * (im @ a.T - re @ b.T)).sum()
        found += bounds.is_negative(w, Loaded(y, 4.0, 0), filters) and value >= 0
    return found


def false_mixtures():
    """Y is a rounded product state and a last digit of I, which is often not even positive."""
    rng, found = np.random.default_rng(0), 0
    for v, w in np.exp(2j * np.pi * rng.random((300, 2, 2))) * 1.18:
        shares = np.array([v.repeat(2), np.tile(w, 2)])[None, None]
        z = shares.prod(axis=2).sum(axis=1)
        y = m.hermitian_part(z.T @ z.conj()) + ULP * np.eye(4)
        if bounds.is_covered(Loaded(y, 2.0, 0), shares, True):
            found += check(y, tol=0).verdict != Verdict.POSITIVE
    return found


BOUNDS = [
    (false_squares, factors, "SQUARES_ERROR"),
    (false_copies, loading, "LOADING_ERROR"),
    (false_expectations, bounds, "EXPECTATION_ERROR"),
    (false_mixtures, bounds, "FIT_ERROR"),
]


@pytest.mark.parametrize(("count", "module", "bound"), BOUNDS)
def test_a_bound_set_to_zero_is_noticed(count, module, bound, monkeypatch):
    if module is bounds:  # these matrices are exact, and that bound would hide this one
        monkeypatch.setattr(loading, "LOADING_ERROR", 0.0)
    assert count() == 0
    monkeypatch.setattr(module, bound, 0.0)
    assert count() > 0


def test_squares_prove_nothing_of_entries_that_their_pattern_leaves_out():
    guess = factors.Factors(pattern := factors.pattern_of(np.eye(4), (2, 2), (1, 1)), [])
    guess = guess._replace(factors=[np.zeros((len(group), 0)) for group in pattern.groups((0, 1))])
    assert guess.proves(np.eye(4, dtype=complex), 0.0)
    assert not guess.proves(np.eye(4, dtype=complex), 1.0)
    assert not guess.proves(np.eye(4) + 9 * np.kron(m.PAULI[1], m.PAULI[0]), 0.0)
