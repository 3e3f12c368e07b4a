"""The solver runs where it can help, and not where it cannot."""

import numpy as np
import pytest
import qics

import matrices as m
from fastwit import Verdict, check, is_witness, verify
from fastwit.squares.levels import Equations


def test_a_solvers_own_witness_is_undecided_at_once_and_names_a_tol(monkeypatch):
    monkeypatch.setattr(qics.Solver, "solve", None)
    x, asked = (
        np.load(m.DATA / "troubles" / "solver_witness.npy"),
        {"dims": (4, 4, 4), "cut": "all"},
    )
    result = check(x, **asked)
    assert (result.verdict, "than the solver can resolve" in result.step) == (
        Verdict.UNDECIDED,
        True,
    )
    assert result.suggested_tol < 1e-10
    assert is_witness(x, tol=result.suggested_tol, **asked)


def tau(n, k):
    """The Choi matrix of Tanahashi and Tomiyama's map."""
    diagonal = sum(np.roll(np.eye(n, dtype=int), j, axis=1) for j in range(1, k + 1))
    x = np.diag((diagonal + (n - k) * np.eye(n, dtype=int)).ravel())
    x[:: n + 1, :: n + 1] -= 1
    return x


@pytest.mark.parametrize("k", [1, 2])
def test_a_sparse_matrix_gets_a_higher_level_by_default(k):
    result = check(tau(5, k), groebner_seconds=0)
    assert verify(tau(5, k), result.certificate)


def test_but_not_above_a_level_that_is_named():
    result = check(tau(5, 1), level=2, groebner_seconds=0)
    assert (result.verdict, result.suggested_level) == (Verdict.UNDECIDED, 3)


def test_the_manual_mirrors_the_budgets_of_equations():
    text = (m.DATA.parent.parent / "docs" / "limits.md").read_text()
    rows = text.partition("| the solver, for | equations |")[2].partition("\n\n")[0].split("\n")[2:]
    listed = [int(row.split("|")[2].replace(",", "")) for row in rows]
    assert listed == [size for name, size in vars(Equations).items() if name.isupper()]
