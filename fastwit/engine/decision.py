"""What a method concludes about a matrix or a state, and what it found."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.question import Question
from fastwit.certificates.proofs import Proof, ScalableProof, Separation
from fastwit.engine.effort import Effort
from fastwit.exact.matrix import ExactMatrix, Products
from fastwit_kernels import codes


class Claim(NamedTuple):
    """What a certificate is about. A proof is shorter where H, without its ε, can give it."""

    h: ExactMatrix
    x: ExactMatrix  # H + εI
    question: Question
    effort: Effort


class Witness(NamedTuple):
    """A matrix that is proved never negative on the vectors of a question."""

    matrix: ExactMatrix
    reason: str  # how it was found, for a person to read
    proofs: Sequence[ScalableProof]  # one for each cut
    is_solved: bool = False  # whether it is the best of a level, so that no solver need run again

    def expectation(self, x: ExactMatrix) -> mpq:
        """Returns its expectation in the state X, with X scaled to trace one."""
        return self.matrix.inner(x) / x.trace

    def noise_tolerance(self, x: ExactMatrix) -> mpq:
        """Returns the p up to which it is negative on (1 - p)ρ + pI/N."""
        value = self.expectation(x)
        return value / (value - self.matrix.trace / x.order)

    def times(self, factor: mpq) -> "Witness":
        proofs = [proof.times(factor) for proof in self.proofs]
        return self._replace(matrix=self.matrix.times(factor), proofs=proofs)


class Decision(NamedTuple):
    """What is proved about one matrix, or about one state."""

    verdict: int  # as in fastwit_kernels/codes.py
    step: str  # what decided, for a person to read
    prove: Callable[[Claim], Proof] | None = None  # runs only when a certificate is asked for
    # For a rejection: gives the vector on which X is negative, as a sum of products.
    violation: Callable[[ExactMatrix], Products] | None = None
    # For a split by a kernel: its matrices Q, divided by the trace of X, packed into a row each.
    squares: NDArray[np.float64] | None = None
    witness: Witness | None = None  # for an entangled state
    separation: Separation | None = None  # for a separable one
    # For a state that floats have decided: rounds what they found to one of those two, if it can.
    rounding: "Callable[[ExactMatrix], Decision | None] | None" = None
    stage: int = codes.EXACT

    @property
    def code(self) -> int:
        """The byte that a batch keeps: the verdict, and the stage that proved it."""
        return self.stage + self.verdict

    @property
    def accepts(self) -> bool:
        """Whether a matrix is proved block-positive."""
        return self.verdict in (codes.WITNESS, codes.POSITIVE)


UNDECIDED = Decision(codes.UNDECIDED, "no violation was found, and no criterion proves it")


def witness(step: str, prove: Callable[[Claim], Proof]) -> Decision:
    """Returns the verdict "witness", for a block-positive X that is known not to be positive."""
    return Decision(codes.WITNESS, step, prove)
