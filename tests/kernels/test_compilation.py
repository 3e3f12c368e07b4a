import ctypes
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fastwit
import fastwit_kernels
from running import run_json

SCREEN_SWAP = """
import logging, sys, numpy, fastwit
logging.basicConfig(level="INFO", stream=sys.stdout)
print(fastwit.screen(numpy.eye(4)[[0, 2, 1, 3]] + numpy.eye(4) / 2).stages["cone"])
"""


def completed(code, **environment):
    command = [sys.executable, "-B", "-c", code]
    inherited = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    done = subprocess.run(command, env=inherited | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def python(code, **environment):
    return completed(code, **environment).stdout


def copy_of_kernels(folder):
    source = Path(fastwit_kernels.__file__).parent
    return shutil.copytree(source, folder / source.name, ignore=lambda *_: ["__pycache__"])


def test_the_cache_is_used_and_notices_a_change_in_an_inlined_file(tmp_path):
    kernels = copy_of_kernels(tmp_path)
    path = str(kernels.parent)
    assert "compiling quick_cone" in python(SCREEN_SWAP, PYTHONPATH=path)
    assert python(SCREEN_SWAP, PYTHONPATH=path) == "1\n"
    with (kernels / "two_qubit" / "probe.py").open("a") as file:
        file.write("PROBE_ERROR = -1e9\n")
    assert python(SCREEN_SWAP, PYTHONPATH=path).endswith("0\n")


@pytest.fixture(scope="module")
def uncached_run(tmp_path_factory):
    """With nowhere to write a cache. Only a kernel compiled afresh can show its assembly."""
    kernels = copy_of_kernels(tmp_path_factory.mktemp("read-only"))
    # A file in the folder's place stops even root, which permissions would not.
    for folder in [kernels, *filter(Path.is_dir, kernels.iterdir())]:
        (folder / "__pycache__").touch()
    blocked = str(kernels / "__pycache__")
    show = "from fastwit_kernels.two_qubit.stages import quick_cone\n"
    show += "print(*quick_cone.inspect_asm().values())"
    nowhere = {"HOME": blocked, "XDG_CACHE_HOME": blocked}
    code = SCREEN_SWAP.replace("logging.basicConfig", "dict") + show
    done = completed(code, PYTHONPATH=str(kernels.parent), **nowhere)
    return kernels, done.stdout, done.stderr


def test_nowhere_to_write_a_cache(uncached_run):
    kernels, output, _ = uncached_run
    assert output.splitlines()[0] == "1"
    assert not list(kernels.rglob("*.kernel"))


def test_a_slow_compilation_says_so_without_any_setting_up(uncached_run):
    assert uncached_run[2].startswith("fastwit is compiling quick_cone")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_the_hot_loop_is_vectorised(uncached_run):
    assembly = uncached_run[1]
    packed, scalar = (len(re.findall(rf"(mul|add|sub|div)\d*{k}d\b", assembly)) for k in "ps")
    assert packed > 400 > 20 > scalar


def test_the_exact_method_needs_no_numba():
    code = "import sys, fastwit; fastwit.screen([[1] * 4] * 4, method='exact'); print(*sys.modules)"
    assert "numba" not in python(code).split()


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="calls glibc")
def test_another_rounding_mode_is_refused():
    upward = 0x800 if platform.machine() == "x86_64" else 0x400000
    libm = ctypes.CDLL("libm.so.6")
    assert libm.fesetround(upward) == 0
    try:
        with pytest.raises(RuntimeError, match="rounding mode"):
            fastwit.screen([[1] * 4] * 4)
    finally:
        libm.fesetround(0)


@pytest.mark.parametrize("arguments", [["--help"], ["check", "--example", "E", "--a", "1/2"]])
def test_light_commands_need_no_numba(arguments):
    code = f"import sys; from fastwit.cli.main import cli; cli({arguments}, standalone_mode=False)"
    assert not {"numba", "scipy", "matplotlib"} & set(
        python(f"{code}; print(*sys.modules)").split()
    )


EVERY_KIND_OF_WORK = """
import gc, logging, sys, numba, numpy as np, fastwit
logging.basicConfig(level="INFO", stream=sys.stdout)
from fastwit.studies.warming import JOBS
for job in JOBS.values():
    job()
x = fastwit.sample("gue", 70_000, shift=2.5, seed=1)
for batch in (x, x.real, x.astype("c8"), x.real.astype("i2"), x.real.astype(int)):
    fastwit.screen(batch, tol=1e-3)
for dims in ((2, 2), (3, 2), (3, 3)):
    some = fastwit.sample("bures-pt", 50, dims=dims, seed=1)
    fastwit.screen(some, dims=dims, method="mesh")
    fastwit.min_local_value(some[:2], dims=dims, level=0)
for dims, asked in [
    *(((2, 2), {}), ((2, 2), {"k": 2}), ((2, 3), {}), ((3, 3), {}), ((3, 3), {"k": 2})),
    *(((2, 2, 2), {"cut": cut}) for cut in (None, (1,), "all")),
]:
    n = int(np.prod(dims))
    states = np.eye(n) + 0.3 * fastwit.sample("induced", 50, dims=(dims[0], n // dims[0]), seed=1)
    for batch in (states, states.real, states.astype("c8")):
        fastwit.screen_states(batch, dims=dims, **asked)
fastwit.screen_states(x @ x)
fastwit.estimate_volume(samples=9000, seed=1)
kernels = [k for k in gc.get_objects() if isinstance(k, numba.core.dispatcher.Dispatcher)]
print(sum(bool(k.signatures) for k in kernels if type(k._cache).__name__ == "KernelCache"))
"""


def test_compile_leaves_nothing_to_compile():
    assert {"split", "fit", "realignment"} <= set(run_json("compile")["compiled"])
    sources = "".join(
        p.read_text("utf-8") for p in Path(fastwit_kernels.__file__).parent.rglob("*.py")
    )
    done = subprocess.run(
        [sys.executable, "-c", EVERY_KIND_OF_WORK], capture_output=True, text=True
    )
    kernels = sources.count("@kernel") + 4  # and those of sampling/counting.py, which a loop makes
    assert (done.stdout, done.stderr) == (f"{kernels}\n", "")
