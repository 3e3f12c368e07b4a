"""Matrices from other libraries, recognised without importing those libraries."""

import math
from typing import Any

import numpy as np

from fastwit.errors import InputError
from fastwit.inputs.dims import check_order
from fastwit.inputs.matrices import Matrices, with_factors

QUTIP_CHOI_DOUBT = "QuTiP's dims do not say which factor is the input"


def library_of(value: Any) -> str | None:
    """Looks at base classes too, so that a user's subclass is recognised."""
    packages = [kind.__module__.partition(".")[0] for kind in type(value).__mro__]
    return next((name for name in packages if name in _READERS), None)


def from_library(value: Any) -> Matrices | None:
    """None unless it is a matrix of one of these libraries."""
    library = library_of(value)
    return _READERS[library](value) if library else None


def _not_an_operator(value: Any) -> InputError:
    return InputError(f"this {type(value).__name__} is a map: use is_positive_map or choi_matrix")


def _qutip(value: Any) -> Matrices | None:
    if not hasattr(value, "full"):
        return None
    check_order(max(value.shape))
    if value.isbra or value.isoperket or value.isoperbra:
        way = "its .dag()" if value.isbra else "the operator, from vector_to_operator"
        raise InputError(f"this Qobj is of type {value.type}: pass {way}")
    if not value.issuper:
        rows, columns = ([d for d in side if d != 1] for side in value.dims)
        has_factors = value.isket or (value.isoper and rows == columns)
        return with_factors(Matrices(value.full()), rows if has_factors else None)
    if value.superrep != "choi":
        raise _not_an_operator(value)
    # to_choi labels the same data (in, out) and kraus_to_choi (out, in), so the caller must say.
    first, second = map(math.prod, value.dims[0])
    return Matrices(value.full(), dims_doubt=QUTIP_CHOI_DOUBT if first != second else None)


def _qiskit(value: Any) -> Matrices | None:
    kinds = {kind.__name__ for kind in type(value).__mro__}
    if "Choi" in kinds:
        return with_factors(Matrices(value.data), value.dim)
    if "QuantumChannel" in kinds:
        raise _not_an_operator(value)
    if not kinds & {"BaseOperator", "DensityMatrix", "Statevector"}:
        return None
    # Qiskit lists its factors from the least significant, which is the last in numpy.kron.
    factors = (value.output_dims() if "BaseOperator" in kinds else value.dims())[::-1]
    check_order(math.prod(factors))
    array = value.to_matrix() if hasattr(value, "to_matrix") else value.data
    return with_factors(Matrices(np.asarray(array)), factors)


def _symbolic(value: Any) -> Matrices | None:
    if not hasattr(value, "tolist"):
        return None
    shape = tuple(map(int, value.shape)) if hasattr(value, "shape") else (value.rows, value.cols)
    check_order(max(shape[-2:]))
    flat = value.tolist()
    for _ in shape[1:]:
        flat = [entry for row in flat for entry in row]
    return Matrices(np.fromiter(flat, object, len(flat)).reshape(shape))


def _sparse(value: Any) -> Matrices | None:
    if not hasattr(value, "toarray"):
        return None
    check_order(max(value.shape[-2:]))
    return Matrices(value.toarray())


_READERS = {
    "qutip": _qutip,
    "qiskit": _qiskit,
    "sympy": _symbolic,
    "mpmath": _symbolic,
    "scipy": _sparse,
}
