"""The solver under BLAS's default threads, which is how users run it, on a machine that is busy."""

import os
import subprocess
import sys
from contextlib import ExitStack

PROGRAM = """
import time, fastwit
x = fastwit.sample("gue", 1, dims=(4, 4), seed=1)[0]
for _ in range(2):
    start = time.perf_counter()
    fastwit.min_local_value(x, dims=(4, 4), k=2)
print(time.perf_counter() - start)
"""


def test_the_default_threads(benchmark, record):
    usual = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}

    def seconds(**limit):
        return float(subprocess.check_output([sys.executable, "-c", PROGRAM], env=usual | limit))

    with ExitStack() as stack:
        for _ in range(os.cpu_count()):
            busy = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(busy.kill)
        ratio = benchmark.pedantic(seconds) / seconds(OPENBLAS_NUM_THREADS="1")
    record("the solver on a busy machine: default BLAS threads over one", ratio, "<= 1.5")
