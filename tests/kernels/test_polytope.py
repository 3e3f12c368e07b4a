"""Long batches of d x 2, and long batches in single precision."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import matrices as m
from fastwit import sample, screen
from fastwit.engine.witnesses.polytopes import around_the_sphere


@pytest.mark.parametrize("parts", [3, 7])
def test_the_polytope_holds_the_ball_and_meets_the_kernels_assumptions(parts):
    outer, inner = around_the_sphere(parts)
    assert 1 <= -ConvexHull(outer).equations[:, 3].max() < 1.01
    assert abs(outer).sum(axis=1).max() <= 2.2
    assert 0.999 < (inner**2).sum(axis=1).min() <= (inner**2).sum(axis=1).max() <= 1


@pytest.mark.parametrize(
    ("dims", "shift"), [((3, 2), 3.3), ((2, 3), 3.3), ((2, 5), 4.6), ((3, 3), 4.3)]
)
def test_a_long_batch_gets_the_verdicts_of_short_ones(dims, shift):
    x = sample("gue", 2000, dims=dims, shift=shift, seed=2)
    short = [screen(part, dims=dims).verdicts for part in np.split(x, 5)]
    assert (screen(x, dims=dims).verdicts == np.concatenate(short)).all()


@pytest.mark.parametrize("dims", [(3, 2), (2, 4), (3, 3)])
def test_a_long_batch_just_outside_the_boundary(dims):
    x = m.one_zero(np.random.default_rng(3), 600, dims)
    depths = 10 ** np.linspace(-1, -8, len(x))[:, None, None]
    found = screen(x - depths * np.eye(len(x[0])), dims=dims)
    assert found.counts["not-block-positive"] == len(x)
