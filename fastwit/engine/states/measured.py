"""What a few measured expectations show, with nothing assumed of those that were not measured.

The solver finds the state of a level whose expectations are nearest to the values, in standard
errors. If they are apart, the dual side is the witness that the values violate most. If they are
not, that state is a start for one that has the values exactly, and is proved separable.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit import squares
from fastwit.base.question import Question, View
from fastwit.certificates.proofs import Separation, SumOfSquares
from fastwit.engine.effort import Effort
from fastwit.engine.states import noise
from fastwit.engine.states.descents import PATIENT
from fastwit.engine.witnesses.positivity import is_positive
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import decimal_between, nearest_double, rough_root, simplest_between
from fastwit.exact.spans import with_expectations
from fastwit.measured.measurements import Measurements
from fastwit.search.fitting import Doubles
from fastwit.search.short import DECIMALS, TEXTBOOK, roundings
from fastwit.squares.levels import Equations, equations_at

_LEAST_GAP = 1e-6  # a smaller violation may be the solver's noise
_LOSS = 1e-3  # of the violation, which short coefficients may cost


class Combination(NamedTuple):
    """W = Σ w_i O_i, where the first observable is I."""

    coefficients: list[mpq]
    data: Measurements

    def matrix(self) -> ExactMatrix:
        total = ExactMatrix.zero(self.data.question.dims)
        for w, observable in zip(self.coefficients, self.data.observables, strict=True):
            total = total.plus(w, observable) if w else total
        return total

    @property
    def expectation(self) -> mpq:
        """Its expectation, as the measured values give it."""
        return sum(w * e for w, e in zip(self.coefficients, self.data.values, strict=True))

    @property
    def sigmas(self) -> float:
        """By how many standard errors its expectation is below 0."""
        variance = sum(
            (w * s) ** 2 for w, s in zip(self.coefficients, self.data.errors, strict=True)
        )
        return nearest_double(-self.expectation / rough_root(variance)) if variance else math.inf

    @property
    def p_value(self) -> float:
        """Bounds the chance of so many sigmas, for any W that is not negative on the true state.

        By Cauchy and Schwarz, `sigmas` is at most the distance of the values from the true ones, in
        standard errors. For m independent normal errors its square is χ², with m degrees of
        freedom.
        """
        from scipy.special import chdtrc

        count, z = sum(map(bool, self.data.errors)), self.sigmas
        return float(chdtrc(count, z * z)) if z < math.inf else 0.0


def _nearest_power_of_ten(x: mpq) -> mpq:
    return mpq(10) ** round(math.log10(int(x.numerator)) - math.log10(int(x.denominator)))


class Inference:
    """Runs the solver on one set of measurements."""

    def __init__(self, data: Measurements, effort: Effort) -> None:
        self._data, self._effort = data, effort
        # A power of ten brings each observable to about 1, and keeps its coefficient a decimal.
        self._units = [_nearest_power_of_ten(o.scale) for o in data.observables]
        scaled = list(zip(data.observables, data.values, data.errors, self._units, strict=True))
        self._observables = np.array(
            [o.rounded() * nearest_double(o.scale / u) for o, _, _, u in scaled]
        )
        self._values = np.array(
            [nearest_double(max(-(10**6), min(e / u, 10**6))) for _, e, _, u in scaled]
        )
        # An exact value gets a small spread, so that the solver always has a solution.
        errors = [s / u for _, _, s, u in scaled]
        spreads = np.array([nearest_double(s / (max(errors) or 1)) for s in errors])
        least = spreads[spreads > 0].min() / 1000 if spreads.any() else 1.0
        self._spreads = spreads.clip(max(least, 1e-6)) * (np.arange(len(errors)) > 0)
        self._norms = np.linalg.norm(self._observables, 2, axis=(1, 2))

    @cached_property
    def pattern(self) -> ExactMatrix:
        """A matrix that is not zero wherever some observable is not."""
        observables = self._data.observables
        re, im = (
            np.array([[o.re, o.im] for o in observables], bool).any(axis=0).astype(int).tolist()
        )
        return replace(observables[0], re=re, im=im)

    @cached_property
    def level(self) -> int:
        """The highest level to run. It is 0 if even the first is too large."""
        question, levels = self._data.question, self._effort.levels
        is_complete = all(math.prod(view.question.dims) <= 6 for view in question.views())
        wanted = range(1, levels.highest(question) + 1)[: 1 if is_complete else None]
        budgets = Equations.MOST, Equations.ABOVE_LEVEL_1
        return max(levels.solvable(self.pattern, question, wanted, *budgets), default=0)

    @cached_property
    def nearest(self) -> "squares.Nearest | None":
        """The solver's answer, among the states that the level cannot tell from separable ones."""
        if not self.level:
            return None
        return squares.nearest(self.pattern, self._data.question, self.level, *self._measured)

    @cached_property
    def descended(self) -> "squares.FoundWitness | None":
        """Where the solver is too large: a witness by descent, for the noisiest values it can."""
        observables, question = self._observables, self._data.question
        ladder = [] if self.level else self._effort.descents(question)[:2]
        flat = observables.reshape(len(observables), -1)
        weights = (
            np.linalg.lstsq((flat.conj() @ flat.T).real, self._values, rcond=None)[0]
            if ladder
            else 0
        )
        for degrees in ladder:
            search = squares.witness_search(
                observables[0], question, degrees, np.float32, list(observables)
            )
            if first := search.find(state := np.tensordot(weights, observables, 1), PATIENT):
                low = first.lowered().noise_tolerance(state)
                return (search.strongest(state, low, (1 + low) / 2, 6, PATIENT) or first).lowered()
        return None

    @property
    def _measured(self) -> tuple[NDArray[Any], ...]:
        return self._observables, self._values, self._spreads

    def _combination(self, constant: mpq, whole: Doubles, scale: int) -> Combination:
        rest = [mpq(w) / scale / unit for w, unit in zip(whole[1:], self._units[1:], strict=True)]
        return Combination([constant, *rest], self._data)

    def _violation(self, weights: Doubles) -> float:
        return -weights @ self._values / np.linalg.norm(weights * self._spreads)

    def _textbook_form(self, weights: Doubles) -> Combination | None:
        """Returns a W of small fractions, such as II - XX - ZZ, if the solver's is all but that."""
        for scale, whole in roundings(weights, TEXTBOOK):
            is_near = abs(whole / scale - weights).max() < 5 * _LOSS
            if is_near and self._violation(whole) > (1 - _LOSS) * self._violation(weights):
                return self._combination(mpq(whole[0]) / scale, whole, scale)
        return None

    def _raised_form(self, weights: Doubles) -> Combination:
        """Returns the solver's W in short decimals, plus enough of I to cover that rounding."""
        allowed = max(-weights @ self._values * _LOSS, _LEAST_GAP / 4)
        for scale, whole in roundings(weights, DECIMALS):
            changes = abs(whole / scale - weights)[1:]
            if changes @ (self._norms + abs(self._values))[1:] <= allowed:
                break
        low, room = mpq(weights[0] + changes @ self._norms[1:] + allowed / 2), mpq(allowed / 2)
        constant = (decimal_between if low > 0 else simplest_between)(low, low + room)
        return self._combination(constant, whole, scale)

    def _forms(self, nearest: "squares.Nearest | None") -> Iterator[tuple[Combination, bool]]:
        """Yields exact forms of the solver's W that are negative on the values, shortest first.

        Beside each it says whether the solver's own sums of squares have room to prove it.
        """
        if nearest and -nearest.weights @ self._values > _LEAST_GAP:
            for make, has_room in (self._textbook_form, False), (self._raised_form, True):
                if (found := make(nearest.weights)) and found.expectation < 0:
                    yield found, has_room

    def witness(self) -> tuple[Combination, list[SumOfSquares]] | None:
        """Returns the witness that the values violate most, with its proof across each cut."""
        question, views = self._data.question, self._data.question.views()
        if guess := self.descended:
            size = abs(guess.coefficients[1:]).max()
            found = self._raised_form(guess.coefficients / size)
            exact = guess.proofs_of(matrix := found.matrix(), mpq(1 / size))
            is_witness = exact and found.expectation < 0 and not is_positive(matrix)
            return (found, list(map(SumOfSquares.of, exact))) if exact and is_witness else None
        for found, has_room in self._forms(self.nearest):
            if is_positive(matrix := found.matrix()) or not self.nearest:
                return None
            proofs = self.nearest.proofs_of(matrix, question) if has_room else None
            size = equations_at(self.pattern, question, self.level) // len(views)
            if not has_room and size <= Equations.ABOVE_LEVEL_1:  # it needs a proof of its own
                each = (squares.prove(matrix.seen_in(v), self.level, question.k) for v in views)
                proofs = list(filter(None, takewhile(bool, each)))
            if proofs and len(proofs) == len(views):
                return found, list(map(SumOfSquares.of, proofs))
        return None

    def positive_violated(self) -> Combination | None:
        """Returns the positive W that the values violate most, or None if they violate none.

        Raises ArithmeticError if the solver fails, since the values may then fit no state.
        """
        if equations_at(self.pattern, Question(self.pattern.dims), 1) > Equations.MOST:
            raise ArithmeticError
        if not (nearest := squares.nearest_state(self.pattern, *self._measured)):
            raise ArithmeticError
        return next((w for w, _ in self._forms(nearest) if is_positive(w.matrix())), None)

    def separable(self, view: View) -> tuple[ExactMatrix, Separation] | None:
        """Returns a state that has exactly the measured values, and its proof, or None.

        The proof is about the state as `view` sees it.
        """
        data, tried = self._data, []
        one = data.observables[0]
        starts = [one.times(1 / one.trace)]
        if self.nearest:
            near = self.nearest.state * one.order
            starts += [
                ExactMatrix.to_places(near, places, one.dims).times(1 / one.trace)
                for places in (1, 3, 9)
            ]
        for start in starts:
            state = with_expectations(start, data.observables, data.values)
            if not state or state in tried:
                continue
            if [o.inner(state) for o in data.observables] == data.values and is_positive(state):
                tried.append(state)
                if found := noise.separation(state.seen_in(view), view.question, self._effort):
                    return state, found
        return None
