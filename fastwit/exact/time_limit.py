"""Runs the Gröbner criterion in a child process, since only a kill can stop FLINT."""

import json
import math
import os
import signal
import subprocess
import sys
from typing import NamedTuple

from gmpy2 import mpq, mpz

from fastwit.exact.groebner import first_inconclusive_order
from fastwit.exact.matrix import ExactMatrix


class GroebnerRun(NamedTuple):
    finished: bool
    order: int | None  # of the first sum of minors that was not proved non-negative

    @property
    def proved(self) -> bool:
        return self.finished and self.order is None


def run_groebner(x: ExactMatrix, first_order: int, seconds: float) -> GroebnerRun:
    parts = [[[str(mpz(c)) for c in row] for row in rows] for rows in (x.re, x.im)]
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            input=json.dumps([parts, x.dims, first_order, seconds]),
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            capture_output=True,
            text=True,
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        return GroebnerRun(False, None)
    # Python ends with status 1 after an exception. A crash has a positive status too, on Windows.
    if done.returncode == 1 and "Traceback" in done.stderr and "MemoryError" not in done.stderr:
        raise RuntimeError(f"the Gröbner process failed: {done.stderr.strip()}")
    if done.returncode:  # it crashed or was killed, as when memory runs out
        return GroebnerRun(False, None)
    return GroebnerRun(True, json.loads(done.stdout.splitlines()[-1]))


def serve() -> None:
    parts, dims, first_order, seconds = json.load(sys.stdin)
    if hasattr(signal, "alarm"):  # so that it ends even if its parent is killed
        signal.alarm(math.ceil(seconds) + 1)
    re, im = ([[mpz(c) for c in row] for row in rows] for rows in parts)
    x = ExactMatrix(re, im, mpq(1), (dims[0], dims[1]))
    orders = range(first_order, dims[0] + 1)
    order = first_inconclusive_order(x, orders)
    if order and dims[0] == dims[1] > 2 and not first_inconclusive_order(x.swap_factors(), orders):
        order = None
    print(json.dumps(order))
