"""A change in a private part of Numba or QICS ends in an error or a warning, and never in silence.

Each test changes that part in a fresh process, as an upgrade might.
"""

import os
import subprocess
import sys

import pytest

COMBINE = """
import numpy as np
from fastwit_kernels.sampling.combining import combine
one, place, out = np.ones((1, 1)), np.zeros(1, np.intp), np.empty((1, 1))
combine(one, one[0], place, place, 2 * one[0], out)
print(out.item())
"""
CACHES = {
    "another attribute": """
from numba.core.dispatcher import Dispatcher
def moved(self, *args, _init=Dispatcher.__init__, **options):
    _init(self, *args, **options)
    del self._cache
Dispatcher.__init__ = moved
compile = Dispatcher.compile
def with_own_cache(self, signature):
    vars(self).setdefault("_cache", caching.NullCache())
    return compile(self, signature)
Dispatcher.compile = with_own_cache
""",
    "no way to save": "from numba.core import compiler; del compiler.CompileResult._reduce",
    "no processor": "from numba.core import codegen; del codegen.CPUCodegen.magic_tuple",
}


def python(code, **environment):
    command = [sys.executable, "-B", "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.parametrize("change", [None, *CACHES])
def test_a_changed_cache_is_left_unused_with_a_warning(change, tmp_path):
    code = f"from numba.core import caching\n{CACHES.get(change, '')}{COMBINE}"
    done = python(code, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout == "3.0\n", done.stderr
    assert ("cannot use the cache" in done.stderr) == bool(change)
    assert any(tmp_path.rglob("*.kernel")) != bool(change)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (
            "from numba.np.random import _constants; _constants.wi_double[7] *= 1 + 2e-16\n"
            "import fastwit_kernels.sampling.drawing",
            "other tables for random numbers",
        ),
        (
            "from numba.core.cpu import CPUTargetOptions as known; del known.__base__._nrt\n"
            "from fastwit_kernels.jit import routine; routine(lambda: 1).compile(())",
            "Unrecognized options",
        ),
        (
            "import qics; del qics.cones.PosSemidefinite.base_congr; import fastwit.squares.solver",
            "QICS lacks a routine",
        ),
    ],
)
def test_a_change_with_no_way_around_is_an_error(code, cause):
    assert cause in python(code).stderr


def test_qics_calls_the_replacement_and_starts_no_threads():
    code = """
import numba, numpy as np, pytest
from fastwit.squares.program import Variable
from fastwit.squares.solver import solve
from scipy import sparse
steps, diagonal = [], Variable(2, float, sparse.csr_array(np.eye(4)[[0, 3]]))
found = solve([diagonal], np.array([2.0, 3]), np.ones(2), lambda: steps.append(1))
assert steps and found.bound == pytest.approx(2)
with pytest.raises(ValueError, match="not initialized"):
    numba.threading_layer()
"""
    done = python(code)
    assert done.returncode == 0, done.stderr
