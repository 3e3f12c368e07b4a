"""The error bars of chains allow for the skew of their weights."""

import numpy as np
import pytest

from fastwit import estimate_volume
from fastwit.studies.volume.sums import Moments

FIRST, SECOND = np.eye(2)


def moments(w, of_chains=True):
    return Moments(w.shape[1], w.sum(axis=1), w @ w.T, False, of_chains)


def covered(found, truth):
    values, stderrs = np.array(found).T
    return (abs(values - truth) < 1.96 * stderrs).mean()


@pytest.mark.parametrize(("sigma", "count"), [(0.3, 32), (0.7, 32), (0.8, 64)])
def test_log_normal_weights_are_covered(sigma, count):
    """The chains of 3 x 2, 3 x 3 and 3 x 4 have about these spreads."""
    sigmas = np.array([[sigma], [0.3]])
    normal = np.random.default_rng(1).standard_normal((4000, 2, count))
    runs = list(map(moments, np.exp(sigmas * normal - sigmas**2 / 2)))
    assert 0.94 < covered([run.reported(FIRST) for run in runs], 1) < 0.97
    assert 0.94 < covered([run.ratio(FIRST, SECOND) for run in runs], 1) < 0.97
    assert 0.94 < covered([run.reported(FIRST - SECOND / 2) for run in runs], 0.5) < 0.97
    assert sigma < 0.5 or covered([run.mean(FIRST) for run in runs], 1) < 0.935


def test_extreme_weights():
    w = np.zeros((2, 32))
    w[0, 0] = 1  # one chain makes the whole estimate, and the second set is empty
    run = moments(w)
    assert run.reported(FIRST)[1] / run.mean(FIRST)[1] == pytest.approx(2.08, abs=0.001)
    assert run.reported(SECOND) == (0, 0)
    assert moments(np.ones((2, 32))).reported(FIRST) == (1, 0)
    assert moments(w, of_chains=False).reported(FIRST) == run.mean(FIRST)


def test_a_run_stops_on_the_plain_error_and_reports_the_wider_one():
    options, seen = {"section": "unital", "dims": (3, 2), "seed": 1, "threads": 1}, []
    first = estimate_volume(**options, relative_error=1, watch=lambda *point: seen.append(point))
    plain, volume = seen[-1][1], first.block_positive
    assert plain * 1.001 < volume.relative_error < plain * 1.1
    assert first.history[-1][2] == pytest.approx(volume.stderr, rel=1e-12, abs=0)
    again = estimate_volume(**options, relative_error=plain * 1.0005)
    assert (again.samples, again.block_positive) == (first.samples, volume)
