"""Times this tree beside the release 5780d8c, which is unpacked from the history of this clone."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

ROOT, RELEASE = Path(__file__).parent.parent, "5780d8c"
PROGRAM = """
import time, numpy as np, fastwit
from fastwit.benchmarks import literature
from fastwit.benchmarks.suites import SUITES, qudit_suite
{setup}
def timed():
    start = time.perf_counter()
    {job}
    return time.perf_counter() - start
timed()
print(min(timed() for _ in range({rounds})))
"""


@pytest.fixture(scope="session")
def released(request):
    """Kept between runs, so that its kernels compile once."""
    folder = request.config.cache.mkdir(RELEASE)
    if not (folder / "fastwit").exists():
        command = ["git", "-C", ROOT, "archive", RELEASE, "fastwit", "kernels"]
        archive = subprocess.run(command, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def seconds(tree, program, **environment):
    paths = {"PYTHONPATH": f"{tree}{os.pathsep}{tree / 'kernels'}", "OPENBLAS_NUM_THREADS": "1"}
    command, environment = [sys.executable, "-c", program], os.environ | paths | environment
    return float(subprocess.check_output(command, env=environment, cwd=tree))


@pytest.fixture
def gain(benchmark, released):
    def release_over_this(setup, job, rounds=3):
        program = PROGRAM.format(setup=setup, job=job, rounds=rounds)

        def in_turns():
            return [[seconds(tree, program) for tree in (released, ROOT)] for _ in range(2)]

        before, now = map(min, zip(*benchmark.pedantic(in_turns), strict=True))
        return before / now

    return release_over_this


@pytest.mark.parametrize(
    ("suite", "count", "target"),
    [
        ("SUITES['bulk']", 2_000_000, ">= 1"),
        ("qudit_suite(3)", 200_000, ">= 1"),
        ("qudit_suite(8)", 20_000, ">= 1"),
        ("SUITES['3x3']", 50_000, ">= 1"),
        ("SUITES['4x4']", 15_000, ">= 1"),
    ],
)
def test_screen(gain, record, suite, count, target):
    setup = f"suite = {suite}; x = suite.matrices({count}, seed=1)"
    job = "fastwit.screen(x, dims=suite.dims, threads=1)"
    record(f"screen, {suite}: gain on the release", gain(setup, job), target)


@pytest.mark.parametrize(
    ("setup", "job"),
    [
        ("x = SUITES['bulk'].matrices(2_000_000, seed=1)", "screen(x, threads=2)"),
        ("x = SUITES['bulk'].matrices(500_000, seed=1)", "min_local_value(x, threads=1)"),
        ("x = qudit_suite(3).matrices(30_000, seed=1)", "min_local_value(x, dims=(3, 2))"),
        ("x = SUITES['bulk'].matrices(300, seed=1)", "screen(x, method='exact')"),
        ("x = fastwit.sample('induced', 2_000_000, seed=1)", "screen_states(x, threads=1)"),
        ("", "screen_ensemble('gue', 2_000_000, shift=2.5, seed=1, threads=1)"),
        ("", "screen_ensemble('gue', 2_000_000, shift=2.5, seed=1, threads=2)"),
    ],
)
def test_the_runner(gain, record, setup, job):
    record(f"{job[:44]}: gain on the release", gain(setup, f"fastwit.{job}", 5), ">= 1")


def test_one_matrix(gain, record):
    setup = "x = list(SUITES['witnesses'].matrices(5000, seed=1))"
    record(
        "is_witness: gain on the release",
        gain(setup, "list(map(fastwit.is_witness, x))", 9),
        ">= 1",
    )


@pytest.mark.parametrize("dims", [(3, 2), (3, 3)])
def test_volumes(gain, record, dims):
    """A seed gives both the same chains, and so the same error."""
    job = f"fastwit.estimate_volume(dims={dims}, samples=1, seed=1, threads=1)"
    record(f"volume of {dims}: gain on the release", gain("", job, rounds=1), ">= 1")


def test_an_indecomposable_witness(gain, record):
    setup = """choi = next(case for case in literature.cases() if case.name == "Choi")
x = choi.rotated(np.random.default_rng(0)) + 1e-2 * np.eye(9)"""
    found = gain(setup, "fastwit.check(x).certificate", 5)
    record("check of rotated Choi + I/100: gain on the release", found, ">= 1")


def test_the_first_run(benchmark, record, released, tmp_path):
    program = """
import time
start = time.perf_counter()
import fastwit
fastwit.screen_ensemble("gue", 10**6, shift=2.5, seed=1)
print(time.perf_counter() - start)
"""

    def cold(tree, run):
        return seconds(tree, program, NUMBA_CACHE_DIR=str(tmp_path / f"{tree.name}{run}"))

    def in_turns():
        return [[cold(tree, run) for tree in (released, ROOT)] for run in range(2)]

    before, now = map(min, zip(*benchmark.pedantic(in_turns), strict=True))
    record("first run, compiling: gain on the release", before / now, ">= 1")


SLOW = """
rng = np.random.default_rng(0)
def ppt_bell_states(d, count):
    x = fastwit.sample("bell-states", count * d**3, dims=(d, d), seed=1)
    transposed = x.reshape(-1, d, d, d, d).swapaxes(2, 4).reshape(x.shape)
    return x[np.linalg.eigvalsh(transposed)[:, 0] > 0][:count]
def rotated_chois(count):
    choi = next(case for case in literature.cases() if case.name == "Choi")
    return np.array([choi.rotated(rng) for _ in range(count)]) + 0.03 * np.eye(9)
x = {batch}
def run(x, threads):
    start = time.perf_counter()
    fastwit.{function}(x, threads=threads)
    return time.perf_counter() - start
run(x[: len(x) // 20], 1)
eigenvalues = min(timeit.repeat(lambda: np.linalg.eigvalsh(x), number=1))
print(run(x[: len(x) // {part}], {threads}) * {part} / eigenvalues)
"""


@pytest.mark.parametrize(
    ("function", "batch", "part", "target"),
    [
        ("screen_states", "ppt_bell_states(3, 10_000)", 10, 100),
        ("screen_states", "ppt_bell_states(4, 300)", 10, 1500),
        ("min_local_value", "fastwit.sample('gue', 20_000, dims=(3, 3), seed=1)", 4, 15),
        ("min_local_value", "fastwit.sample('gue', 3000, dims=(4, 4), seed=1)", 10, 100),
        ("screen", "rotated_chois(1000)", 20, 800),
    ],
)
def test_the_hierarchy(benchmark, record, released, function, batch, part, target):
    """The release is far slower, and so takes only the first `part` of each batch."""

    def over_eigvalsh(tree, part, threads):
        start = "import timeit" + PROGRAM.partition("{setup}")[0]
        names = {"function": function, "batch": batch, "part": part, "threads": threads}
        return seconds(tree, start + SLOW.format(**names))

    runs = (released, part, 1), (ROOT, 1, 1), (ROOT, 1, 2)
    before, now, on_two = benchmark.pedantic(lambda: [over_eigvalsh(*run) for run in runs])
    name = f"{function}, {batch.removeprefix('fastwit.')[:34]}"
    record(f"{name}: release", before)
    record(f"{name}: x eigvalsh", now, f"<= {target}")
    record(f"{name}: two threads", now / on_two, ">= 1.6")
