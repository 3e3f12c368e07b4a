"""With its error bound, no kernel for states claims anything false. Without it, each does."""

import os
import subprocess
import sys

import pytest

import state_boundary

NAMES = dir(state_boundary)


def uncompiled(name, *bounds):
    """Returns how many false claims of each sort are made, once these bounds are zero."""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, state_boundary.__file__, name, *bounds]
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    return list(map(int, done.stdout.split()))


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith("false")])
def test_no_kernel_proves_anything_false_within_rounding(name):
    assert max(getattr(state_boundary, name)()) == 0


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith("uncompiled")])
def test_no_guess_misleads_the_test_that_decides(name):
    assert max(uncompiled(name)) == 0


@pytest.mark.parametrize(
    ("name", "bound"),
    [
        ("false_for_qubits", "two_qubit.positivity.POSITIVITY_ERROR"),
        ("false_for_qutrits", "matrices.positivity.POSITIVITY_ERROR"),
        ("false_reductions", "matrices.positivity.POSITIVITY_ERROR"),
        ("false_traces", "intake.TRACE_ERROR"),
        ("false_realignments", "states.balancing.BALANCING_ERROR"),
        ("false_fits", "states.balancing.BALANCING_ERROR"),
        # In a whole kernel, the far larger bound of balancing would hide these two.
        ("uncompiled_inner_products", "states.realignment.REALIGNMENT_ERROR"),
        ("uncompiled_remainders", "states.mixtures.MIXTURE_ERROR"),
    ],
)
def test_a_bound_set_to_zero_is_noticed(name, bound):
    assert min(uncompiled(name, bound)) > 0
