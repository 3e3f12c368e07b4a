"""`screen_states`: its kernels, against constructions, NumPy and the exact path."""

from fractions import Fraction

import dask.array
import numpy as np
import pytest

import matrices as m
import states as s
from fastwit import InputError, StateVerdict, sample, screen, screen_states

ENTANGLED, SEPARABLE, UNDECIDED, INVALID = StateVerdict


def is_ppt(x, dims):
    return np.linalg.eigvalsh(m.partial_transpose(x, dims))[:, 0] > 0


@pytest.mark.parametrize("dims", [(2, 2), (2, 3), (3, 2)])
def test_the_partial_transpose_decides_small_states(dims):
    x = sample("induced", 3000, dims=dims, rank=8, seed=1)
    found = screen_states(x, dims=dims)
    assert (found.ppt == is_ppt(x, dims)).all()
    assert (found.verdicts == np.where(found.ppt, SEPARABLE, ENTANGLED)).all()
    assert (found.stages["transpose"], found.counts["ppt"]) == (3000, found.counts[SEPARABLE])


def test_bell_diagonal_qutrits():
    x = s.bell_diagonal(np.random.default_rng(0), 400, 3)
    found, ppt = screen_states(x, threads=2), is_ppt(x, (3, 3))
    assert (found.ppt == ppt).all()
    assert found.counts["undecided"] <= 1
    assert 0.1 < found.counts["ppt-entangled"] / found.counts["ppt"] < 0.22
    assert min(found.stages["realignment"], found.stages["fit"] / 10) >= 10
    norms = np.linalg.norm(
        x.reshape(-1, 3, 3, 3, 3).swapaxes(2, 3).reshape(-1, 9, 9), "nuc", (1, 2)
    )
    assert (found.verdicts[norms > 1] == ENTANGLED).all()
    assert found.stages["realignment"] <= (ppt & (norms > 1)).sum()
    assert (screen_states(x[:40], method="exact").verdicts == found.verdicts[:40]).all()


@pytest.mark.parametrize(
    "asked",
    [
        {"dims": (3, 3)},
        {"dims": (2, 4)},
        {"dims": (4, 3), "k": 2},
        {"dims": s.THREE},
        {"dims": (2, 3, 2), "cut": (1,)},
        {"dims": s.THREE, "cut": "all"},
    ],
    ids=str,
)
def test_kernels_prove_mixtures_of_product_states(asked):
    x = s.mixtures(np.random.default_rng(1), 40, 40, asked["dims"])
    x *= 2.0 ** np.linspace(-900, 900, 40).round()[:, None, None]
    found = screen_states(x, **asked)
    assert (found.counts["separable"], found.counts["ppt"]) == (40, 40)
    assert found.stages["fit"] >= 36


@pytest.mark.parametrize("dims", [(3, 3), (2, 4), s.THREE])
def test_no_mixture_of_few_product_states_is_entangled(dims):
    rng = np.random.default_rng(2)
    x = np.concatenate([s.mixtures(rng, 6, terms, dims) for terms in (1, 2, 4)])
    found = screen_states(x, dims=dims)
    assert found.counts["entangled"] == 0
    assert found.ppt.all()


@pytest.mark.parametrize("name", s.THRESHOLDS)
def test_either_side_of_a_known_threshold(name):
    state, asked, visibility = s.THRESHOLDS[name]
    offsets = [-0.02, 1e-4 if name in ("W", "W, genuine") else 1e-9, 0.05]
    x = [s.turned(s.visible(state, visibility + each), asked["dims"]) for each in offsets]
    below, just_beyond, beyond = screen_states(x, **asked).verdicts
    assert (below, just_beyond != SEPARABLE, beyond) == (SEPARABLE, True, ENTANGLED)


def test_ppt_is_told_apart_from_the_verdict():
    x = [s.visible(s.isotropic(3), p) for p in (0.2, 0.5, 0.7)]
    for k, verdicts in ((2, [SEPARABLE, SEPARABLE, ENTANGLED]), (3, [SEPARABLE] * 3)):
        found = screen_states(x, k=k)
        assert (found.verdicts.tolist(), found.ppt.tolist()) == (verdicts, [True, False, False])
    x = [np.kron(s.isotropic(2), np.eye(2)), np.kron(np.eye(2), s.isotropic(2))]
    assert screen_states(x, dims=s.THREE, cut=(0,)).ppt.tolist() == [False, True]
    assert not screen_states(x, dims=s.THREE, cut="all").ppt.any()


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("order", [4, 9])
def test_a_matrix_that_is_no_state(order, method):
    one = np.eye(order)
    bad = [one - 2 * np.diag(one[0]), 0 * one, one * np.nan, np.tri(order), -one]
    for matrix in bad:
        with pytest.raises(InputError, match="matrix 1"):
            screen_states([one, matrix], method=method)
    found = screen_states([one, *bad], method=method, on_invalid="mark")
    assert found.verdicts.tolist() == [SEPARABLE] + [INVALID] * 5
    assert found.ppt.tolist() == [True] + [False] * 5
    traceless = np.diag([1, -1] + [0] * (order - 2))
    for unit in (1, 0.1, Fraction(1, 3)):  # ε makes each positive, and still only the last a state
        x = [each.astype(int) * unit for each in (-one, traceless, traceless + np.diag(one[0]))]
        found = screen_states(x, tol=9, method=method, on_invalid="mark")
        assert found.verdicts.tolist() == [INVALID, INVALID, SEPARABLE]


def test_exact_numbers_on_the_boundary():
    x = [s.horodecki(alpha) for alpha in (Fraction(4), 4 + Fraction(1, 10**30))]
    found = screen_states(x)
    assert (found.verdicts.tolist(), found.ppt.tolist(), found.tol) == (
        [ENTANGLED] * 2,
        [True, False],
        0,
    )


def test_shapes_pieces_and_progress():
    x, reports = sample("induced", 600, seed=3).reshape(2, 300, 4, 4), []
    whole = screen_states(x, progress=reports.append)
    pieces = screen_states(dask.array.from_array(x, (1, 70, 4, 4)))
    assert (whole.verdicts.shape, sum(reports)) == ((2, 300), 600)
    assert (whole.verdicts == pieces.verdicts).all()
    assert (whole.ppt == pieces.ppt).all()
    assert whole.to_dict() == pieces.to_dict()
    assert screen_states(x[:, :0]).counts["ppt"] == 0
    assert "ppt-entangled" in whole._repr_html_()
    assert "screen_states" in screen(x).note
    assert screen(-x).note is None
