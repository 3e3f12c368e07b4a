"""Guesses the matrices that go with the formulas of projectors.py, and rounds them to a proof.

The unknowns have real coordinates y, for the entries that the symmetries of X leave. A positive
formula's matrix Q gives a linear function of y, and so do the multipliers of the formulas that are
zero. All of those together should come to tr Xρ, less a margin times tr ρ.
"""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from scipy import linalg, sparse

from fastwit.base.blas import one_blas_thread
from fastwit.base.waiting import pulse
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import nearest_double, simplest_between
from fastwit.squares.identity import Terms
from fastwit.squares.program import Doubles, Matrix, Variable, adjoint
from fastwit.squares.projectors import LEVEL_2, Pairing, Unknown, formulas_for, kept_entries, proves
from fastwit.squares.relaxation import Pattern
from fastwit.squares.rounding import shortened_witness, triangular

_LEAST_MARGIN = 2.0**-40
_COLUMNS, _MOST_STEPS, _BETWEEN_TESTS = 0.6, 800, 10  # of a descent


class _Guess(NamedTuple):
    margin: float  # the multiple of I that X could lose, over its largest part
    factors: list[Matrix]  # B, with Q = BB†
    multipliers: list[Matrix]


class _Program:
    """The formulas of one form as maps of the coordinates, for the matrices of one pattern."""

    def __init__(self, pattern: Pattern, k: int, form: int) -> None:
        self.formulas = formulas = formulas_for(pattern.dims, k, form)
        self.dtype = float if pattern.is_real else complex
        self._span = sparse.hstack([self._axes(pattern, u) for u in formulas.unknowns]).tocsr()
        self.variables = [
            Variable(formula.order, self.dtype, self._stored(formula.table).T)
            for formula in formulas.positive
        ]
        self._positive, self._zero = (
            sparse.vstack([f.table for f in own]).T.tocsr()
            for own in (formulas.positive, formulas.zero)
        )
        self._relations = sparse.vstack([self._stored(f.table) for f in formulas.zero]).tocsr()
        self.trace = self.cost(np.eye(math.prod(pattern.dims)))

    def _axes(self, pattern: Pattern, unknown: Unknown) -> Any:
        """Returns orthonormal Hermitian matrices for one unknown, as columns of entries."""
        i, j = kept_entries(pattern, unknown).nonzero()
        i, j = (own[(i <= j) | (not pattern.is_real)] for own in (i, j))
        weights = np.where(i == j, 0.5, np.where(i < j, 0.5**0.5, 0.5**0.5 * 1j))
        rows = unknown.start + np.append(i * unknown.order + j, j * unknown.order + i)
        places = rows, np.tile(np.arange(len(i)), 2)
        shape = self.formulas.size, len(i)
        return sparse.csr_array((np.append(weights, weights.conj()), places), shape)

    def _stored(self, table: Any) -> Any:
        """Returns the map from the coordinates to the stored doubles of a formula."""
        image = table @ self._span
        if self.dtype is float:
            return image.real.tocsr()
        return (sparse.kron(image.real, [[1], [0]]) + sparse.kron(image.imag, [[0], [1]])).tocsr()

    def _on_rho(self, y: Matrix) -> Matrix:
        return np.pad(y.ravel(), (0, self.formulas.size - y.size)).astype(complex)

    def cost(self, y: Matrix) -> Doubles:
        """Returns tr Yρ, as a function of the coordinates."""
        return (self._span.T @ self._on_rho(y).conj()).real

    @cached_property
    def _independent(self) -> tuple[Any, Doubles]:
        """Returns as many of the relations as are independent: their rows, and their map."""
        used = (abs(self._relations).sum(axis=1) > 0).nonzero()[0]
        dense = self._relations[used].toarray()
        upper, order = linalg.qr(dense @ dense.T, mode="r", pivoting=True)
        chosen = order[: int((abs(upper.diagonal()) > 1e-9).sum())]
        return used[chosen], dense[chosen]

    def _multipliers(self, weights: Doubles) -> Matrix:
        """Returns the entries of all the multipliers, from a weight for each independent row."""
        found = np.zeros(self._relations.shape[0])
        found[self._independent[0]] = weights
        return found.view(self.dtype).astype(complex)

    @cached_property
    def _nearest(self) -> Matrix:
        """The map from a function of the coordinates to the weights that cancel most of it."""
        rows = np.vstack([self._independent[1], self.trace])  # the margin takes its own part
        return np.linalg.solve(rows @ rows.T, rows)[:-1]

    def guess(self, y: Matrix, factors: list[Matrix]) -> _Guess:
        """Completes a guess at each Q but those of ρ and τ, which stay in what is left on those.

        Its multipliers leave just nothing to spare on any unknown but ρ.
        """
        formulas = self.formulas
        grams = [(b @ adjoint(b)).ravel() for b in factors]
        left = self._on_rho(y) - self._positive @ np.concatenate(grams)
        entries = self._multipliers(self._nearest @ (self._span.T @ left.conj()).real)
        ends = np.cumsum([formula.order**2 for formula in formulas.zero])[:-1]
        is_kept = [formula.name not in ("state", "state P") for formula in formulas.positive]
        factors = [b if kept else b[:, :0] for b, kept in zip(factors, is_kept, strict=True)]
        return self.settled(y, factors, np.split(entries, ends), 0.0)

    def settled(
        self, y: Matrix, factors: list[Matrix], multipliers: list[Matrix], room: float
    ) -> _Guess:
        """Adds a multiple of I to the multiplier of each trace, to leave `room` on its unknown."""
        formulas, multipliers = self.formulas, list(multipliers)
        left = self._on_rho(y) - self._zero @ np.concatenate(multipliers)
        left -= self._positive @ np.concatenate([(b @ adjoint(b)).ravel() for b in factors])
        names = [(formula.name, formula.factor) for formula in formulas.zero]
        for unknown in formulas.unknowns[::-1]:
            least = np.linalg.eigvalsh((own := unknown.part(left)) + adjoint(own))[0] / 2
            if unknown.name != "rho":
                formula = formulas.zero[
                    at := names.index((f"{unknown.name} trace", unknown.factor))
                ]
                change = (least - room) * np.eye(formula.order).ravel()
                multipliers[at], left = multipliers[at] + change, left - change @ formula.table
        return _Guess(float(least), factors, multipliers)

    def _solved(self, cost: Doubles, rows: Doubles, right: Doubles) -> list[Matrix] | None:
        """Minimises the cost under the relations and these rows. Returns a factor of each Q."""
        from fastwit.squares.solver import solve_for_functional  # it loads QICS and Numba

        relations, steps = self._independent[1], count(1)
        doing = f"level {2 + bool(self.formulas.form)} with {len(cost):,} unknowns, step"
        grams = solve_for_functional(
            [self.variables],
            cost,
            np.vstack([relations, rows]),
            np.append(np.zeros(len(relations)), right),
            lambda: pulse(f"{doing} {next(steps)} of about 20"),
        )
        spectra = map(np.linalg.eigh, grams or ())
        return [(v * np.sqrt(abs(s)))[:, s > 1e-13] for s, v in spectra] or None

    def by_solver(self, y: Matrix) -> _Guess | None:
        """Returns the guess with the largest margin."""
        factors = self._solved(self.cost(y), self.trace[None], np.ones(1))
        return self.guess(y, factors) if factors else None

    def witness_of(self, state: Matrix) -> tuple[Matrix, _Guess] | None:
        """Returns the witness of trace one that is least on a state, and a guess at its proof."""
        own = self._span[: state.size].indices.max() + 1  # the coordinates of ρ come first
        rows = linalg.null_space(self.trace[None, :own]).T @ np.eye(own, len(self.trace))
        if not (factors := self._solved(self.trace, rows, rows @ self.cost(state))):
            return None
        total: Any = sum(
            v.apply(b @ adjoint(b)) for v, b in zip(self.variables, factors, strict=True)
        )
        relations = self._independent[1]
        total = total - linalg.lstsq(relations[:, own:].T, total[own:], cond=1e-10)[0] @ relations
        witness = self.formulas.unknowns[0].part(self._span @ total)
        if not (trace := np.trace(witness).real) > 0:
            return None
        return witness / trace, self.guess(witness / trace, [b / trace**0.5 for b in factors])

    @cached_property
    def _descent(self) -> tuple[Any, Any, Doubles]:
        """Returns the map of all the Q together, the metric of its residual, and their scales.

        The residual counts as far as the Q must move to cancel it. The multipliers move for free.
        """
        forwards = [variable.forward for variable in self.variables]
        scales = np.array([1 / math.sqrt(each.power(2).sum()) for each in forwards])
        forward = sparse.hstack([s * each for s, each in zip(scales, forwards, strict=True)])
        free = linalg.null_space(self._independent[1])
        metric = free @ np.linalg.solve(free.T @ ((forward @ forward.T) @ free), free.T)
        metric[abs(metric) < 1e-9 * abs(metric).max()] = 0
        return forward.tocsr(), sparse.csr_array(metric), scales

    def by_descent(self, y: Matrix, room: float) -> _Guess | None:
        """For level 2: looks for a guess with some margin, where Y has at most so much `room`."""
        from scipy.optimize import minimize

        (forward, metric, scales), n = self._descent, len(y)
        backward, goal = forward.T.tocsr(), self.cost(y - room / 4 * np.eye(n))
        shape = len(scales), n, math.ceil(_COLUMNS * n)
        best: list[_Guess] = []
        values: list[float] = []

        def evaluate(point: Doubles) -> tuple[float, Doubles]:
            b = point.view(self.dtype).reshape(shape)
            residual = forward @ (b @ adjoint(b)).view(float).ravel() - goal
            weighed = metric @ residual
            slopes = (backward @ weighed).view(self.dtype).reshape(-1, n, n)
            return residual @ weighed, 4 * (slopes @ b).view(float).ravel()

        def look(intermediate_result: Any) -> None:
            values.append(intermediate_result.fun)
            if len(values) % _BETWEEN_TESTS:
                return
            pulse()
            b = intermediate_result.x.view(self.dtype).reshape(shape) * scales[:, None, None] ** 0.5
            if (found := self.guess(y, list(b))).margin > room / 256:
                best.append(found)
            if best or (len(values) > 60 and values[-1] > 0.7 * values[2 * len(values) // 3]):
                raise StopIteration

        start = np.random.default_rng(0).standard_normal(
            math.prod(shape) * (1 + (self.dtype is complex))
        )
        start *= (np.trace(y).real / n / shape[2] / scales.sum() / 8) ** 0.5
        options = {"maxiter": _MOST_STEPS, "maxcor": 6, "ftol": 0, "gtol": 0}
        minimize(evaluate, start, jac=True, method="L-BFGS-B", callback=look, options=options)
        return best[0] if best else None

    def rounded(self, guess: _Guess, x: ExactMatrix, unit: mpq) -> Pairing | None:
        """Returns an exact proof for X, from a guess for about X/unit; or None."""
        y, k = x.rounded() * nearest_double(x.scale / unit), self.formulas.k
        if not (margin := self.settled(y, *guess[1:], 0.0).margin) > _LEAST_MARGIN:
            return None
        room = margin / (2 * (k * k + 3 * k + 1))  # which costs ρ less than half of its margin
        _, factors, multipliers = self.settled(y, *guess[1:], room)
        size = k * sum(len(b) * max(1.0, float(np.linalg.norm(b))) for b in factors)
        step = mpq(1, 2 ** math.ceil(math.log2(16 * size / room)))
        # A power of two keeps the weights short.
        power = mpq(2) ** (unit.numerator.bit_length() - unit.denominator.bit_length())
        ratio = nearest_double(unit / power)

        def whole(m: Matrix) -> Matrix:
            parts = (np.array([m.real, m.imag]) / nearest_double(step)).round()
            return np.frompyfunc(int, 1, 1)(parts)

        positive: list[Terms] = [
            [(power * step**2, list(map(tuple, u))) for u in columns.tolist() if np.any(u)]
            for columns in (whole(triangular(b) * ratio**0.5).T for b in factors)
        ]
        exact = [
            power * step * whole(own * ratio).reshape(2, formula.order, -1)
            for formula, own in zip(self.formulas.zero, multipliers, strict=True)
        ]
        return found if proves(found := Pairing(self.formulas, positive, exact), x) else None


_program_for = lru_cache(maxsize=4)(_Program)


def _guesses(x: ExactMatrix, k: int, forms: list[int]) -> Iterator[tuple[_Program, _Guess]]:
    for form in forms:
        program = _program_for(Pattern(x, 1), k, form)
        if guess := program.by_solver(x.rounded()):
            yield program, guess


@one_blas_thread()
def pairing_by_descent(x: ExactMatrix, k: int, room: float) -> Pairing | None:
    """Returns a proof of level 2 that X is k-block-positive, or None.

    `room` estimates μ from above, as a share of the largest part of X.
    """
    program = _program_for(Pattern(x, 1), k, LEVEL_2)
    guess = program.by_descent(x.rounded(), room)
    return program.rounded(guess, x, x.scale) if guess else None


@one_blas_thread()
def pairing_by_solver(x: ExactMatrix, k: int, forms: list[int]) -> Pairing | None:
    """Returns a proof of the first of these forms that has one, or None."""
    proofs = (program.rounded(guess, x, x.scale) for program, guess in _guesses(x, k, forms))
    return next(filter(None, proofs), None)


@one_blas_thread()
def pairing_shortfall(x: ExactMatrix, k: int, forms: list[int], enough: float) -> mpq | None:
    """Returns a small s >= 0 for which X + sI is proved k-block-positive, or None.

    It tries no further form once s is below `enough` times the largest part of X.
    """
    found = []
    for program, guess in _guesses(x, k, forms):
        found.append((program, guess))
        if guess.margin > -enough:
            break
    if not found:
        return None
    program, guess = max(found, key=lambda pair: pair[1].margin)
    room = mpq(max(abs(guess.margin) / 4096, 2.0**-32))
    least = mpq(max(0.0, -guess.margin)) + room
    shift = x.scale * simplest_between(least, least + room)
    return shift if program.rounded(guess, x.shifted(shift), x.scale) else None


def paired_witnesses(
    x: ExactMatrix, k: int, forms: list[int]
) -> Iterator[tuple[ExactMatrix, Pairing]]:
    """Yields, for each form that has one, the best witness of the state X and its proof."""
    state = (y := x.rounded()) / np.trace(y).real
    for form in forms:
        with one_blas_thread():
            program = _program_for(Pattern(x, 1), k, form)
            if not (found := program.witness_of(state)):
                continue
            witness, guess = found[0] - found[1].margin * np.eye(len(y)), found[1]
            if (value := np.vdot(witness, state).real) > -1e-7:
                continue
            matrix = shortened_witness(witness, -value * 2.0**-9, x.dims)
            pairing = program.rounded(guess, matrix, mpq(1))
        if pairing:
            yield matrix, pairing
