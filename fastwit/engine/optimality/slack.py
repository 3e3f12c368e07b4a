"""The slack of a witness X: the largest tr P with P positive and X - P still block-positive.

X is optimal just if its slack is 0. Any such P gives a lower bound. For an upper bound, take a
mixture S = Σ c zz† of the question's vectors with S >= λI: then λ tr P <= tr PS <= tr XS.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit import squares
from fastwit.base.question import Question, View
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.engine.witnesses.planning import cascade_for
from fastwit.engine.witnesses.positivity import is_positive
from fastwit.exact.matrix import ExactMatrix, exact_vector, whole_vector
from fastwit.exact.mixtures import Term, total_of
from fastwit.exact.rationals import nearest_complex, nearest_double
from fastwit.search.balancing import skew
from fastwit.search.fitting import Complexes, Doubles
from fastwit.search.zeros import Low, Zeros, nearly_lowest
from fastwit.squares.levels import Equations

# Of the solver's P. Less than all of it leaves room for a proof.
_SHARES = 1 - 2.0**-9, 1 - 2.0**-7, 0.5
_NEGLIGIBLE = 1e-5  # an eigenvalue of the solver's P, over the largest part of X
_SMALL = 1e-2  # a trace; a smaller P is often the solver's error, and gets only one try
_LARGEST_COVERED = 25  # order, for which the solver chooses the weights of S


def bound_from(x: ExactMatrix, terms: list[Term]) -> mpq | None:
    """Returns tr XS/λ, for a λ > 0 with S = Σ terms >= λI. Returns None if it finds no such λ."""
    s = total_of(terms, x.dims)
    least = s.scale * mpq(float(np.linalg.eigvalsh(s.rounded())[0]) * (1 - 2.0**-20))
    return x.inner(s) / least if least > 0 and is_positive(s.shifted(-least)) else None


def _terms(found: list[Low], weights: Doubles) -> list[Term]:
    """Returns the searches' vectors exactly, with these weights, but for negligible ones."""
    places = [(low, at) for low in found for at in range(len(low.values))]
    whole = (weights / weights.max() * 2.0**30).round().tolist()
    return [
        Term(mpq(c), low.products(at), low.view)
        for c, (low, at) in zip(whole, places, strict=True)
        if c > 0
    ]


def _with_values(x: ExactMatrix, found: list[Low]) -> tuple[Complexes, Doubles]:
    """Returns the searches' vectors, and their expectations of X as shares of its largest part."""
    vectors = np.concatenate([low.vectors for low in found])
    return vectors, np.einsum("ai,ij,aj->a", vectors.conj(), x.rounded(), vectors).real.clip(0)


def _lowest_few(vectors: Complexes, values: Doubles) -> Doubles:
    """Returns the weight 1 for as many of the lowest vectors as give the best bound, and else 0."""
    order, n = values.argsort(), vectors.shape[1]
    counts = np.unique(np.geomspace(n, len(order), 16).round().astype(int))
    least = [np.linalg.svd(vectors[order[:count]], compute_uv=False)[-1] ** 2 for count in counts]
    best = counts[np.argmax(least / (values[order] + 1e-15).cumsum()[counts - 1])]
    return np.isin(np.arange(len(order)), order[:best]).astype(float)


class SlackBounds:
    """Bounds on the slack of X = H + εI, which is known to be a witness."""

    def __init__(self, x: ExactMatrix, epsilon: mpq, question: Question, effort: Effort) -> None:
        self._x, self._question = replace(x, dims=question.dims), question
        self._effort, self._epsilon = effort._replace(groebner_seconds=0.0), epsilon
        self._is_exact = not epsilon
        self.zeros = Zeros(self._x, question, epsilon)

    @cached_property
    def upper(self) -> mpq:
        """A proved upper bound, from the zeros of X. It is small if they span the whole space."""
        x, zeros = self._x, self.zeros
        if self._is_exact and zeros.dimension == x.order and self._has_spanning_exact_zeros():
            return mpq(0)
        lows = zeros.found
        if zeros.dimension < x.order <= _LARGEST_COVERED:  # vectors that are nearly zeros may span
            lows = lows + self._nearly_lowest
        found = bound_from(x, _terms(lows, _lowest_few(*_with_values(x, lows))))
        return x.trace if found is None else min(found, x.trace)  # S = I gives the trace

    @cached_property
    def _nearly_lowest(self) -> list[Low]:
        return nearly_lowest(self._x, self._question)

    def _has_spanning_exact_zeros(self) -> bool:
        terms: list[Term] = []
        basis = np.zeros((0, self._x.order), complex)
        for view, products in self.zeros.exact_zeros():
            exact = Term(mpq(1), products, view).vector()
            # Each gets about the same weight, so that doubles can guess the least eigenvalue.
            size = mpq(2) ** int(max(abs(part) for entry in exact for part in entry)).bit_length()
            z = np.array([nearest_complex(a / size, b / size) for a, b in exact])
            new = z - basis.conj() @ z @ basis
            if np.linalg.norm(new) > 1e-2 * np.linalg.norm(z):
                terms.append(Term(1 / size**2, products, view))
                basis = np.vstack([basis, new / np.linalg.norm(new)])
            if len(terms) == self._x.order:
                return bound_from(self._x, terms) == 0
        return False

    def upper_near(self, p: ExactMatrix) -> mpq:
        """Returns a proved upper bound, which is near tr P if no better P exists.

        The best S is then a mixture of the zeros of X - P.
        """
        x = self._x
        if x.order > _LARGEST_COVERED:
            return self.upper
        near = nearly_lowest(x - p, self._question) if p.scale else self._nearly_lowest
        searches = self.zeros.found + near
        vectors, values = _with_values(x, searches)
        if (weights := squares.cover(vectors, values + 1e-7)) is None or weights.max() <= 0:
            return self.upper
        found = bound_from(x, _terms(searches, weights))
        return self.upper if found is None else min(found, self.upper)

    def guesses(self, most: int = Equations.MINIMUM) -> Iterator[list[ExactMatrix]]:
        """Yields, for each level, positive matrices P that may be subtracted, the largest first.

        A level with more than `most` equations runs only if the caller named it.
        """
        x, question, levels = self._x, self._question, self._effort.levels
        if not (free := self.zeros.free_space()).size:
            return
        wanted = range(1, levels.highest(question) + 1)
        solvable = levels.solvable(x, question, wanted, most, most)
        for p, kept in squares.subtractions(x, question, solvable, free) if solvable else ():
            values, vectors = np.linalg.eigh(free.conj().T @ p @ free)
            if values[-1] > _NEGLIGIBLE:
                found = [*self._if_short(p), *self._shares(values, vectors, free, kept)]
                yield list(filter(is_positive, found))

    def _if_short(self, p: Complexes) -> Iterator[ExactMatrix]:
        """Yields all of the solver's P, if it seems to be of short numbers, as X is."""
        x = self._x
        for unit in () if x.has_long_entries else (x.scale, x.unit):
            if x.scale > unit * 2**512:  # a long diagonal, in whose unit P could overflow
                continue
            ratio = nearest_double(x.scale / unit)
            whole = p * ratio
            if abs(whole * 12 - (whole * 12).round()).max() < 12 * 1e-4 * ratio:
                yield ExactMatrix.to_places(12 * whole, 0, x.dims).times(unit / 12)
                return

    def _shares(
        self, values: Doubles, vectors: Complexes, free: Complexes, kept: NDArray[np.bool_]
    ) -> Iterator[ExactMatrix]:
        """Yields exact shares of the solver's P, which has this spectrum within the `free` space.

        `kept` tells which real and imaginary parts the symmetries of X allow to be non-zero.
        """
        x = self._x
        factor = free @ (vectors * np.sqrt(abs(values)))[:, values > _NEGLIGIBLE]
        # With no ε, P must vanish on the zeros exactly. That takes a basis of short numbers.
        basis = squares.short_columns(free) if self._is_exact or not x.has_long_entries else None
        bits = 16 if basis is not None or free.shape[1] == x.order else 40
        basis = np.eye(x.order) if basis is None else basis
        bits += int(np.log2(abs(basis).max() / min(1.0, values[-1] ** 0.5))) if bits < 40 else 0
        for share in _SHARES[: 1 if values.sum() < _SMALL else None]:
            columns = basis @ (np.linalg.pinv(basis) @ factor * share**0.5 * 2.0**bits).round()
            weight, view = x.scale / 4**bits, View(self._question)
            terms = [Term(weight, [[whole_vector(exact_vector(z))]], view) for z in columns.T]
            found = total_of(terms, x.dims)
            re, im = np.array([found.re, found.im], object) * kept
            yield replace(found, re=re.tolist(), im=im.tolist())

    def can_lose(self, p: ExactMatrix) -> bool:
        """Tells whether X - P is proved block-positive, across every cut."""
        left, options = self._x - p, Options(effort=self._effort)
        return all(
            cascade_for(view.question, options)
            .decide_other(left.seen_in(view), self._effort)
            .accepts
            for view in self._question.views()
        )

    def is_optimal(self, tol: mpq, scale: mpq) -> bool | None:
        """True if the slack is at most tol^(1/2)·scale, False if above tol^(1/4)·scale, or None.

        It is None, too, if ε alone could make the slack that is found. In the frame in which H is
        balanced, ε grows by the skew of H, and an optimal witness gains a slack of about its root.
        """
        if (self.upper / scale) ** 2 <= tol:
            return True
        is_close = (self.upper / scale / 64) ** 2 <= tol  # better weights may then be enough
        if is_close and (self.upper_near(ExactMatrix.zero(self._x.dims)) / scale) ** 2 <= tol:
            return True
        h = self._x.shifted(-self._epsilon)
        by_epsilon = (
            64
            * tol
            * mpq(skew(h.rounded(), h.dims, nearest_double(min(self._epsilon / h.scale, 1)) / 2))
        )
        found = (p for each in self.guesses(Equations.GLANCE) for p in each)
        large = (p for p in found if (p.trace / scale) ** 4 > max(tol, by_epsilon**2))
        return False if any(map(self.can_lose, large)) else None
