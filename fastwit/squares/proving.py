"""From a matrix to a sum of squares: level by level, and the cheapest guess first."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.base.waiting import pulse
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import nearest_double, simplest_between
from fastwit.search.guessing import lowest_value
from fastwit.search.optimising import Stamina
from fastwit.squares.boundary import on_the_boundary
from fastwit.squares.identity import Squares
from fastwit.squares.levels import LEAST_ROOM, SOLVERS_RESOLUTION, Equations
from fastwit.squares.program import Matrix, Program, Solution
from fastwit.squares.refining import can_refine, refinements
from fastwit.squares.relaxation import Pattern, Relaxation, degrees_at
from fastwit.squares.rounding import LEAST_MARGIN, rounded

_SOLVERS_DOUBT = 1e-5  # its bound may be this far off, though it is usually a hundred times nearer


class Guess(NamedTuple):
    """Matrices Q in doubles, for the variables of a program, that may round to a proof."""

    margin: float  # in multiples of program.unit
    program: Program
    grams: list[Matrix]
    is_best: bool = False  # whether doubles can do no better at this level


@lru_cache(maxsize=8)
def _small_program(pattern: Pattern) -> Program:
    return Program(Relaxation(pattern))


def program_at(x: ExactMatrix, level: int, k: int = 1) -> Program:
    """Returns the program of this level. Matrices with one pattern share all but its target."""
    if (pattern := Pattern(x, level, k)).equations <= Equations.GLANCE:
        return _small_program(pattern).about(x)
    return Program(Relaxation(pattern)).about(x)


def reporter(program: Program) -> Callable[[], None]:
    """Returns a function for the solver to call at each step, which notes how far it is."""
    steps, level, size = count(1), max(program.relaxation.degrees), len(program.identity)
    doing = f"sums of squares, level {level} with {size:,} equations"
    return lambda: pulse(f"{doing}, step {next(steps)} of about 20")


def solutions(program: Program) -> Iterator[Solution]:
    """Yields the solver's solution, and then finer ones if the sign of its margin is in doubt."""
    from fastwit.squares.solver import solve  # it loads QICS and Numba

    report = reporter(program)
    if not (first := solve(program.variables, program.target, program.identity, report)):
        return
    yield first
    if abs(first.bound) < _SOLVERS_DOUBT and can_refine(program):
        for solution in refinements(program, first):
            report()
            yield solution


def _by_solver(program: Program) -> Iterator[Guess]:
    """Yields a guess for each of `solutions`. A last one is marked if X seems on the boundary."""
    guess = None
    for solution in solutions(program):
        guess = Guess(program.margin(solution.grams, program.target), program, solution.grams)
        yield guess
        ceiling = solution.dual @ program.target
        if ceiling < -1e-12 - 1000 * abs(ceiling - guess.margin):
            return  # this level cannot reach 0, and it is known well enough how far it does
    if guess and abs(guess.margin) < 1e-9:
        yield guess._replace(is_best=True)


def _guesses(
    x: ExactMatrix, levels: int, k: int, max_equations: int, room: float | None = None
) -> Iterator[Guess]:
    """Yields guesses, level by level. `room` is as in `prove`."""
    for level in range(1, levels + 1):
        if Pattern(x, level, k).equations > max_equations:
            return
        program = program_at(x, level, k)
        is_slow = len(program.target) > Equations.GLANCE and not can_refine(program)
        if is_slow and room is not None and room < SOLVERS_RESOLUTION and x.has_long_entries:
            return
        yield from _by_solver(program)


def _proof(guess: Guess, x: ExactMatrix) -> Squares | None:
    """Turns a guess into an exact sum of squares for X, or returns None."""
    if guess.is_best:
        return on_the_boundary(guess.program, guess.grams, x)
    return rounded(guess.program, guess.grams, x, guess.margin)


def prove(x: ExactMatrix, levels: int, k: int = 1, room: float | None = None) -> Squares | None:
    """Returns a sum of squares that proves X block-positive, or None.

    `room` estimates μ, the least expectation in a product state, from above and as a share of the
    largest entry. It tells which solves cannot help.
    """
    if k == 1 and (least := lowest_value(x) if room is None else room) > LEAST_ROOM:
        from fastwit.squares.descent import with_room  # it loads Numba

        for level in range(1, levels + 1):
            degrees = degrees_at(x.dims, level)
            guess = with_room(x.rounded(), Question(x.dims), degrees, least, Stamina(2000))
            if guess and (found := guess.exactly(x, x.scale)):
                return found
    proofs = (_proof(guess, x) for guess in _guesses(x, levels, k, Equations.MOST, room))
    return next(filter(None, proofs), None)


def shortfall(x: ExactMatrix, levels: int, max_equations: int, k: int = 1) -> mpq | None:
    """Returns a small s >= 0 for which X + sI is proved block-positive, or None."""
    return _least_shift(x, _guesses(x, levels, k, max_equations))


def shortfall_at(x: ExactMatrix, level: int, k: int = 1) -> mpq | None:
    """As `shortfall`, by the solver at this one level. It is for an X with next to no margin."""
    return _least_shift(x, _by_solver(program_at(x, level, k)))


def _least_shift(x: ExactMatrix, guesses: Iterator[Guess]) -> mpq | None:
    """Returns the s >= 0 for which the best guess proves X + sI block-positive, or None."""
    best = None
    for guess in guesses:
        if _proof(guess, x):
            return mpq(0)
        best = guess if best is None or guess.margin > best.margin else best
    if best is None or not np.isfinite(best.margin):
        return None
    program, room = best.program, max(abs(best.margin) / 4096, 256 * LEAST_MARGIN)
    least = mpq(max(0.0, -best.margin) + room)
    shift = program.unit * simplest_between(least, least + mpq(room))
    return shift if rounded(program, best.grams, x.shifted(shift), room) else None


def prove_positive(x: ExactMatrix, transposed: bool) -> Squares | None:
    """Returns a sum of squares that proves X positive, or None if rounding finds none.

    With `transposed`, it starts from a positive partial transpose and proves X block-positive.
    """
    program = Program(Relaxation(Pattern(x, 1), patterns=2)).about(x)
    grams = [np.zeros((variable.order,) * 2) for variable in program.variables]
    if not transposed:
        found = rounded(program, grams, x, program.margin(grams, program.target))
        return found if found and not any(found.terms[program.relaxation.plain :]) else None
    images = [variable.pull_back(program.target) for variable in program.variables[program.plain :]]
    margin = min(np.linalg.eigvalsh(q)[0] for q in images) / 2
    grams[program.plain :] = [q - margin * np.eye(len(q)) for q in images]
    return rounded(program, grams, x, margin)


def from_split(x: ExactMatrix, squares: Sequence[Matrix], k: int = 1) -> Squares | None:
    """Returns a proof made of the matrices Q of a split, or None if they do not round to one.

    They are in the kernel's order, and divided by the trace of X. Keeping only the part of each Q
    that has the symmetries of X averages the split over those symmetries, so it still holds.
    """
    program = program_at(x, 1, k)
    relaxation, scale = program.relaxation, nearest_double(x.trace / program.unit)
    parts = [np.zeros((block.order,) * 2) for block in relaxation.blocks[: relaxation.plain]]
    for block in relaxation.blocks[relaxation.plain :]:
        rows = list(map(relaxation.row_of, block.monomials))
        q = scale * squares[relaxation.map_of(block)][np.ix_(rows, rows)]
        parts.append((q.real if relaxation.is_real else q) / np.outer(block.lengths, block.lengths))
    grams = program.from_blocks(parts)
    return rounded(program, grams, x, program.margin(grams, program.target))
