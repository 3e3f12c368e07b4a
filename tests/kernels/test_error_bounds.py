import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from gmpy2 import mpq

import boundary
from fastwit import screen
from fastwit_kernels.lanes import WIDTH, lane, read, splat, sqrt, write
from fastwit_kernels.two_qubit.pauli import Pauli
from fastwit_kernels.two_qubit.probe import probe
from fastwit_kernels.wide import Wide, widened
from matrices import POSITIVE, REJECTED, WITNESS, one_zero


@pytest.mark.parametrize("method", ["auto", "mesh"])
@pytest.mark.parametrize("batch", [boundary.boundary_walks, boundary.narrow_violations])
def test_floats_agree_with_the_exact_path_at_the_boundary(batch, method):
    assert boundary.wrong_verdicts(batch(), method) == 0


@pytest.mark.parametrize("name", ["exactly_on_the_boundary", "qudit_walks", "qudit_zeros"])
def test_the_other_kernels_agree_with_the_exact_path(name):
    assert boundary.wrong_verdicts(getattr(boundary, name)(), "auto") == 0


@pytest.mark.parametrize("name", [name for name in dir(boundary) if name.startswith("false")])
def test_no_kernel_proves_anything_false_within_rounding(name):
    assert getattr(boundary, name)() == 0


def test_double_double_decides_what_is_within_rounding_of_the_boundary():
    stages = screen(boundary.boundary_walks(), tol=0).stages
    assert stages["double-double"] > 300
    assert stages["exact"] == 0


def test_double_double_operations_meet_their_bound():
    @numba.njit
    def operate(parts, out):
        a, b = (
            Wide(read(parts[0], 0), read(parts[1], 0)),
            Wide(read(parts[2], 0), read(parts[3], 0)),
        )
        for k, result in enumerate((a + b, a * b, a / b, sqrt(abs(a)))):
            write(out[k, 0], 0, result.hi)
            write(out[k, 1], 0, result.lo)

    rng, out = np.random.default_rng(0), np.empty((4, 2, WIDTH))
    for trial in range(300):
        parts = rng.standard_normal((4, WIDTH))
        if trial % 2:  # the sum cancels
            parts[2] = -parts[0] + rng.integers(-2, 3, WIDTH) * np.spacing(parts[0])
        parts[1::2] = np.spacing(parts[::2]) * rng.uniform(-0.5, 0.5, (2, WIDTH))
        operate(parts, out)
        for given, found in zip(parts.T.tolist(), out.transpose(2, 0, 1).tolist(), strict=True):
            a, b = mpq(given[0]) + mpq(given[1]), mpq(given[2]) + mpq(given[3])
            total, product, quotient, root = (mpq(hi) + mpq(lo) for hi, lo in found)
            pairs = (total, a + b), (product, a * b), (quotient, a / b), (root**2, abs(a))
            assert all(abs(x - y) <= abs(y) * mpq(18, 2**106) for x, y in pairs)


def test_a_wide_probe_tests_a_guess_in_doubles_to_its_own_precision():
    @numba.njit
    def probed(x, y):
        one, zero = widened(1.0), widened(0.0)
        none = zero, zero, zero
        r = Pauli(one, none, none, (one, zero, zero), (zero, one, zero), none)
        return lane(probe(r, (splat(x), splat(y), splat(0.0))).hi, 0)

    assert mpq(0.6) ** 2 + mpq(0.8) ** 2 > 1 == 0.6**2 + 0.8**2
    assert (probed(1.0, 0.0), probed(0.6, 0.8)) == (0, np.inf)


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
        ("exactly_on_the_boundary", "auto", ["wide.WIDE_PRECISION"]),
        ("qudit_walks", "auto", ["matrices.positivity.POSITIVITY_ERROR"]),
        ("false_corners", "auto", ["qudit.pencil.PENCIL_ERROR"]),
        ("false_violations", "auto", ["search.search.SEARCH_ERROR"]),
        ("false_diagonals", "auto", ["matrices.positivity.DIAGONAL_ERROR"]),
        ("false_splits", "auto", ["splits.remainder.SPLIT_ERROR"]),
        ("false_splits_in_singles", "auto", ["splits.remainder.SPLIT_ERROR"]),
        ("false_upper_ends", "auto", ["search.search.SEARCH_ERROR"]),
        ("false_vertices", "auto", ["qudit.pencil.PENCIL_ERROR"]),
    ],
)
def test_a_bound_set_to_zero_is_noticed(batch, method, bounds):
    assert wrong_without(batch, method, bounds) > 0
