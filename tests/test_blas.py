"""BLAS has one thread during the library's own products, and the caller's number afterwards."""

import threading

import pytest
import qics
from threadpoolctl import threadpool_info, threadpool_limits

from fastwit import min_local_value, sample
from fastwit.base.blas import one_blas_thread


def threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2):
        if threads() != {2}:
            pytest.skip("this BLAS has no second thread")
        yield


@pytest.mark.parametrize("which", [0, slice(2)])
def test_the_solver(which, monkeypatch):
    seen, solve = [], qics.Solver.solve
    monkeypatch.setattr(qics.Solver, "solve", lambda own: seen.append(threads()) or solve(own))
    min_local_value(sample("gue", 2, dims=(4, 4), seed=1)[which], dims=(4, 4), k=2, threads=2)
    assert set().union(*seen) == {1} and threads() == {2}


def test_threads_that_overlap_leave_no_limit_behind():
    is_inside, may_leave = threading.Event(), threading.Event()

    def other():
        with one_blas_thread():
            is_inside.set()
            may_leave.wait()

    with pytest.raises(KeyError), one_blas_thread():
        (thread := threading.Thread(target=other)).start()
        is_inside.wait()
        raise KeyError
    may_leave.set()
    thread.join()
    assert threads() == {2}
