"""No chunk runs on a thread whose arithmetic another library has changed."""

import ctypes
import platform
import sys

import numpy as np
import pytest
from distributed import Client

import matrices as m
from fastwit import estimate_volume, min_local_value
from running import local_cluster

NEAREST, UPWARD = 0, {"x86_64": 0x800, "aarch64": 0x400000}.get(platform.machine())
pytestmark = pytest.mark.skipif(sys.platform != "linux" or not UPWARD, reason="needs fesetround")

X = m.gue(np.random.default_rng(0), 10_000)
STUDIES = [
    lambda **options: min_local_value(X, **options),
    lambda **options: estimate_volume(section="bell-diagonal", samples=5000, seed=1, **options),
]


def set_rounding(mode):
    assert ctypes.CDLL("libm.so.6").fesetround(mode) == 0


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("threads", [1, 2])
def test_on_threads(study, threads):
    """A thread of the pool takes the mode of the thread that starts it."""
    try:
        with pytest.raises(RuntimeError, match="standard IEEE arithmetic"):
            study(threads=threads, progress=lambda _: set_rounding(UPWARD))
    finally:
        set_rounding(NEAREST)


def test_on_a_dask_worker():
    with (
        local_cluster(n_workers=1, processes=False, protocol="tcp") as cluster,
        Client(cluster) as client,
    ):
        client.submit(set_rounding, UPWARD).result()
        with pytest.raises(RuntimeError, match="standard IEEE arithmetic"):
            min_local_value(X[:9], client=client)


def test_one_matrix_needs_no_runner_to_be_refused():
    set_rounding(UPWARD)
    try:
        with pytest.raises(RuntimeError, match="standard IEEE arithmetic"):
            min_local_value(X[0])
    finally:
        set_rounding(NEAREST)
