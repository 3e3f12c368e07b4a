import numpy as np
import pytest

import matrices as m
from fastwit import InputError, sample, screen, screen_ensemble, screen_states
from fastwit.studies.streams import normals, stream


def test_normals_are_numpys_bit_for_bit_and_leave_its_state():
    ours, theirs = stream(1, 0), stream(1, 0)
    for count in (2_000_000, 5, 4097):
        drawn = normals(ours, count)
        assert (drawn == theirs.standard_normal(count)).all()
        assert ours.integers(9, dtype=np.uint32) == theirs.integers(9, dtype=np.uint32)
    assert (abs(normals(ours, 10**5)) > 3.66).any()  # so the ziggurat's tail was among them


@pytest.mark.parametrize("dims", [(2, 2), (3, 2), (3, 3)])
def test_states_are_what_numpy_makes_of_the_same_draws(dims):
    n, rng = np.prod(dims), stream(2, 0)
    turns, factors = rng.standard_normal((2, 21, n, 2 * n)).view(complex)
    q, r = np.linalg.qr(turns)
    phases = np.einsum("nii->ni", r) / abs(np.einsum("nii->ni", r))
    for name, g in (("induced", turns), ("bures", (np.eye(n) + q * phases[:, None]) @ factors)):
        state = g @ m.adjoint(g) / (abs(g) ** 2).sum(axis=(1, 2), keepdims=True)
        assert abs(sample(name, 21, dims=dims, seed=2) - state).max() < 1e-13
        transposed = sample(f"{name}-pt", 21, dims=dims, seed=2)
        assert abs(transposed - m.partial_transpose(state, dims)).max() < 1e-13


DRAWS = [
    ("gue", {"shift": 2.5}),
    ("goe", {"trace": 7}),
    ("hs-sphere", {"radius": 0.3}),
    ("hs-ball", {"radius": 0.4}),
    ("bell-diagonal", {}),
    ("induced-pt", {}),
    ("induced-pt", {"rank": 2}),
    ("bures-pt", {}),
]
STATES = [("induced", {}), ("induced", {"rank": 3}), ("bures", {}), ("gue", {"shift": 9})]


@pytest.mark.parametrize(
    ("name", "options", "question"),
    [*((*each, "witnesses") for each in DRAWS), *((*each, "states") for each in STATES)],
)
def test_one_kernel_counts_the_matrices_that_sample_draws(name, options, question, monkeypatch):
    call = screen if question == "witnesses" else screen_states
    whole = call(sample(name, 17_003, seed=3, **options))
    monkeypatch.setattr("fastwit.studies.counting.Counting._part", None)
    found = screen_ensemble(name, 17_003, seed=3, question=question, **options)
    assert (found.counts, found.stages, found.tol) == (whole.counts, whole.stages, whole.tol)


@pytest.mark.parametrize(
    ("name", "options", "asked"),
    [
        ("induced-pt", {"rank": 5}, {}),  # which has no recipe
        ("induced", {"rank": 3}, {"tol": 0}),  # so that rounding decides, in the later stages
        ("gue", {"shift": 2.5}, {"tol": 0.25}),
    ],
)
def test_other_draws_and_tolerances(name, options, asked):
    found = screen_ensemble(name, 17_000, seed=3, **asked, **options)
    whole = screen(sample(name, 17_000, seed=3, **options), **asked)
    assert (found.counts, found.tol) == (whole.counts, whole.tol)


def test_a_matrix_that_is_no_state_is_named_or_marked():
    asked = {"ensemble": "gue", "samples": 3000, "shift": 4, "seed": 1, "question": "states"}
    lowest = np.linalg.eigvalsh(sample("gue", 3000, shift=4, seed=1))[:, 0]
    assert screen_ensemble(**asked, on_invalid="mark").counts["invalid"] == (lowest < 0).sum() > 0
    with pytest.raises(InputError, match=f"matrix {(lowest < 0).argmax()} is no state"):
        screen_ensemble(**asked)
