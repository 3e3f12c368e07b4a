"""A pure state that is given as a ket, and its density matrix."""

import contextlib
import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np
from gmpy2 import mpq

from fastwit.errors import InputError
from fastwit.exact.rationals import rough_root
from fastwit.inputs.dims import is_vector, why_no_ket
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.stacking import stack
from fastwit.numbers.entries import parse_entry
from fastwit.numbers.number import LONGEST_TYPED, Number
from fastwit.numbers.scalars import read_scalar


def as_state(state: Any, dims: Any = None) -> Matrices:
    """Returns |ψ⟩⟨ψ|, exactly, for one row or column of amplitudes, and matrices as they are."""
    given = stack(state)
    source = f"{given.source}: " if given.source else ""
    if cause := why_no_ket(given.shape):
        raise InputError(source + cause)
    if not is_vector(given.shape):
        return given
    values = given.entries.ravel()
    try:
        ket = list(map(read_scalar, values))
    except InputError as error:
        raise type(error)(f"{source}the ket cannot be read: {error}") from None
    if dims is None and not (given.dims or given.factors) and _may_be_flattened(given):
        raise InputError(
            f"{source}these {len(ket)} numbers may be a ket, or a density matrix written as one "
            'row: give dims (--dims) for a ket, or layout="rows" (--layout rows) for a matrix'
        )
    if source:
        logging.getLogger("fastwit.reading").info(
            "%sread as a ket of %d amplitudes", source, len(ket)
        )
    digits, step = _last_digit(values, ket)
    # A change δ of ψ moves |ψ⟩⟨ψ| by up to 2|ψ||δ| + |δ|² in the Frobenius norm. This step makes
    # `GivenMatrix.typing_error` at least that.
    step *= 2 * rough_root(sum(z.re**2 + z.im**2 for z in ket) / len(ket)) + step
    rows = [[replace(a * b.conjugate(), digits=digits, step=step) for b in ket] for a in ket]
    return given.described(entries=np.array(rows, object), doubles=None, lines=None)


def _last_digit(values: Any, ket: list[Number]) -> tuple[int, mpq]:
    """Returns the most digits that an amplitude was rounded to, and one unit in the last of them.

    Floats count if they are all short decimals, as after `numpy.round`, and not all exact, as 0.25.
    """
    floats = [x for x in values if isinstance(x, float | complex | np.inexact)]
    if max(z.digits for z in ket) > LONGEST_TYPED:  # doubles in full, as `numpy.savetxt` writes
        floats = [complex(z) for z in ket if z.size < 1e300]
    spelled = [parse_entry(str(x)) for x in floats]
    pairs = zip(spelled, map(read_scalar, floats), strict=True)
    is_exact = all((a.re, a.im) == (b.re, b.im) for a, b in pairs)
    if not is_exact and max(z.digits for z in spelled) <= LONGEST_TYPED:
        ket = spelled + [z for z in ket if z.digits <= LONGEST_TYPED]
    return max((z.digits, z.step) for z in ket)


def _may_be_flattened(vector: Matrices) -> bool:
    """Tells whether the numbers, cut into rows, make a Hermitian matrix with a trace of one."""
    order = math.isqrt(math.prod(vector.shape))
    with contextlib.suppress(ValueError, InputError), np.errstate(all="ignore"):
        square = np.asarray(vector, complex).reshape(order, order)
        return (
            order > 3 and max(abs(square - square.conj().T).max(), abs(square.trace() - 1)) < 0.03
        )
    return False
