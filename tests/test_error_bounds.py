import os
import subprocess
import sys

import numpy as np
import pytest

import boundary
from fastwit import screen
from matrices import POSITIVE, REJECTED, WITNESS, one_zero


@pytest.mark.parametrize("method", ["auto", "mesh"])
@pytest.mark.parametrize("batch", [boundary.boundary_walks, boundary.narrow_violations])
def test_floats_agree_with_the_exact_path_at_the_boundary(batch, method):
    assert boundary.wrong_verdicts(batch(), method) == 0


def test_the_walks_do_cross_both_boundaries():
    verdicts = screen(boundary.boundary_walks(), tol=0).verdicts.reshape(7, -1)
    crossings = {frozenset(column) for column in verdicts.T.tolist()}
    assert {frozenset([REJECTED, WITNESS]), frozenset([WITNESS, POSITIVE])} <= crossings


@pytest.mark.parametrize("method", ["auto", "mesh"])
def test_every_distance_from_the_boundary(method):
    rng = np.random.default_rng(5)
    offsets = rng.choice([-1, 1], 600) * 2.0 ** -rng.uniform(20, 56, 600)
    batch = one_zero(rng, 600) + offsets[:, None, None] * np.eye(4)
    assert boundary.wrong_verdicts(batch, method) == 0
    assert screen(batch, tol=0, method=method).stages["exact"] < 450


def wrong_without(batch, method, bounds):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, boundary.__file__, batch, method, *bounds]
    return int(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)


def test_the_uncompiled_kernels_are_right_too():
    assert wrong_without("boundary_walks", "auto", []) == 0


@pytest.mark.parametrize(
    ("batch", "method", "bounds"),
    [
        ("boundary_walks", "auto", ["two_qubit.positivity.POSITIVITY_ERROR"]),
        ("boundary_walks", "auto", ["two_qubit.probe.PROBE_ERROR"]),
        ("boundary_walks", "auto", ["two_qubit.pauli.FORM_ERROR", "two_qubit.cone.CONE_ERROR"]),
        ("boundary_walks", "mesh", ["two_qubit.pauli.FORM_ERROR", "balls.ROUNDING_ERROR"]),
        ("narrow_violations", "mesh", ["two_qubit.mesh.SAG"]),
    ],
)
def test_a_bound_set_to_zero_is_noticed(batch, method, bounds):
    assert wrong_without(batch, method, bounds) > 0
