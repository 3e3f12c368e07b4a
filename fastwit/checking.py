"""`check` and the yes-or-no questions, for one matrix."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fastwit.cascade import Cascade
from fastwit.inputs.batch import Batch, read_single
from fastwit.inputs.dims import Dims
from fastwit.verdict import Verdict
from fastwit_kernels import codes


@dataclass(frozen=True)
class CheckResult:
    verdict: Verdict
    epsilon: Fraction

    def to_dict(self) -> dict[str, Any]:
        return {"verdict": self.verdict.label, "epsilon": str(self.epsilon)}


def _verdict(batch: Batch, cascade: Cascade) -> Verdict:
    found = cascade.finish(batch, 0, cascade.filter(batch, 0, 1))
    return Verdict(found[0] & codes.VERDICT_MASK)


def check(
    matrix: Any, *, dims: Dims | None = None, tol: Any = None, method: str = "auto"
) -> CheckResult:
    """The verdict on one matrix, and the ε that it is about."""
    batch, cascade = read_single(matrix, dims), Cascade.from_options(tol, method)
    epsilon = batch.given(0).shifted(cascade.tol).epsilon
    return CheckResult(_verdict(batch, cascade), Fraction(*map(int, epsilon.as_integer_ratio())))


def is_block_positive(
    matrix: Any, *, dims: Dims | None = None, tol: Any = None, method: str = "auto"
) -> bool:
    """Whether no product state has a negative expectation."""
    verdict = _verdict(read_single(matrix, dims), Cascade.from_options(tol, method))
    return verdict != Verdict.NOT_BLOCK_POSITIVE


def is_witness(
    matrix: Any, *, dims: Dims | None = None, tol: Any = None, method: str = "auto"
) -> bool:
    """Whether the matrix is block-positive and not positive semidefinite."""
    return _verdict(read_single(matrix, dims), Cascade.from_options(tol, method)) == Verdict.WITNESS
