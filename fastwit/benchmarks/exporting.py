"""Writes a suite with its exact labels, for a checker in any language."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np

from fastwit.benchmarks.suites import STATE_SUITES, SUITES
from fastwit.exact.rationals import nearest_double
from fastwit.io.writing import FORMAT_VERSION
from fastwit.io.writing.atomic import replacing
from fastwit.numbers.number import DOUBLE_TOL
from fastwit.verdict import StateVerdict, Verdict

SUFFIXES = (".npz", ".jsonl")


def export_suite(name: str, samples: int, seed: int, path: Path) -> None:
    """JSON gets exact fractions: a decimal is another number, and could have another label."""
    suite = STATE_SUITES[name] if name in STATE_SUITES else SUITES[name]
    verdict_of = StateVerdict if name in STATE_SUITES else Verdict
    matrices = suite.matrices(samples, seed)
    labels, exact = suite.labels(matrices), matrices.dtype == object
    tol = 0.0 if exact or suite.tol == 0 else nearest_double(DOUBLE_TOL)
    about = {"suite": name, "seed": seed, "dims": suite.dims, "tol": tol, "version": FORMAT_VERSION}
    with replacing(path) as file:
        if path.suffix.lower() == ".npz":
            arrays = {"matrices": matrices.astype(str) if exact else matrices, "labels": labels}
            np.savez(file, **arrays, **about)  # type: ignore[arg-type]
            return
        for matrix, label in zip(matrices, labels.tolist(), strict=True):
            parts = {
                key: [[str(Fraction(getattr(z, part))) for z in row] for row in matrix.tolist()]
                for key, part in (("re", "real"), ("im", "imag"))
            }
            file.write(
                f"{json.dumps(about | parts | {'verdict': verdict_of(label).label})}\n".encode()
            )
