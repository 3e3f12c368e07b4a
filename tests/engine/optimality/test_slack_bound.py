"""The exact test behind every upper bound on a witness's slack."""

import numpy as np
import pytest
from gmpy2 import mpq

import exactly as e
from fastwit.base.question import Question, View
from fastwit.engine.optimality.slack import bound_from
from fastwit.exact.mixtures import Term

ONE = np.eye(4, dtype=int)
X = e.matrix(np.diag([1, 2, 3, 4]), (2, 2))


def terms(*weights):
    basis = [[(mpq(int(z)), mpq(0)) for z in row] for row in ONE]
    return [
        Term(mpq(c), [[z]], View(Question((2, 2)))) for c, z in zip(weights, basis, strict=True)
    ]


def test_the_bound_is_a_trace_over_the_least_eigenvalue():
    assert 11 <= bound_from(X, terms(0.5, 0.25, 0.25, 0.25)) < 11.0001


@pytest.mark.parametrize("guess", [1, 1e-9, 0, -1])
def test_a_wrong_guess_at_that_eigenvalue_gives_no_bound(monkeypatch, guess):
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda s: [guess])
    assert bound_from(X, terms(0, 3, 3, 3)) is None
