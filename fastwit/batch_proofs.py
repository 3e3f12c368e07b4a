"""`certificates=`: a whole result, with its proof, on a line for each matrix of a batch.

A glance first refuses any bad matrix. Then each goes through the cascade once, and its proof is
rounded from what decided it. No effort goes into a better witness.
"""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.waiting import count_by, pulse
from fastwit.batches.batch import Batch
from fastwit.batches.pieces import Pieces
from fastwit.certificates.building import holds_proof
from fastwit.engine.batches import Screening, exact_step
from fastwit.engine.states.batches import StateScreening
from fastwit.engine.states.case import StateCase
from fastwit.engine.witnesses.case import Case
from fastwit.errors import InvalidMatrixError
from fastwit.exact.rationals import float_above, float_below
from fastwit.inputs.matrices import Matrices
from fastwit.report.result import document_of
from fastwit.run.batches import DONE, Columns, Job, Step
from fastwit.run.proof_files import PROVING, ProofStudy
from fastwit.run.running import Runner
from fastwit.state_evidence import Frame
from fastwit_kernels import codes
from fastwit_kernels.lanes import Codes

FORMAT, FORMAT_VERSION = "fastwit-proof", 1

# Decides a batch of one matrix. Returns its code under each cascade, and the keys of its line.
Prover: TypeAlias = Callable[[Any, Batch], tuple[list[int], dict[str, Any]]]


def _warn_of_no_proof(batch: Batch, verdict: str) -> None:
    message = "%s is %s, but its certificate holds no proof, so `verify` will refuse its line"
    logging.getLogger("fastwit").warning(message, batch.only.name, verdict)


def prove_matrix(job: Screening, batch: Batch) -> tuple[list[int], dict[str, Any]]:
    case = Case(batch, job.options)
    certificate, failing, code = case.certificate(), case.failing_cut, case.decision.code
    if certificate and not holds_proof(certificate):
        _warn_of_no_proof(batch, "a witness")
    found = [
        codes.WITNESS if failing and v.cut != failing else code for v in batch.question.views()
    ]
    line = {"verdict": case.verdict.label, "certificate": certificate}
    return found, line | ({"failing_cut": failing} if batch.question.cut else {})


def prove_state(job: StateScreening, batch: Batch) -> tuple[list[int], dict[str, Any]]:
    case = StateCase(batch, job.options, job.read)
    found, frame = case.proved, Frame(batch.question, case.view.view)
    line: dict[str, Any] = {"entangled": case.entangled, "ppt": case.is_ppt}
    if found.separation:
        line["certificate"] = frame.separable(found.separation)
    elif found.witness:
        matrix, certificate = frame.witness(found.witness)
        line |= {
            "expectation": float_above(found.witness.expectation(case.x)),
            "noise_tolerance": float_below(found.witness.noise_tolerance(case.x)),
            "witness": document_of(Matrices.exactly(matrix), batch.question),
            "certificate": certificate,
        }
    elif case.entangled is not None:
        _warn_of_no_proof(batch, "entangled" if case.entangled else "separable")
    return case.codes, line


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
        self.screening.validate(batch, start, stop)
        return {"step": np.full(stop - start, PROVING, np.uint8)}

    def run_step(self, step: int, batch: Batch, known: Columns) -> Columns:
        found, options = known["codes"].copy(), self.screening.options
        lines: list[Any] = []
        tol: Any = batch.default_tols() if options.tol is None else options.tol
        tols = np.broadcast_to(np.ravel(tol), len(batch))
        count_by(lambda: len(lines))
        for row, own in enumerate(found):
            pulse()
            try:
                own[:], line = self.prove(self.screening, batch.take(np.array([row])))
                line = {"tol": float_above(min(tols[row], mpq(1e300)))} | line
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


def screened(
    job: Screening, prove: Prover, pieces: Pieces, runner: Runner, certificates: Any
) -> tuple[Codes, float | NDArray[np.float64]]:
    """Runs a screening, and writes its proofs if `certificates` is a path."""
    if certificates is None:
        return job.run(pieces, runner)
    return job.run(pieces, runner, ProofStudy(Proving(job, prove), pieces, runner, certificates))
