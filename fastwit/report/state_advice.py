"""What `detect` tells its user about the rounding of a state's digits, and which `tol` to name."""

import math
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.engine.minimum.enclosing import spectral_bound
from fastwit.engine.witnesses.positivity import is_positive
from fastwit.errors import InvalidMatrixError
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import in_digits, nearest_double, one_digit_above
from fastwit.inputs.given import GivenMatrix
from fastwit.numbers.number import DOUBLE_TOL, LONGEST_TYPED

# How far below 0 an eigenvalue may be, as a share of the largest entry, for a `tol` to be named.
# Computed doubles do not tell how their source was rounded, and it may have been to two digits.
# Other numbers do tell, but may come from a solver that was less accurate than its digits.
_COARSEST_ROUNDING, _COARSEST_SOLVER = mpq(1, 100), mpq(1, 10**4)
# The largest share of white noise that a named `tol` may add. More would hide strong entanglement.
# It admits the rounding of two qubits to two decimals.
_MOST_NOISE = mpq(15, 100)
_LONGEST_IN_A_SINGLE = 6  # digits; every decimal so short survives being stored as a float32
_KET_PLACES = 5  # the most decimals of a ket whose products doubles still show to be short
_IF_MEASURED = (
    "If it was measured, give the expectation values and their errors to detect_measured (detect "
    "--measured). A state fitted to noisy data is often entangled though the true one is not"
)


def rounding_of(given: GivenMatrix) -> mpq:
    """Returns the ε that makes up for a state's rounded digits; 0 if they show no rounding.

    Floats count too if they are all short decimals, as after `numpy.round` or a paste, even if they
    were then written out in full.
    """
    if given.words or given.error or not given.default_tol:
        return given.typing_error
    if 0 < given.digits <= LONGEST_TYPED:
        return max(given.typing_error, _rounding_of_a_ket(given))
    if of_a_ket := _rounding_of_a_ket(given):
        return of_a_ket
    if step := _step_before_normalising(given):
        return replace(given, digits=2, step=step).typing_error
    parts = {abs(nearest_double(x)) for rows in (given.re, given.im) for row in rows for x in row}
    parts.discard(0)
    are_singles = all(map(_is_short_single, parts))
    texts = {x: f"{x:.{_LONGEST_IN_A_SINGLE}g}" if are_singles else repr(x) for x in parts}
    if not parts or math.inf in parts or all(Decimal(text) == x for x, text in texts.items()):
        return given.typing_error  # they are exact, as 0.25 is, and 0.35 is not
    spelled = [Decimal(text).normalize().as_tuple() for text in texts.values()]
    digits, exponent = max((len(each.digits), each.exponent) for each in spelled)
    if digits > LONGEST_TYPED:
        return given.typing_error
    return replace(given, digits=digits, step=mpq(10) ** exponent).typing_error


def _is_short_single(x: float) -> bool:
    """Tells whether a double is what a short decimal becomes as a float32."""
    return abs(x) < 1e38 and float(np.float32(f"{x:.{_LONGEST_IN_A_SINGLE}g}")) == x


def _is_whole(multiples: Any) -> Any:
    """Tells which of these numbers, of up to about 1e10, are whole but for a few roundings."""
    return abs(multiples - (multiples + 0.5) // 1) < 1e-5


def _rounding_of_a_ket(given: GivenMatrix) -> mpq:
    """Returns the ε that makes up for the rounding of ψ, if the state is |ψ⟩⟨ψ|; or else 0.

    If ψ has p decimals, the state has rank one, a trace of about one, and entries of 2p decimals.
    """
    n, trace = len(given.re), sum(row[i] for i, row in enumerate(given.re))
    if not (given.scale <= trace and 0.8 < trace < 1.2):
        return mpq(0)
    parts = np.array([[nearest_double(x) for x in row] for row in given.re + given.im])
    state, top = parts[:n] + 1j * parts[n:], parts[:n].diagonal().argmax()
    is_pure = abs(np.outer(state[:, top], state[top]) - state[top, top] * state).max() < 1e-14
    if not is_pure or not (parts * 2**20 % 1).any():  # or it is exact, as 0.125 is
        return mpq(0)
    fitting = (p for p in range(1, _KET_PLACES + 1) if _is_whole(parts * 100.0**p).all())
    if (places := next(fitting, 0)) < 2 or not _is_whole(parts * 100.0**_KET_PLACES).all():
        return mpq(0)
    # A change δ of ψ moves |ψ⟩⟨ψ| by up to 2|ψ||δ| + |δ|² in the Frobenius norm.
    change = math.sqrt(2 * n if parts[n:].any() else n) / (2 * 10**places)
    return mpq(change * (2 * math.sqrt(trace) + change))


@cache
def _units(order: int) -> NDArray[np.float64]:
    """Returns what the trace of a rounded state may be, in units of its last decimal place."""
    excesses = filter(None, range(-order // 2, order // 2 + 1))
    return np.array([10.0**places + excess for places, excess in product(range(3, 10), excesses)])


def _step_before_normalising(given: GivenMatrix) -> mpq | None:
    """Returns a unit in the last place, for a state that was rounded and then divided by its trace.

    Its entries are whole multiples of that unit, and its trace is about a power of ten of them.
    """
    n, trace = len(given.re), sum(row[i] for i, row in enumerate(given.re))
    if not (given.default_tol and trace >= given.scale > 0):
        return None
    parts = np.array([[nearest_double(x / trace) for x in row] for row in given.re + given.im])
    for units in map(int, _units(n)):
        multiples = parts * units
        is_whole = abs(multiples - multiples.round()).max() < units * 2.0**-49
        if is_whole and np.gcd.reduce(multiples.round().astype(int).ravel()) == 1:
            return trace / units
    return None


def is_plainly_computed(array: Any, tol: mpq | None) -> bool:
    """Tells at a glance that `doubt_about` has nothing to say of a state. False tells nothing.

    The state must be doubles, under a tol that admits no negative eigenvalue beyond their rounding.
    Its diagonal must have too many digits to be typed or to come from a typed ket, and some entry
    there must be no whole multiple of any unit that `_step_before_normalising` tries.
    """
    if type(array) is not np.ndarray or array.dtype.char not in "dD" or (tol or 0) > DOUBLE_TOL:
        return False
    diagonal = array.diagonal().real.tolist()
    if all(float(f"{x:.{LONGEST_TYPED}g}") == x for x in diagonal):
        return False
    if all(map(_is_short_single, diagonal)):
        return False
    if all(_is_whole(x * 100.0**_KET_PLACES) for x in diagonal):
        return False
    units, trace = _units(len(diagonal)), sum(diagonal)
    for x in diagonal if 1e-290 < trace < 1e290 else ():
        multiples = units * (x / trace)  # whose roundings come to far less than 2^-44 of a unit
        if not len(units := units[abs(multiples - multiples.round()) < units * 2.0**-44]):
            return True
    return False


class Noise(NamedTuple):
    """A `tol`, and the share of white noise that it mixes into a state."""

    tol: float
    share: mpq

    @classmethod
    def covering(cls, given: GivenMatrix, epsilon: mpq) -> "Noise":
        """Returns the least `tol` of one digit that adds at least εI to the state."""
        tol = one_digit_above(epsilon / given.scale)
        added = mpq(tol) * given.scale * len(given.re)
        return cls(tol, added / (added + sum(row[i] for i, row in enumerate(given.re))))

    @property
    def is_slight(self) -> bool:
        """Whether it leaves strong entanglement to be seen, and so may be advised."""
        return self.share <= _MOST_NOISE

    @property
    def amount(self) -> str:
        return f"{float(f'{nearest_double(100 * self.share):.2g}'):g}% white noise"

    @property
    def advice(self) -> str:
        return f"--tol {self.tol:g} (tol= in Python), which is {self.amount},"

    @property
    def warning(self) -> str:
        """Says why this `tol` is not advised."""
        return f"takes {self.amount}, which would hide real entanglement too"


def _guessed_error(given: GivenMatrix, lowest: mpq) -> mpq:
    """Returns the ε that covers an error in every entry as large as the lowest eigenvalue."""
    return -lowest * len(given.re)


def doubt_about(given: GivenMatrix, epsilon: mpq) -> tuple[mpq, str] | None:
    """Returns an ε that would cover the state's errors, and their name; or None if this ε does."""
    rounding, h = rounding_of(given), given.shifted(epsilon / given.scale).h
    lowest = mpq(float(np.linalg.eigvalsh(h.rounded())[0])) * h.scale
    if -lowest > max(rounding, DOUBLE_TOL * given.scale) and not words_left_out(given):
        defect = f"errors of the size of its own negative eigenvalue, {in_digits(lowest, 2)},"
        # An eigenvalue may by chance show only a part of the errors.
        return epsilon + 4 * _guessed_error(given, lowest), defect
    return (rounding, "the rounding of its digits") if rounding > epsilon else None


def words_left_out(given: GivenMatrix) -> str | None:
    """Returns a reminder for a Pauli sum that does not name every word, and otherwise None."""
    if not given.words or not (missing := len(given.re) ** 2 - given.words):
        return None
    return f"Pauli words that are left out ({missing} here) count as zero, not as unknown"


def _accepting(least: Noise, cover: Noise, cause: str, why: str) -> str:
    """Names the `tol` that covers the errors of a matrix, and the least that makes it a state."""
    risk = 'but an "entangled" may then be due to its errors'
    smallest = f"{least.advice} is the least that makes it a state, {risk}"
    if cover.is_slight:
        return f"{cover.advice} would accept it. {why}" + f". {smallest}" * (least.tol < cover.tol)
    refusal = f"to cover {cause} {cover.warning}. {_IF_MEASURED}"
    return f"{smallest}; {refusal}" if least.is_slight else refusal


def checked_state(given: GivenMatrix, tol: mpq | None) -> ExactMatrix:
    """Returns X = ρ + εI, and raises InvalidMatrixError unless it is a multiple of a state.

    The message names a `tol` only where rounding or a solver can be the cause. If the digits show
    the rounding, the first `tol` covers it all: with less, a product state may come out entangled.
    """
    x, _, _, h = given.shifted(tol)
    if h.trace <= 0:
        raise InvalidMatrixError(f"{given.name} is no state: its trace is not positive")
    if is_positive(x):
        return x
    lowest, rounding = spectral_bound(h), rounding_of(given)
    is_computed = given.default_tol and not (rounding or given.digits or given.words)
    coarsest = given.scale * (_COARSEST_ROUNDING if is_computed else _COARSEST_SOLVER)
    reminder, least = words_left_out(given), Noise.covering(given, -lowest)
    if -lowest <= rounding:
        cover, cause = Noise.covering(given, rounding), "the rounding of its digits"
        advice = _accepting(least, cover, cause, f"That covers {cause}")
    elif reminder:
        advice = f"rounding cannot explain that. {reminder}, so give every word, "
        advice += "or use detect_measured (detect --measured) on the values that you have"
    elif -lowest <= coarsest:
        cover = Noise.covering(given, _guessed_error(given, lowest))
        guess = (
            "That is only a guess at its errors, from this eigenvalue: if you know how it was "
            "rounded or computed, choose a tol that covers that"
        )
        advice = _accepting(least, cover, "an error of that size in every entry", guess)
    else:
        advice = f"rounding cannot explain that. {_IF_MEASURED}"
    # The bound is a few times 2^-40 too low, which matters only for so small an eigenvalue.
    size = "about" if -lowest > 64 * DOUBLE_TOL * given.scale else "between 0 and"
    raise InvalidMatrixError(
        f"{given.name} is no state: its lowest eigenvalue is {size} {in_digits(lowest, 2)}; "
        f"{advice}"
    )
