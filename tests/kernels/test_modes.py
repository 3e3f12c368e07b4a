"""Flush-to-zero, or another rounding mode, is refused and leaves no trace in later runs."""

import compileall
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fastwit
import fastwit_kernels
from fastwit_kernels.rounding import power_of_two, require_standard_arithmetic
from modes import MODES, mode, needs_modes

pytestmark = needs_modes

SCALING = """
import numpy as np
from fastwit_kernels import intake, rounding
rounding.require_standard_arithmetic()
print(*(float(intake.power_of_two_scaling(np.float64(x))[0]).hex() for x in (1e-200, 1e200)))
print(*map(float, intake.unscaled(np.float64(0), np.float64(0), (1.0, 1.0))))
"""


@pytest.mark.parametrize("name", MODES)
def test_each_mode_is_refused_and_powers_of_two_are_exact_in_it(name):
    with mode(MODES[name]):
        powers = [power_of_two(k) for k in range(-1074, 1024)]
        with pytest.raises(RuntimeError, match="standard IEEE arithmetic"):
            require_standard_arithmetic()
    require_standard_arithmetic()
    assert powers == [math.ldexp(1, k) for k in range(-1074, 1024)]


@pytest.mark.parametrize("name", ["flush", "down", "up"])
def test_an_import_in_another_mode_spoils_no_later_run(name, tmp_path):
    source = Path(fastwit_kernels.__file__).parent
    copy = shutil.copytree(source, tmp_path / source.name, ignore=lambda *_: ["__pycache__"])
    with mode(MODES[name]):
        assert compileall.compile_dir(copy, maxlevels=0, quiet=1)
    settings = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_DISABLE_JIT": "1"}
    found = subprocess.check_output([sys.executable, "-c", SCALING], env=settings, text=True)
    assert found == "0x1.0000000000000p+600 0x1.0000000000000p-600\n-5e-324 5e-324\n"


def test_no_source_spells_a_subnormal_number():
    def constants(code):
        for each in getattr(code, "co_consts", code):
            if isinstance(each, float):
                yield each
            elif isinstance(each, tuple) or hasattr(each, "co_consts"):
                yield from constants(each)

    for package in fastwit, fastwit_kernels:
        for path in Path(package.__file__).parent.rglob("*.py"):
            code = compile(path.read_bytes(), path, "exec")
            assert not [x for x in constants(code) if 0 < abs(x) < sys.float_info.min], path
