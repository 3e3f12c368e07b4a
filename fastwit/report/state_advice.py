"""What `detect` tells its user about the rounding of a state's digits, and which `tol` to name."""

from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.engine.minimum.enclosing import spectral_bound
from fastwit.engine.witnesses.positivity import is_positive
from fastwit.errors import InvalidMatrixError
from fastwit.exact.matrix import ExactMatrix
from fastwit.exact.rationals import float_below, in_digits, nearest_double, one_digit_above
from fastwit.inputs.given import GivenMatrix
from fastwit.numbers.number import DOUBLE_TOL, LONGEST_TYPED

# How far below 0 an eigenvalue may be, as a share of the largest entry, for a `tol` to be named.
# Computed doubles do not tell how their source was rounded, and it may have been to two digits.
# Other numbers do tell, but may come from a solver that was less accurate than its digits.
_COARSEST_ROUNDING, _COARSEST_SOLVER = mpq(1, 100), mpq(1, 10**4)


def rounding_of(given: GivenMatrix) -> mpq:
    """Returns the ε that makes up for a state's rounded digits; 0 if they show no rounding.

    Doubles count too if they are all short decimals, as after `numpy.round` or a paste.
    """
    hides_digits = given.digits > LONGEST_TYPED or not (given.digits or given.words or given.error)
    if hides_digits and (step := _step_before_normalising(given)):
        return replace(given, digits=2, step=step).typing_error
    if given.digits or given.words or given.error or not given.default_tol:
        return given.typing_error
    parts = {abs(x) for rows in (given.re, given.im) for row in rows for x in row if x}
    spelled = [Decimal(repr(float_below(x))).normalize().as_tuple() for x in parts]
    digits, exponent = max((len(each.digits), each.exponent) for each in spelled)
    is_exact = all(mpq(repr(float_below(x))) == x for x in parts)  # as 0.25 is, and 0.35 is not
    if digits > LONGEST_TYPED or is_exact:
        return mpq(0)
    return replace(given, digits=digits, step=mpq(10) ** exponent).typing_error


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
    Some entry of its diagonal must have too many digits to be typed, and some must be no whole
    multiple of any unit that `_step_before_normalising` tries.
    """
    if type(array) is not np.ndarray or array.dtype.char not in "dD" or (tol or 0) > DOUBLE_TOL:
        return False
    diagonal = array.diagonal().real.tolist()
    if all(float(f"{x:.{LONGEST_TYPED}g}") == x for x in diagonal):
        return False
    units, trace = _units(len(diagonal)), sum(diagonal)
    for x in diagonal if 1e-290 < trace < 1e290 else ():
        multiples = units * (x / trace)  # whose roundings come to far less than 2^-44 of a unit
        if not len(units := units[abs(multiples - multiples.round()) < units * 2.0**-44]):
            return True
    return False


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


def checked_state(given: GivenMatrix, tol: mpq | None) -> ExactMatrix:
    """Returns X = ρ + εI, and raises InvalidMatrixError unless it is a multiple of a state.

    The message names a `tol` only where rounding or a solver can be the cause. If the digits show
    the rounding, that `tol` covers all of it: with less, a product state could come out entangled.
    """
    x, _, _, h = given.shifted(tol)
    if h.trace <= 0:
        raise InvalidMatrixError(f"{given.name} is no state: its trace is not positive")
    if is_positive(x):
        return x
    lowest, rounding = spectral_bound(h), rounding_of(given)
    is_computed = given.default_tol and not (rounding or given.digits or given.words)
    reminder = words_left_out(given)
    if -lowest <= rounding:
        advice = (
            f"--tol {one_digit_above(rounding / given.scale):g} (tol= in Python) would accept it, "
            "by adding enough white noise to cover the rounding of its digits"
        )
    elif not reminder and -lowest / given.scale <= (
        _COARSEST_ROUNDING if is_computed else _COARSEST_SOLVER
    ):
        advice = (
            f"--tol {one_digit_above(_guessed_error(given, lowest) / given.scale):g} (tol= in "
            "Python) would accept it. That is only a guess at its errors, from this eigenvalue: if "
            "you know how it was rounded or computed, choose a tol that covers that"
        )
    elif reminder:
        advice = f"rounding cannot explain that. {reminder}, so give every word, "
        advice += "or use detect_measured (detect --measured) on the values that you have"
    else:
        advice = "rounding cannot explain that. If it was measured, fit a state to the data first"
    # The bound is a few times 2^-40 too low, which matters only for so small an eigenvalue.
    size = "about" if -lowest > 64 * DOUBLE_TOL * given.scale else "between 0 and"
    raise InvalidMatrixError(
        f"{given.name} is no state: its lowest eigenvalue is {size} {in_digits(lowest, 2)}; "
        f"{advice}"
    )
