"""Volumes of Bell-diagonal sections and of the user's own, where a search steers."""

import math
from functools import reduce

import numpy as np
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection

import matrices as m
import states as s
from fastwit import InputError, estimate_volume, sweep
from fastwit.studies.volume.sections import read_section

ONE, OMEGA = np.eye(9), 3 * s.isotropic(3)
SECTION = np.array([ONE / 9, m.swap(3) - ONE / 3, OMEGA - ONE / 3])
# αI + βF + γΩΩ† is in each set where α + bβ + cγ >= 0, for each of these (b, c).
POSITIVE = [(1, 0), (-1, 0), (1, 3)]
SETS = {
    "block_positive": [(0, 0), (1, 0), (0, 1), (1, 1)],
    "positive": POSITIVE,
    "ppt": POSITIVE + [(c, b) for b, c in POSITIVE],
}


def agree(estimate, truth):
    return abs(estimate.value - truth) < 3.5 * estimate.stderr < 0.4 * truth


def filtered(x, dims):
    """Filters on one factor change no verdict, and here keep the directions traceless."""
    first = np.diag(np.linspace(1, 1.4, dims[0])) + 0.2j * np.eye(dims[0], k=1)
    local = reduce(np.kron, [first, *map(np.eye, dims[1:])])
    return m.hermitian_part(local @ x @ m.adjoint(local))


def stretch(section):
    rows = section[1:].reshape(len(section) - 1, -1)
    return np.linalg.det(rows @ m.adjoint(rows)).real ** 0.5


@pytest.mark.parametrize("method", ["radial", "hit-or-miss"])
@pytest.mark.parametrize("is_filtered", [False, True])
def test_the_swap_and_the_isotropic_projector(is_filtered, method):
    section = filtered(SECTION, (3, 3)) if is_filtered else SECTION
    found = estimate_volume(section=section, samples=3000, seed=1, method=method)
    for name, sides in SETS.items():
        planes = np.array([(1 / 3 - b, 1 / 3 - c, -1 / 9) for b, c in sides])
        area = ConvexHull(HalfspaceIntersection(planes, np.zeros(2)).intersections).volume
        assert agree(getattr(found, name), area * stretch(section)), name
    assert 0 <= found.unproved_share.value < 1e-3
    if method == "radial" and not is_filtered:
        assert found.decomposable_share.value == pytest.approx(1, abs=1e-3)
    else:
        assert found.decomposable_share is None


def test_a_line_on_schmidt_rank_two():
    """I/9 + t(ΩΩ† - I/3) is 2-positive from t = -1/15 to 1/3, and 1-positive from -1/6."""
    line = filtered(SECTION[::2], (3, 3))
    found = estimate_volume(section=line, k=2, samples=10_000, seed=1)
    assert found.k == 2 and agree(found.block_positive, (1 / 3 + 1 / 15) * stretch(line))
    assert found.unproved_share.value < 1e-3


def test_three_qubits_against_hit_or_miss():
    words = "III + 0.3 ZII", ["XXX", "YYX", "ZZI"]
    chains, hits = (
        estimate_volume(section=words, dims=s.THREE, samples=n, seed=1, method=method)
        for n, method in [(1, "radial"), (30_000, "hit-or-miss")]
    )
    for name in SETS:
        first, second = getattr(chains, name), getattr(hits, name)
        assert abs(first.value - second.value) < 3.5 * math.hypot(first.stderr, second.stderr)
        assert second.stderr < 0.1 * second.value


def test_what_is_not_proved_is_said():
    found = estimate_volume(section=filtered(SECTION, (3, 3)), level=0, samples=1, seed=1)
    assert found.unproved_share.value > 0.3


def test_a_section_that_misses_some_sets():
    around_the_swap = m.swap(3) + ONE / 50, [np.diag([1.0, -1, 0, 0, 0, 0, 0, 0, 0])]
    found = estimate_volume(section=around_the_swap, relative_error=0.2, seed=1)
    low, high = map(float, sweep(around_the_swap[0], *around_the_swap[1], (-1, 1)).block_positive)
    assert found.positive.value == 0 and agree(found.block_positive, 2**0.5 * (high - low))
    far = estimate_volume(section=(ONE - 2 * OMEGA, around_the_swap[1]), samples=1, seed=1)
    assert far.block_positive.value == 0


@pytest.mark.parametrize("d", [2, 3, 4])
def test_the_bell_directions_are_an_orthonormal_basis(d):
    directions = read_section("bell-diagonal", (d, d), 1).directions
    weights = np.einsum("aij,bji->ab", directions, s.bell_projectors(d))
    assert np.allclose(np.tensordot(weights, s.bell_projectors(d), 1), directions)
    assert np.allclose(weights @ weights.T, np.eye(d * d - 1)) and np.allclose(weights.sum(1), 0)


def test_bell_diagonal_qutrits():
    """Popp and Hiesmayr found that 39% of the states are PPT."""
    asked = {"section": "bell-diagonal", "dims": (3, 3), "seed": 1}
    found = estimate_volume(**asked, samples=1)
    assert agree(found.positive, 3 / math.factorial(8)) and agree(found.ppt_share, 0.39)
    assert found.unproved_share.value < 1e-3 and 0.5 < found.decomposable_share.value < 0.9
    hits = estimate_volume(**asked, samples=100_000, method="hit-or-miss").block_positive
    assert abs(hits.value - found.block_positive.value) < 4 * hits.stderr < 0.4 * hits.value


def test_refusals():
    with pytest.raises(InputError, match="two equal factors"):
        estimate_volume(section="bell-diagonal", dims=(3, 2))
    with pytest.raises(InputError, match="not 5x5"):
        estimate_volume(section=(np.eye(25), [m.swap(5) - np.eye(25) / 5]))
