"""Guesses a state with a positive partial transpose on which X is negative.

Where X has no sum of squares of level 1, the solver's dual solution is such a state.
"""

import math
from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from fastwit.exact.matrix import ExactMatrix
from fastwit.squares.levels import Equations
from fastwit.squares.program import Doubles, Matrix, Program
from fastwit.squares.proving import program_at, solutions


def plain_matrix(program: Program, values: Doubles) -> Matrix:
    """Returns the matrix that has these values, one for each equation of a level-1 program."""
    dims, blocks = program.relaxation.dims, program.relaxation.blocks[: program.relaxation.plain]
    parts = program.by_block([variable.pull_back(values) for variable in program.variables])
    found = np.zeros((math.prod(dims),) * 2, complex)
    for block, part in zip(blocks, parts, strict=False):
        rows = list(map(program.relaxation.row_of, block.monomials))
        found[np.ix_(rows, rows)] = part
    return found


def _guess_state(program: Program, dual: Doubles, x: ExactMatrix) -> ExactMatrix | None:
    """Returns the dual solution as an exact state, or None if X is not negative on it.

    A little of I is mixed in, so that it should stay positive when rounded, and X negative on it.
    """
    if not (value := dual @ program.target) < -1e-15:
        return None
    n, state = x.order, plain_matrix(program, dual)
    mixture = -value / (4 * n)  # X's entries are below 2
    bits = math.ceil(math.log2(4 * n * n / mixture))
    whole = ((state + state.conj().T + 2 * mixture * np.eye(n)) * 2.0**bits).round()
    re, im = ([[mpq(part) for part in row] for row in m.tolist()] for m in (whole.real, whole.imag))
    if not (trace := sum(re[i][i] for i in range(n))) > 0:
        return None
    return ExactMatrix.from_rationals(re, im, x.dims).times(1 / trace)


def ppt_states(x: ExactMatrix) -> Iterator[ExactMatrix]:
    """Yields matrices of trace one that seem to be PPT states on which X is negative."""
    program = program_at(x, 1)
    for solution in solutions(program) if len(program.target) <= Equations.MOST else ():
        if state := _guess_state(program, solution.dual, x):
            yield state
