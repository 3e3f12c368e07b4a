"""`certificates=`: a whole result, with its proof, on a line for each matrix of a batch.

A glance first refuses any bad matrix. Then each is decided alone, as by `check` or `detect`, and
its proof is rounded from what that search found. No effort goes into a better witness.
"""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.certificates.building import holds_proof
from fastwit.engine.batches import Screening, exact_step
from fastwit.engine.states.batches import seen_as_states
from fastwit.engine.witnesses.case import Case
from fastwit.errors import InvalidMatrixError
from fastwit.exact.rationals import float_above, float_below
from fastwit.inputs.batch import Batch
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.pieces import Pieces
from fastwit.report.result import document_of
from fastwit.run.batches import DONE, Columns, Job, Step
from fastwit.run.proof_files import PROVING, ProofStudy
from fastwit.run.running import Runner
from fastwit.state_evidence import Frame
from fastwit.waiting import pulse
from fastwit_kernels import codes
from fastwit_kernels.lanes import Codes

FORMAT, FORMAT_VERSION = "fastwit-proof", 1

# Decides one row of a batch. Returns its verdict under each cascade, and the keys of its line.
Prover: TypeAlias = Callable[[Screening, Batch, int], tuple[list[int], dict[str, Any]]]


def prove_matrix(job: Screening, batch: Batch, row: int) -> tuple[list[int], dict[str, Any]]:
    batch.exact(row, job.options.tol)  # so that a bad matrix is named by its place
    case = Case(Batch(batch.take(np.array([row])).matrices, batch.question), job.options)
    certificate, failing = case.certificate(), case.failing_cut
    if certificate and not holds_proof(certificate):
        logging.getLogger("fastwit").warning(
            "%s is a witness, but its certificate holds no proof, so `verify` will refuse its line",
            batch.given(row).name,
        )
    views = batch.question.views()
    verdicts = [codes.WITNESS if failing and v.cut != failing else case.verdict for v in views]
    line = {"verdict": case.verdict.label, "certificate": certificate}
    return verdicts, line | ({"failing_cut": failing} if batch.question.cut else {})


def prove_state(job: Screening, batch: Batch, row: int) -> tuple[list[int], dict[str, Any]]:
    x = job.sources(batch)[0].exact(row, job.options.tol)
    decisions = [cascade.by_methods(x) for cascade in job.cascades()]
    found, frame = decisions[0], Frame(batch.question, seen_as_states(batch)[0].view)
    line: dict[str, Any] = {"entangled": None, "ppt": decisions[-1].verdict != codes.ENTANGLED}
    if found.separation:
        line |= {"entangled": False, "certificate": frame.separable(found.separation)}
    elif found.witness:
        matrix, certificate = frame.witness(found.witness)
        line |= {
            "entangled": True,
            "expectation": float_above(found.witness.expectation(x)),
            "noise_tolerance": float_below(found.witness.noise_tolerance(x)),
            "witness": document_of(Matrices.exactly(matrix), batch.question),
            "certificate": certificate,
        }
    return [each.verdict for each in decisions], line


@dataclass(frozen=True)
class Proving(Job):
    """Finds the codes of a screening, and a line for each matrix."""

    screening: Screening
    prove: Prover

    def parameters(self) -> dict[str, Any]:
        return self.screening.parameters() | {"certificates": True}

    def steps(self) -> list[Step]:
        return [self.screening.steps()[0], min(map(exact_step, self.screening.cascades()))]

    def columns(self, count: int) -> Columns:
        return self.screening.columns(count)

    def counts(self, done: Columns) -> dict[str, int]:
        return self.screening.counts(done)

    def glance(self, batch: Batch, start: int, stop: int) -> Columns:
        steps = np.full(stop - start, PROVING, np.uint8)
        return self.screening.glance(batch, start, stop) | {"step": steps}

    def run_step(self, step: int, batch: Batch, known: Columns) -> Columns:
        found, lines, options = known["codes"].copy(), [], self.screening.options
        tol: Any = batch.default_tols() if options.tol is None else options.tol
        tols = np.broadcast_to(np.ravel(tol), len(batch))
        for row, own in enumerate(found):
            pulse()
            try:
                verdicts, line = self.prove(self.screening, batch, row)
                line = {"tol": float_above(min(tols[row], mpq(1e300)))} | line
                # A stage that the glance has named keeps the credit.
                is_kept = (own & codes.VERDICT_MASK == verdicts) & ~np.isin(own, _LEFT)
                own[:] = np.where(is_kept, own, codes.EXACT + np.array(verdicts))
            except InvalidMatrixError:
                if not options.mark_invalid:
                    raise
                own[:], line = codes.INVALID, {"verdict": "invalid"}
            header = {"format": FORMAT, "version": FORMAT_VERSION, "index": batch.places[row]}
            line = (
                header | batch.question.to_dict() | line | {"certificate": line.get("certificate")}
            )
            lines.append(f"{json.dumps(line, separators=(',', ':'))}\n".encode())
        steps = np.full(len(batch), DONE, np.uint8)
        return {"codes": found, "step": steps, "lines": np.array(lines, object)}


_LEFT = codes.OPEN, codes.NEEDS_EXACT


def screened(
    job: Screening, prove: Prover, pieces: Pieces, runner: Runner, certificates: Any
) -> tuple[Codes, float | NDArray[np.float64]]:
    """Runs a screening, and writes its proofs if `certificates` is a path."""
    if certificates is None:
        return job.run(pieces, runner)
    return job.run(pieces, runner, ProofStudy(Proving(job, prove), pieces, runner, certificates))
