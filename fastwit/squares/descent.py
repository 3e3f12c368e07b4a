"""Guesses sums of squares of any level with the kernel fastwit_kernels/factors/squares.py.

It sets up no system of equations, so their number does not matter. It finds some proof that has
room to spare, and not the best one. docs/squares.md gives the method.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from scipy import sparse

from fastwit.base.question import Question
from fastwit.exact.matrix import Dims, ExactMatrix
from fastwit.search.mixing import with_white_noise
from fastwit.search.optimising import Stamina, aligned, minimised, padded, row_length
from fastwit.squares.factors import Factors, Tables, pattern_of, tables_for
from fastwit.squares.identity import Squares
from fastwit.squares.program import Matrix
from fastwit.squares.relaxation import Block, Degrees, Pattern
from fastwit.squares.rounding import shortened_witness
from fastwit_kernels.factors.squares import Program, Sparse, Task, descend
from fastwit_kernels.factors.tiles import TILE

_COLUMNS, _FACE_COLUMNS = 0.45, 0.3  # of a factor, over its rows
_WITNESS_ROOM = {np.float32: 2.0**-21, np.float64: 2.0**-28}  # over the norm of the witness


class _Block(NamedTuple):
    """A row of `Program.blocks`, and then where the block stands among the Factors."""

    order: int
    pad: int
    columns: int
    start: int
    entries: int
    side_start: int
    is_plain: bool
    side: int
    number: int


class _Face(NamedTuple):
    """What keeps a descent among the squares that vanish on some product states."""

    beside: Matrix  # the projector at right angles to their plain monomials, as `_parts` gives it
    allowed: Matrix  # as in the kernel's Task
    start: Matrix


def _parts(m: Matrix) -> Matrix:
    """Returns the real and the imaginary part of each entry, side by side."""
    return np.ascontiguousarray(m, complex).ravel().view(float)


def _in_parts(m: Any, dtype: Any) -> Sparse:
    """Returns a real sparse matrix as the kernel takes it."""
    m = sparse.coo_array(m)
    return Sparse(m.row.astype(np.uint32), m.col.astype(np.uint32), m.data.astype(dtype))


def _inverse(m: Any) -> Any:
    """Inverts a positive definite matrix that falls into small blocks, by Newton's iteration."""
    one = sparse.eye_array(m.shape[0], format="csr")
    found = sparse.diags_array(1 / abs(m).sum(axis=1)).tocsr()
    for _ in range(60):
        if abs(miss := one - m @ found).max() < 1e-9:
            break
        found = found + found @ miss
    return found


def _is_needed_for_witnesses(block: Block, dims: Dims) -> bool:
    """Blocks with two conjugates of one factor add little to the search for a witness."""
    factors = np.searchsorted(np.cumsum(dims), block.monomials[0].conjugated, "right").tolist()
    return len(set(factors)) == len(factors)


class _Descent:
    """The kernel's tables for one question and level, and the start of every descent with them."""

    def __init__(
        self,
        question: Question,
        patterns: tuple[Pattern, ...],
        dtype: Any,
        is_whole: bool,
        columns: float = _COLUMNS,
    ) -> None:
        """Unless it `is_whole`, it has only the blocks that a search for a witness needs."""
        self.question, self.patterns, self.dtype = question, patterns, dtype
        self.n, views = math.prod(question.dims), question.views()
        self.sides = list(map(tables_for, patterns))
        side_starts = np.cumsum([0] + [2 * side.left.shape[0] for side in self.sides]).tolist()
        orders = np.concatenate([side.orders for side in self.sides])
        self.size = side_starts[-1]
        keys, weights = self._lay_out(side_starts, is_whole, columns)
        lefts = []
        for side, view in zip(self.sides, views, strict=True):
            rows = np.argsort(view.rows) if view.rows else np.arange(self.n)
            lefts.append(side.left[:, (rows[:, None] * self.n + rows).ravel()])
        self.left = sparse.kron(sparse.vstack(lefts), sparse.eye_array(2), "csr")
        self.identity = self.left @ _parts(np.eye(self.n))
        # For a given matrix, a coefficient counts for less the more entries reach it.
        metric = (
            1 / np.bincount(keys // 2, weights**2).repeat(2) if is_whole else np.ones(self.size)
        )
        nothing = _in_parts(np.zeros((1, 1)), dtype)
        self.program = Program(
            np.array(self.blocks, np.intp),
            keys.astype(np.uint32),
            weights.astype(dtype),
            np.column_stack([np.cumsum(2 * orders**2) - 2 * orders**2, orders]).astype(np.intp),
            aligned(dtype, self.size, values=metric),
            _in_parts(self.left, dtype),
            nothing,
            nothing,
        )
        self.work = sum(2 * b.pad**2 * b.columns for b in self.blocks)
        self.start = self._random_start()

    def _lay_out(
        self, side_starts: list[int], is_whole: bool, share: float
    ) -> tuple[Matrix, Matrix]:
        """Lists the blocks, and returns their keys and weights.

        Sides with equal dims share those.
        """
        self.blocks: list[_Block] = []
        firsts: dict[tuple[Tables, int], int] = {}
        start, entries = 0, 0
        for side, tables in enumerate(self.sides):
            for number, block in enumerate(tables.relaxation.blocks):
                if not (is_whole or _is_needed_for_witnesses(block, tables.relaxation.dims)):
                    continue
                if (tables, number) not in firsts:
                    firsts[tables, number], entries = entries, entries + len(block.keys)
                pad = row_length(block.order, self.dtype)
                columns = padded(math.ceil(share * block.order), TILE)
                own = block.order, pad, columns, start, firsts[tables, number], side_starts[side]
                self.blocks.append(_Block(*own, number < tables.relaxation.plain, side, number))
                start += 2 * pad * columns
        keys = [2 * tables.relaxation.blocks[number].keys for tables, number in firsts]
        return np.concatenate(keys), np.concatenate([t.weights[number] for t, number in firsts])

    def _random_start(self) -> Matrix:
        """Returns factors whose squares have about the trace of I, on each side."""
        start = np.zeros(sum(2 * b.pad * b.columns for b in self.blocks), self.dtype)
        rng, rows = np.random.default_rng(0), sum(block.order for block in self.blocks)
        share = sum(sum(side.orders) for side in self.sides) / rows  # of the trace, for a row
        for block in self.blocks:
            draws = rng.standard_normal((block.columns, 2, block.order))
            self._planes(start, block)[:] = draws * (share / 2 / block.columns) ** 0.5
        return start

    @staticmethod
    def _planes(x: Matrix, block: _Block) -> Matrix:
        """Returns a view of one block's factor, by [column, part, row]."""
        own = x[block.start : block.start + 2 * block.pad * block.columns]
        return own.reshape(block.columns, 2, block.pad)[..., : block.order]

    def task(self, **given: Any) -> Task:
        """Returns the kernel's task. The arrays that are not given are zero."""
        n, dtype = 2 * self.n**2, self.dtype
        sizes = {"goal": self.size, "lift": self.size, "state": n, "pull": n, "residual": self.size}
        sizes["square"] = sizes["slope"] = 2 * max(b.pad for b in self.blocks) ** 2
        sizes["allowed"] = len(given.get("allowed", ()))
        arrays = {
            name: aligned(dtype, size, values=given.get(name)) for name, size in sizes.items()
        }
        return Task(
            **arrays,
            trace=given.get("trace", 1.0),
            room=given["room"],
            matrices=aligned(dtype, 3, n),
        )

    def run(
        self, program: Program, task: Task, start: Matrix, stamina: Stamina
    ) -> list[Factors] | None:
        """Returns the factors across each cut, once their remainder seems positive; or None."""
        if (x := minimised(partial(descend, program, task), start, stamina, self.work)) is None:
            return None
        found = [[np.zeros((b.order, 0)) for b in side.relaxation.blocks] for side in self.sides]
        for block in self.blocks:
            planes = self._planes(x, block).astype(float)
            found[block.side][block.number] = (planes[:, 0] + 1j * planes[:, 1]).T
        pairs = zip(self.patterns, found, strict=True)
        return [Factors(pattern, own[len(pattern.plain) :]) for pattern, own in pairs]

    def on_face(self, states: Matrix, noise: float) -> "_Face":
        """For product states on which each square must vanish: each row has one's unit vectors.

        A singular value below `noise` is put down to their errors.
        """
        start, allowed = self.start.copy(), []
        values, tables = np.hstack([states, states.conj()]), self.sides[0]
        for block in self.blocks:
            monomials = values[:, _components(tables, block.number)].prod(axis=2)
            span = _span(tables.relaxation.blocks[block.number].lengths * monomials, noise)
            beside, planes = np.eye(block.order) - span.T @ span.conj(), self._planes(start, block)
            rows = (planes[:, 0] + 1j * planes[:, 1]) @ beside.T
            planes[:, 0], planes[:, 1] = rows.real, rows.imag
            own = np.zeros((block.order, 2, block.pad))
            own[:, 0, : block.order], own[:, 1, : block.order] = beside.real, beside.imag
            allowed.append(own.ravel())
            if block.is_plain:
                plain = _parts(beside)
        return _Face(plain, np.concatenate(allowed), start)


def _span(vectors: Matrix, noise: float) -> Matrix:
    """Returns orthonormal rows with the span of these unit rows, as far as that is clear."""
    if len(vectors) == 1:
        return vectors
    _, sizes, rows = np.linalg.svd(vectors, full_matrices=False)
    return rows[sizes > noise]


_descent_for = lru_cache(maxsize=12)(_Descent)


@lru_cache(maxsize=16)
def _dense(question: Question, degrees: Degrees) -> tuple[Pattern, ...]:
    return tuple(pattern_of(None, view.question.dims, degrees) for view in question.views())


def _patterns(y: Matrix, question: Question, degrees: Degrees) -> tuple[Pattern, ...]:
    """The symmetries of a sparse matrix make the blocks small, but differ from cut to cut."""
    return _dense(question, degrees) if question.cut else (pattern_of(y, question.dims, degrees),)


@lru_cache(maxsize=64)
def _components(tables: Tables, number: int) -> Matrix:
    """Returns the components of each monomial of a block. Conjugated ones are numbered last."""
    count, block = sum(tables.relaxation.dims), tables.relaxation.blocks[number]
    return np.array([[*m.plain, *(count + c for c in m.conjugated)] for m in block.monomials])


def _scaled(found: list[Factors] | None, scale: float) -> Factors | None:
    return found[0]._replace(factors=[b * scale**0.5 for b in found[0].factors]) if found else None


def with_room(
    y: Matrix, question: Question, degrees: Degrees, room: float, stamina: Stamina
) -> Factors | None:
    """Guesses the squares for a matrix Y whose least expectation is about `room`, and above 0."""
    descent, mean = (
        _descent_for(question, _patterns(y, question, degrees), np.float32, True),
        np.trace(y).real / len(y),
    )
    goal = descent.left @ _parts(y / mean)
    task = descent.task(goal=goal, lift=descent.identity * (room / mean / 2), room=room / mean / 32)
    return _scaled(descent.run(descent.program, task, descent.start, stamina), mean)


def on_face(
    y: Matrix,
    question: Question,
    degrees: Degrees,
    states: Matrix,
    rooms: tuple[float, float],
    stamina: Stamina,
) -> Factors | None:
    """Guesses the squares for a matrix Y that has its least expectation in some product states.

    `states` has a row for each, with its unit vectors side by side. `rooms` is that expectation,
    which may be tiny; and the room to leave at right angles to them, over the mean of the diagonal.
    """
    columns = _FACE_COLUMNS if max(degrees) > 1 else _COLUMNS
    descent = _descent_for(question, _dense(question, degrees), np.float64, True, columns)
    mean = np.trace(y).real / len(y)
    least, goal = rooms[0] / mean, descent.left @ _parts(y / mean)
    face = descent.on_face(states, noise=min(1e-6 + 100 * least, 1e-4))
    lift = least * descent.identity + rooms[1] * face.beside
    task = descent.task(goal=goal, lift=lift, allowed=face.allowed, room=least / 3)
    return _scaled(descent.run(descent.program, task, face.start, stamina), mean)


class FoundWitness(NamedTuple):
    """A guess at a witness, with its squares across each cut."""

    matrix: Matrix  # Hermitian exactly
    coefficients: Matrix  # of the observables, if there are any
    sides: list[Factors]
    question: Question

    def _seen(self) -> Iterator[tuple[Factors, Matrix]]:
        for side, view in zip(self.sides, self.question.views(), strict=True):
            yield side, self.matrix[np.ix_(view.rows, view.rows)] if view.rows else self.matrix

    def is_proved(self) -> bool:
        """Tells whether the matrix is proved never negative on the vectors of the question."""
        return all(side.proves(seen, 0.0) for side, seen in self._seen())

    def lowered(self) -> "FoundWitness":
        """Returns it less the multiple of I that its squares can spare."""
        spare = min(side.margin(seen) for side, seen in self._seen())
        coefficients = self.coefficients - spare * np.eye(1, len(self.coefficients))[0]
        return self._replace(
            matrix=self.matrix - spare * np.eye(len(self.matrix)), coefficients=coefficients
        )

    def noise_tolerance(self, state: Matrix) -> float:
        value = np.vdot(self.matrix, state).real / np.trace(state).real
        return value / (value - np.trace(self.matrix).real / len(state))

    def proofs_of(self, matrix: ExactMatrix, unit: mpq) -> list[Squares] | None:
        """Returns the proof across each cut, for a matrix a little above `unit` times this one."""
        views = zip(self.sides, self.question.views(), strict=True)
        each = (side.exactly(matrix.seen_in(view), unit) for side, view in views)
        found = list(filter(None, takewhile(bool, each)))
        return found if len(found) == len(self.sides) else None

    def exactly(self, state: Matrix) -> tuple[ExactMatrix, list[Squares]] | None:
        """Returns it in short numbers, with a trace of about one, and its proofs; or None."""
        matrix = self.lowered().matrix
        matrix, unit = matrix / (trace := np.trace(matrix).real), mpq(1 / trace)
        if not (value := np.vdot(matrix, state).real / np.trace(state).real) < 0:
            return None
        short = shortened_witness(matrix, -value / 16, self.question.dims)
        return (short, proofs) if (proofs := self.proofs_of(short, unit)) else None


class WitnessSearch:
    """Guesses witnesses of one level: among all matrices, or among the sums of some observables."""

    def __init__(
        self,
        question: Question,
        patterns: tuple[Pattern, ...],
        dtype: Any,
        observables: Sequence[Matrix] = (),
    ) -> None:
        """The first of any observables must be I."""
        self._descent = descent = _descent_for(question, patterns, dtype, False)
        rows = [sparse.csr_array(_parts(observable)[None]) for observable in observables]
        entries = sparse.diags_array((descent.left.sum(axis=0) > 0) * 1.0).tocsr()
        self._span = sparse.vstack(rows).tocsr() if rows else entries[entries.diagonal() > 0]
        images = descent.left @ self._span.T
        solve = _inverse((images.T @ images).tocsr()) @ self._span
        self._pull, self._room = (self._span.T @ solve).tocsr(), _WITNESS_ROOM[dtype]
        self._program = descent.program._replace(
            solve=_in_parts(solve, dtype),
            span=_in_parts(self._span.T, dtype),
        )

    def find(self, state: Matrix, stamina: Stamina) -> FoundWitness | None:
        """Returns a witness that seems negative on a matrix of positive trace, or None."""
        descent, parts, trace = self._descent, _parts(state), np.trace(state).real
        size = float((pull := self._pull @ parts) @ parts) ** 0.5
        task = descent.task(
            state=parts / size, pull=pull / size, trace=trace / size, room=self._room
        )
        if not (sides := descent.run(self._program, task, descent.start, stamina)):
            return None
        w = task.matrices[0, : len(parts)].astype(float).view(complex).reshape(state.shape)
        w = (w + w.conj().T) / 2
        shift = np.vdot(w, state).real / trace + self._room / 2 * np.linalg.norm(w)
        coefficients = task.matrices[2, : self._span.shape[0]].astype(float)
        coefficients[0] -= shift
        return FoundWitness(w - shift * np.eye(len(w)), coefficients, sides, descent.question)

    def strongest(
        self, state: Matrix, low: float, high: float, steps: int, stamina: Stamina
    ) -> FoundWitness | None:
        """Returns a witness that tolerates more white noise than `low`, or None.

        It bisects on the share of noise, below `high`, so many times.
        """
        best = None
        for _ in range(steps):
            share = (low + high) / 2
            if found := self.find(with_white_noise(state, share), stamina):
                best, low = found, max(share, found.lowered().noise_tolerance(state))
            else:
                high = share
        return best


_search_for = lru_cache(maxsize=12)(WitnessSearch)


def witness_search(
    state: Matrix,
    question: Question,
    degrees: Degrees,
    dtype: Any,
    observables: Sequence[Matrix] = (),
) -> WitnessSearch:
    """Returns the search for states that are as sparse as this one, or for these observables."""
    if observables:
        return WitnessSearch(question, _dense(question, degrees), dtype, observables)
    return _search_for(question, _patterns(state, question, degrees), dtype)
