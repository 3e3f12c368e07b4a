"""μ of matrices with several minimisers, with no solver and no exact arithmetic."""

import numpy as np
import pytest
import qics

import matrices as m
import states as s
from families import family
from fastwit import Verdict, check, min_local_value, repair, sweep, verify
from fastwit.base.question import Question
from fastwit.engine.minimum import every_face
from fastwit.engine.minimum.ends import Ends
from fastwit.engine.plan import Setting
from fastwit.search.minimisers import minimisers
from fastwit.studies.volume.steering import as_chunk

QUTRITS = (3, 3)


@pytest.fixture(autouse=True)
def no_solver(monkeypatch):
    monkeypatch.setattr(qics.Solver, "solve", None)


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize(
    ("kind", "dims", "count"),
    [
        *((kind, QUTRITS, 24) for kind in ("real", "swap", "Choi", "Bell")),
        ("X", s.THREE, 16),
        ("Bell", (4, 4), 3),
        ("conserving", (4, 2), 16),
    ],
)
def test_the_ends_hold_an_independent_search(kind, dims, count, is_turned, monkeypatch):
    monkeypatch.setattr("fastwit.engine.minimum.batches.minimum_of_one", None)
    found = min_local_value(x := family(kind, dims, count, is_turned), dims=dims)
    searched = m.seesaw(x, dims)
    assert (found.lower <= searched).all() and np.median(searched - found.upper) < 1e-8
    assert (found.upper - found.lower <= 1e-10 * abs(x.view(float)).max(axis=(1, 2))).all()


def test_the_swap_and_the_isotropic_projector(monkeypatch):
    """μ of βF + γΩΩ† is the least of 0, β, γ and β + γ. Each has a continuum of minimisers."""
    monkeypatch.setattr("fastwit.engine.minimum.batches.minimum_of_one", None)
    weights = np.array([(-1, 0.4), (0.7, -1), (-0.3, -1), (1, 0.6)])
    x = [s.turned(b * m.swap(3) + 3 * c * s.isotropic(3), QUTRITS) for b, c in weights]
    found, truth = min_local_value(x), weights.clip(max=0).sum(axis=1)
    assert (found.lower < truth).all() and (truth < found.upper).all()


def test_flat_minima():
    """Their minimisers are about to merge, so sweeps alone would not settle."""
    x = family("swap", QUTRITS, 300)
    slowest = x[np.argsort([_nearest_pair(y) for y in x])[:3]]
    found = min_local_value(slowest)
    assert (found.upper - found.lower < 1e-9).all()


def _nearest_pair(y):
    states = minimisers(y / abs(y).max(), QUTRITS, 0.0).states
    z = (states[:, :3, None] * states[:, None, 3:]).reshape(-1, 9)
    return 1 - abs(np.vdot(*z)) if len(z) == 2 else 1


def test_a_whole_orbit_is_found():
    """Weyl's operators carry a minimiser of a Bell-diagonal matrix to 3, 9 or 18."""
    counts = {
        len(minimisers(y / abs(y).max(), QUTRITS, 0.0).states) for y in family("Bell", QUTRITS, 12)
    }
    assert {3, 9} <= counts <= {3, 9, 18}


def test_a_poor_upper_end_is_lowered_and_a_false_face_proves_nothing(monkeypatch):
    x, setting = family("Bell", QUTRITS, 4), Setting(Question(QUTRITS))
    mu = min_local_value(x).upper

    def from_above():
        found = Ends(np.full(4, -np.inf), mu + 1e-7, np.ones((4, 1, 6), complex) / 3**0.5)
        every_face.on_every_face(setting, as_chunk(x), found, 1e-10, [(1, 1), (1, 2)])
        return found

    assert from_above().lower == pytest.approx(mu, abs=1e-9)

    def lying(*arguments):
        return (found := minimisers(*arguments))._replace(value=found.value + 1e-6)

    def hasty(
        y, question, degrees, states, rooms, stamina, real=every_face.descents.squares.on_face
    ):
        return real(y + 1e-6 * np.eye(9), question, degrees, states, (5e-7, rooms[1]), stamina)

    monkeypatch.setattr(every_face, "minimisers", lying)
    monkeypatch.setattr("fastwit.squares.on_face", hasty)
    assert (from_above().lower == -np.inf).all()


@pytest.mark.parametrize("kind", ["swap", "Bell"])
def test_boundary_witnesses_repairs_and_sweeps(kind):
    one = np.eye(9)
    for y in family(kind, QUTRITS, 4, is_turned=True):
        mu = min_local_value(y).upper
        found = check(edge := y - (mu - 1e-11) * one)
        assert found.verdict == Verdict.WITNESS and verify(edge, found.certificate)
        assert 1e-7 < repair(edge - 2e-7 * one).shift < 3e-7
        assert float(sweep(one, y, (0, 9)).block_positive[1]) == pytest.approx(-1 / mu, rel=1e-8)
