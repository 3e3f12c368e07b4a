"""μ of batches, by a search and a split on the face of its minimiser."""

from functools import reduce

import numpy as np
import pytest

import matrices as m
from fastwit import InputError, check, min_local_value, sample, screen, verify
from fastwit.engine.minimum import faces
from fastwit.studies.volume.steering import as_chunk


def gue(dims, count):
    return sample("gue", count, dims=(dims[0], int(np.prod(dims[1:]))), seed=4)


def assert_attained(found, x):
    psi = reduce(lambda v, w: (v[:, :, None] * w[:, None]).reshape(len(x), -1), found.state)
    assert np.einsum("ni,nij,nj->n", psi.conj(), x, psi).real == pytest.approx(
        found.upper, abs=1e-9
    )


@pytest.mark.parametrize("dims", [(3, 2), (2, 4), (3, 3), (3, 4), (2, 2, 2), (2, 3, 2)], ids=str)
def test_the_ends_hold_an_independent_search(dims):
    x = gue(dims, 520 if len(dims) == 2 == min(dims) else 64)
    rows, rounds = np.arange(len(x)), faces.rounds_for(dims)
    lower, upper, _ = faces.enclose_on_faces(dims, as_chunk(x), rows, (2.0**-34, -np.inf), rounds)
    proved = lower > -np.inf
    assert proved.mean() > 0.95
    searched = m.seesaw(x[:64], dims)
    assert (lower[:64] <= searched).all()
    assert np.median(searched - upper[:64]) < 1e-10
    found = min_local_value(x[proved], dims=dims, threads=3)
    assert (found.upper - found.lower <= 1e-10 * abs(x[proved].view(float)).max(axis=(1, 2))).all()
    assert_attained(found, x[proved])
    assert (found.upper == min_local_value(x[proved], dims=dims, threads=1).upper).all()


def test_a_state_that_is_not_the_minimum_proves_no_lower_end():
    x, one_start = gue((3, 3), 200), [faces.Round(range(1), 3, 200, 61)]
    rough = faces.enclose_on_faces((3, 3), as_chunk(x), np.arange(200), (1e-9, -np.inf), one_start)
    missed = rough.upper > m.seesaw(x, (3, 3)) + 1e-8
    assert missed.sum() > 20
    assert (rough.lower[missed] == -np.inf).all()


def test_a_split_whose_q_is_not_positive_proves_no_lower_end(monkeypatch):
    """Here Q takes up all that it leaves of X. So P is positive, whatever the state."""
    x, one_start = gue((3, 3), 64), faces.Round(range(1), 3, 200, 61)
    face = faces._face((3, 3), one_start)
    monkeypatch.setattr(faces, "_face", lambda *_: face._replace(mends=face.maps))
    rough = faces.enclose_on_faces((3, 3), as_chunk(x), np.arange(64), (0.05, -np.inf), [one_start])
    sizes = abs(x.view(float)).max(axis=(1, 2))
    missed = rough.upper - 0.05 * sizes > m.seesaw(x, (3, 3))
    assert missed.sum() > 3
    assert (rough.lower[missed] == -np.inf).all()


@pytest.mark.parametrize("scale", [2.0**-1000, 2.0**1000])
def test_any_scale(scale):
    x = gue((3, 3), 8)
    assert (min_local_value(x * scale).upper == min_local_value(x).upper * scale).all()


def test_what_the_kernel_leaves_goes_to_the_solver():
    x, reports = [m.rotated("Choi") + np.eye(9), np.eye(9), 0 * np.eye(9), gue((3, 3), 1)[0]], []
    found = min_local_value(x, threads=2, progress=reports.append)
    assert found.lower[:3] == pytest.approx([1, 1, 0], abs=1e-9)
    assert (found.lower[1:3] <= [1, 0]).all()
    assert_attained(found, np.array(x))
    assert sum(reports) == 4 > max(reports)
    with pytest.raises(InputError, match="matrix 1 is not Hermitian"):
        min_local_value([np.eye(9), np.tri(9)])


def test_every_cut():
    x, dims = gue((2, 2, 2), 9), (2, 2, 2)
    found = min_local_value(x, dims=dims, cut="all")
    each = [min_local_value(x, dims=dims, cut=(f,)).upper for f in range(3)]
    assert (found.upper == np.min(each, axis=0)).all()
    assert_attained(found, x)


@pytest.mark.parametrize("asked", [{"dims": (4, 2), "k": 2}, {"dims": (2, 2, 2), "cut": "all"}])
def test_an_empty_batch_has_states_of_the_usual_shape(asked):
    none, one = (min_local_value(np.eye(8)[None][:count], **asked).state for count in (0, 1))
    assert [each.shape for each in none] == [(0, *each.shape[1:]) for each in one]


@pytest.mark.parametrize("dims", [(2, 2), (3, 2), (3, 3)])
def test_the_width(dims):
    x = gue(dims, 8)
    sizes, usual = abs(x.view(float)).max(axis=(1, 2)), min_local_value(x, dims=dims)
    for width in (1e-3, 1e-12):
        found = min_local_value(x, dims=dims, width=width)
        assert (found.upper - found.lower <= width * sizes).all()
        assert (np.maximum(found.lower, usual.lower) <= np.minimum(found.upper, usual.upper)).all()
    assert (min_local_value(x, dims=dims, width=1e-3).lower < usual.lower - 1e-5).all()


@pytest.mark.parametrize("width", [0, -1, 2, np.nan, "wide"])
def test_a_bad_width(width):
    with pytest.raises(InputError, match="width"):
        min_local_value(gue((3, 3), 2), width=width)


@pytest.mark.parametrize("dims", [(3, 3), (2, 2, 2)])
def test_a_witness_with_one_zero_needs_no_solver(dims, monkeypatch):
    x = gue(dims, 12)
    x -= min_local_value(x, dims=dims, width=1e-11).upper[:, None, None] * np.eye(len(x[0]))
    assert screen(x, dims=dims).stages["split"] >= 11
    monkeypatch.setattr("fastwit.squares.proving.prove", None)  # the kernel's own Q is certified
    assert verify(x[0], check(x[0], dims=dims).certificate, dims=dims)
