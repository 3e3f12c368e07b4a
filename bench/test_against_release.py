"""Times this tree beside the release 5a8830b, which is unpacked from the history of this clone."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from fastwit import StateVerdict, sample, screen_states

ROOT, RELEASE = Path(__file__).parent.parent, "5a8830b"
PROGRAM = """
import sys, time, numpy as np, fastwit
from fastwit.benchmarks import literature
from fastwit.benchmarks.suites import SUITES, qudit_suite
{setup}
for _ in sys.stdin:
    start = time.perf_counter()
    {job}
    print(time.perf_counter() - start, flush=True)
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


def environment_of(tree, **more):
    paths = {"PYTHONPATH": f"{tree}{os.pathsep}{tree / 'kernels'}", "OPENBLAS_NUM_THREADS": "1"}
    return os.environ | paths | more


def least_seconds(rounds, *runs):
    """The least time of each run, which is a tree, its setup and a job.

    Each run has a process of its own. They take turns, so that noise falls on all alike.
    """

    def timed(process):
        print(file=process.stdin, flush=True)
        return float(process.stdout.readline())

    with ExitStack() as stack:
        processes, pipes = [], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        for tree, setup, job in runs:
            command = [sys.executable, "-c", PROGRAM.format(setup=setup, job=job)]
            process = subprocess.Popen(command, env=environment_of(tree), cwd=tree, **pipes)
            processes.append(stack.enter_context(process))
            timed(process)  # which may compile
        return np.min([list(map(timed, processes)) for _ in range(rounds)], axis=0)


@pytest.fixture
def gain(benchmark, released):
    def release_over_this(setup, job, rounds=8):
        runs = (released, setup, job), (ROOT, setup, job)
        before, now = benchmark.pedantic(least_seconds, (rounds, *runs))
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
        (
            "x = fastwit.sample('induced', 200_000, dims=(3, 3), seed=1)",
            "screen_states(x, threads=1)",
        ),
        ("", "screen_ensemble('gue', 2_000_000, shift=2.5, seed=1, threads=1)"),
        ("", "screen_ensemble('gue', 2_000_000, shift=2.5, seed=1, threads=2)"),
    ],
)
def test_the_runner(gain, record, setup, job):
    record(f"{job[:44]}: gain on the release", gain(setup, f"fastwit.{job}"), ">= 1")


def test_schmidt_rank_two(gain, record):
    setup = "x = fastwit.sample('gue', 600, dims=(4, 4), shift=6.5, seed=1)"
    found = gain(setup, "fastwit.screen(x, dims=(4, 4), k=2, threads=1)", rounds=1)
    record("screen, 4 x 4 with k = 2: gain on the release", found, ">= 1")


def test_one_matrix(gain, record):
    setup = "x = list(SUITES['witnesses'].matrices(5000, seed=1))"
    found = gain(setup, "list(map(fastwit.is_witness, x))")
    record("is_witness: gain on the release", found, ">= 1")


@pytest.mark.parametrize("dims", [(3, 2), (3, 3)])
def test_volumes(gain, record, dims):
    """A seed gives both the same chains, and so the same error."""
    job = f"fastwit.estimate_volume(dims={dims}, samples=1, seed=1, threads=1)"
    record(f"volume of {dims}: gain on the release", gain("", job, rounds=2), ">= 1")


def test_an_indecomposable_witness(gain, record):
    setup = """choi = next(case for case in literature.cases() if case.name == "Choi")
x = choi.rotated(np.random.default_rng(0)) + 1e-2 * np.eye(9)"""
    found = gain(setup, "fastwit.check(x).certificate")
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
        own = environment_of(tree, NUMBA_CACHE_DIR=str(tmp_path / f"{tree.name}{run}"))
        return float(subprocess.check_output([sys.executable, "-c", program], env=own, cwd=tree))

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
"""


@pytest.mark.parametrize(
    ("function", "batch", "target"),
    [
        ("screen_states", "ppt_bell_states(3, 10_000)", 100),
        ("screen_states", "ppt_bell_states(4, 300)", 1500),
        ("min_local_value", "fastwit.sample('gue', 20_000, dims=(3, 3), seed=1)", 15),
        ("min_local_value", "fastwit.sample('gue', 3000, dims=(4, 4), seed=1)", 100),
        ("screen", "rotated_chois(1000)", 800),
    ],
)
def test_the_hierarchy(benchmark, record, released, function, batch, target):
    setup = f"{SLOW}x = {batch}"
    before, now, on_two, eigenvalues = benchmark.pedantic(
        least_seconds,
        (
            2,
            (released, setup, f"fastwit.{function}(x, threads=1)"),
            (ROOT, setup, f"fastwit.{function}(x, threads=1)"),
            (ROOT, setup, f"fastwit.{function}(x, threads=2)"),
            (ROOT, setup, "np.linalg.eigvalsh(x)"),
        ),
    )
    name = f"{function}, {batch.removeprefix('fastwit.')[:34]}"
    record(f"{name}: gain on the release", before / now, ">= 1")
    record(f"{name}: x eigvalsh", now / eigenvalues, f"<= {target}")
    record(f"{name}: two threads", now / on_two, ">= 1.6")


LABELLED = """
import re, sys, time, numpy as np, fastwit
x, path = np.load(sys.argv[1])[:: int(sys.argv[3])], sys.argv[2]
def run(x):
    fastwit.screen_states(x, certificates=path, threads=1)
run(x[:30])
start = time.perf_counter()
run(x)
print((time.perf_counter() - start) / len(x))
# getrusage would give the peak of the parent process, if that is higher.
print(re.search(r"VmHWM:(.*)kB", open("/proc/self/status").read())[1])
"""


def test_a_labelled_set(benchmark, record, released, tmp_path):
    """The short run, for memory, takes every tenth state."""
    x = sample("bell-states", 14_000, dims=(3, 3), seed=1)
    found = screen_states(x)
    is_separable = found.verdicts == StateVerdict.SEPARABLE
    kinds = is_separable, found.ppt & (found.verdicts == StateVerdict.ENTANGLED), ~found.ppt
    np.save(tmp_path / "x.npy", np.stack([x[k][:667] for k in kinds], 1).reshape(-1, 9, 9)[:2000])

    def run(tree, every):
        command = [sys.executable, "-c", LABELLED, "x.npy", "p.jsonl", str(every)]
        said = subprocess.check_output(command, env=environment_of(tree), cwd=tmp_path)
        return list(map(float, said.split()))

    runs = (released, 1), (ROOT, 10), (ROOT, 1)
    before, short, now = benchmark.pedantic(lambda: [run(*each) for each in runs])
    record("2,000 labelled states: ms each", 1e3 * now[0])
    record("2,000 labelled states: gain on the release", before[0] / now[0], ">= 2")
    record("2,000 labelled states: peak memory, over that of 200", now[1] / short[1], "<= 1.1")
    record("2,000 labelled states: kB a line", (tmp_path / "p.jsonl").stat().st_size / 2e6)
    shutil.copy(ROOT / "fastwit/certificates/checker.py", tmp_path)
    command, start = [sys.executable, "-I", "-S", "checker.py", "x.npy", "p.jsonl"], time.time()
    said = subprocess.check_output([*command, "--tol", "2^-40"], cwd=tmp_path, text=True)
    record("2,000 labelled states: seconds for checker.py", time.time() - start)
    assert said.startswith("verified: 2,000 matrices") and "undecided" not in said
