"""No result depends on how gmpy2 makes floats: on its version, or on the caller's context."""

import math
import random
import sys
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq

import fastwit
from fastwit.batches.batch import read_batch
from fastwit.exact.rationals import float_above, float_below, nearest_double, nearest_doubles

SWAP = np.eye(4)[[0, 2, 1, 3]]
BELL = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
NOISY = 0.7 * BELL + 0.3 * np.eye(4) / 4
VALUES = {"XX": (0.61, 0.02), "YY": (-0.53, 0.02), "ZZ": (0.37, 0.03)}
TRAPS = "underflow", "overflow", "inexact", "invalid", "erange", "divzero"
CONTEXTS = {
    "coarse": {"precision": 2, "round": gmpy2.RoundUp, "rational_division": True},
    "trapping": {"precision": 2, "emin": -3, "emax": 3} | {f"trap_{t}": True for t in TRAPS},
}
LONG = gmpy2.mpc("1000.1")
CALLS = {
    "measured": lambda: fastwit.detect_measured(VALUES),
    "measured sums": lambda: fastwit.detect_measured({"300 XX + 300 ZZ": (500, 7)}),
    "check": lambda: fastwit.check(SWAP - 1e-13 * np.eye(4), tol="1e-11"),
    "not Hermitian": lambda: fastwit.check(SWAP + 0.123 * np.eye(4, k=1)),
    "no state": lambda: fastwit.detect(NOISY - 0.0987 * np.eye(4)),
    "detect": lambda: fastwit.detect(NOISY).noise_threshold,
    "ket": lambda: fastwit.detect(["0.707", 0, 0, "0.707"]),
    "minimum": lambda: fastwit.min_local_value("0.3 II + XX + 0.7 ZZ + 0.2 ZI + 0.1 IX", digits=20),
    "repair": lambda: fastwit.repair("0.987 II + XX + YY + ZZ"),
    "improve": lambda: fastwit.improve("1.3 II + XX + YY + ZZ"),
    "gmpy2's floats": lambda: fastwit.check([[LONG] * 4] * 4),
}


def outcome(call):
    try:
        found = call()
    except fastwit.InputError as error:
        return str(error)
    return str(found), repr(found), getattr(found, "to_dict", dict)()


@pytest.mark.parametrize("name", CALLS)
def test_the_callers_context_changes_no_result(name):
    expected = outcome(CALLS[name])
    for settings in CONTEXTS.values():
        with gmpy2.context(**settings):
            assert outcome(CALLS[name]) == expected
            assert gmpy2.get_context().precision == 2


def test_the_nearest_double_is_nearer_than_its_neighbours():
    rng = random.Random(1)
    numbers = [
        mpq(rng.randint(-(10**30), 10**30), rng.randint(1, 10**30)) * mpq(2) ** power
        for power in range(-1100, 1000, 7)
    ]
    for x, near in zip(numbers, nearest_doubles(np.array(numbers, object)).tolist(), strict=True):
        for side in -math.inf, math.inf:
            assert abs(mpq(near) - x) <= abs(mpq(math.nextafter(near, side)) - x)
    huge = mpq(10) ** 400
    assert (nearest_double(huge), nearest_double(-huge)) == (math.inf, -math.inf)
    assert (float_below(huge), float_above(huge)) == (sys.float_info.max, math.inf)


def test_a_tolerance_is_rounded_to_nearest():
    """The kernels' bounds assume so. Truncation would give 0.09999999999999999."""
    assert read_batch([SWAP] * 2, None).rounded(0, 2, mpq(1, 10)).tol == 0.1
    assert fastwit.screen([SWAP] * 2, tol=Fraction(1, 10)).tol == 0.1
