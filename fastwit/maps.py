"""Linear maps on matrices. A map is positive exactly when its Choi matrix is block-positive."""

import math
import numbers
import warnings
from collections.abc import Callable
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from fastwit.base.choices import Stacking
from fastwit.batches.batch import read_single
from fastwit.checking import is_block_positive
from fastwit.criteria import GROEBNER_SECONDS
from fastwit.errors import InputError, InvalidMatrixError
from fastwit.exact.matrix import Dims
from fastwit.inputs.dims import check_order, read_dims
from fastwit.inputs.given import read_numbers
from fastwit.inputs.matrices import Matrices, common_dims
from fastwit.inputs.objects import library_of
from fastwit.inputs.stacking import stack
from fastwit.numbers.number import ONE, Number
from fastwit.numbers.scalars import read_choice, read_scalar, read_tol


def _from_images(images: NDArray[Any]) -> Matrices:
    """images[i, j] is the image of |i><j|."""
    d_in, _, d_out, _ = images.shape
    dims = read_dims((d_in, d_out))
    return Matrices(images.transpose(0, 2, 1, 3).reshape(d_in * d_out, -1), dims)


def _from_superoperator(matrix: NDArray[Any], stacking: str) -> Matrices:
    sides = [math.isqrt(side) for side in matrix.shape]
    if matrix.ndim != 2 or matrix.shape != (sides[0] ** 2, sides[1] ** 2):
        raise InputError(f"a superoperator has shape (d_out², d_in²), not {matrix.shape}")
    entries = matrix.reshape(sides[0], sides[0], sides[1], sides[1])
    return _from_images(entries.transpose((2, 3, 0, 1) if stacking == "row" else (3, 2, 1, 0)))


def _from_function(function: Callable[[Any], Any], d_in: int) -> Matrices:
    check_order(2 * d_in)
    units = np.eye(d_in * d_in, dtype=complex).reshape(-1, d_in, d_in)
    images = stack([function(unit.copy()) for unit in units])
    if len(images.shape) != 3 or images.shape[1] != images.shape[2]:
        raise InputError(f"the function must return a square matrix, not shape {images.shape[1:]}")
    # The matrix units fix a linear map. One more input shows up a function that is not linear.
    trial = np.random.default_rng(0).standard_normal((d_in, 2 * d_in)).view(complex)
    expected = np.tensordot(trial.ravel(), np.asarray(images, complex), 1)
    found = np.asarray(stack(function(trial.copy())), complex)
    if found.shape != expected.shape or abs(found - expected).max() > 1e-4 * abs(expected).max():
        raise InputError("the function is not linear over the complex numbers")
    return _from_images(images.entries.reshape(d_in, d_in, *images.shape[1:]))


def _operator(value: Any, name: str) -> NDArray[np.object_]:
    entries = stack(value).entries
    if entries.ndim != 2:
        raise InputError(f"{name} is not a matrix: its shape is {entries.shape}")
    check_order(entries.size)
    return np.array(read_numbers(entries, name), object)


def _is_matrix(value: Any) -> bool:
    return not isinstance(value, numbers.Number | str) and len(stack(value).shape) == 2


def _refuse_stinespring(pair: Any) -> None:
    """QuTiP's pair adds one factor to the output, which the map then traces out."""
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        return
    dims = [getattr(item, "dims", None) for item in pair if library_of(item) == "qutip"]
    if len(dims) == 2 and all(sides and sides[0][:-1] == sides[1] for sides in dims):
        raise InputError(
            "this looks like a pair from to_stinespring: pass the superoperator that it came from; "
            "if they are Kraus operators, pass the .full() of each"
        )


def _kraus_term(term: Any, name: str) -> tuple[Number, NDArray[np.object_], NDArray[np.object_]]:
    """c, A and B of X -> c A X B†."""
    if isinstance(term, list | tuple) and len(term) == 1 and _is_matrix(term[0]):
        term = term[0]  # toqito's [[K1], [K2]]
    _refuse_stinespring(term)
    is_pair = isinstance(term, list | tuple | np.ndarray) and len(term) == 2
    if not (is_pair and _is_matrix(term[1])):
        return ONE, _operator(term, name), _operator(term, name)
    right = _operator(term[1], name)
    if _is_matrix(term[0]):
        return ONE, _operator(term[0], name), right
    return read_scalar(term[0]), right, right


def _from_kraus(terms: Any) -> Matrices:
    _refuse_stinespring(terms)
    read = [_kraus_term(term, f"Kraus operator {k}") for k, term in enumerate(terms)]
    if len(shapes := {a.shape for _, *pair in read for a in pair}) != 1:
        raise InputError(f"the Kraus operators must have one shape, not {sorted(shapes)}")
    products = [np.outer(a.T.ravel() * np.array(c), b.T.ravel().conj()) for c, a, b in read]
    return Matrices(sum(products[1:], products[0]), read_dims(shapes.pop()[::-1]))


def _is_kraus_list(phi: Any) -> bool:
    if isinstance(phi, np.ndarray | Matrices):
        return len(phi.shape) > 2
    if not isinstance(phi, list | tuple) or not phi:
        return False
    first = phi[0]
    is_pair = isinstance(first, list | tuple) and len(first) in (1, 2) and _is_matrix(first[-1])
    return is_pair or _is_matrix(first)


def _from_library(phi: Any) -> Matrices | None:
    """Reads QuTiP's superoperators, Qiskit's channels, and prints of them. Both stack columns."""
    library, kind = library_of(phi), type(phi).__name__
    if isinstance(phi, Matrices) and (kind := phi.map_form or kind) == "SuperOp":
        return _from_superoperator(phi.entries, "column")
    if isinstance(phi, Matrices) and kind == "Kraus":  # two lists are the left and right operators
        paired = len(phi.shape) == 4
        return _from_kraus(list(zip(*phi.entries, strict=True)) if paired else phi.entries)
    if library == "qutip" and getattr(phi, "superrep", None) == "super":
        return _from_superoperator(phi.full(), "column")
    if library == "qiskit" and kind == "SuperOp":
        return _from_superoperator(phi.data, "column")
    if library == "qiskit" and kind == "Kraus":
        paired = isinstance(phi.data, tuple)
        return _from_kraus(list(zip(*phi.data, strict=True)) if paired else phi.data)
    if kind in ("PTM", "Chi", "Stinespring") or getattr(phi, "superrep", None) == "chi":
        raise InputError("convert this map to its Choi form first, with Choi() or to_choi()")
    return None


def choi_matrix(
    phi: Any, *, dims: Dims | int | None = None, stacking: Stacking | None = None
) -> Matrices:
    """Gives Σ |i><j| ⊗ Φ(|i><j|), which is block-positive exactly when Φ is positive.

    Args:
        phi: A Choi matrix; a Kraus list, each item K, (c, K) for c K X K†, or (A, B) for A X B†; a
            superoperator; a function on arrays; or a QuTiP or Qiskit map.
        dims: (d_in, d_out), or d_in alone. A function needs it.
        stacking: Says that `phi` is a superoperator, and how it makes a vector of a matrix.

    Returns:
        The matrix, exactly, with dims (d_in, d_out).

    Raises:
        InputError: `phi` is no linear map, or does not fit `dims`.

    Examples:
        >>> np.asarray(choi_matrix(np.transpose, dims=2)).real.argmax(axis=1).tolist()
        [0, 2, 1, 3]
    """
    single = isinstance(dims, numbers.Integral)
    stated = None if dims is None else read_dims((dims, dims) if single else dims)
    if (choi := _from_library(phi)) is not None:
        pass
    elif stacking is not None:
        order = read_choice(stacking, "stacking", get_args(Stacking))
        choi = _from_superoperator(stack(phi).entries, order)
    elif callable(phi) and not library_of(phi):
        if stated is None:
            raise InputError("a function needs dims: the order of its input, or (d_in, d_out)")
        choi = _from_function(phi, stated[0])
    elif _is_kraus_list(phi):
        choi = _from_kraus(phi)
    else:
        batch = read_single(phi, None if single else stated)
        choi = Matrices(batch.array, batch.dims)
    assert choi.dims is not None  # every form gives them
    common_dims([choi.dims, (stated[0], choi.dims[1]) if stated and single else stated])
    return choi.described(passed_over=phi.passed_over) if isinstance(phi, Matrices) else choi


def _preserves_hermiticity(choi: Matrices, tol: Any) -> bool:
    given = read_single(choi, None).given(0)  # which refuses what is not finite
    try:
        given.shifted(read_tol(tol))
    except InvalidMatrixError:
        return False
    return True


def _may_be_superoperator(phi: Any, choi: Matrices, tol: Any) -> bool:
    """Whether a bare matrix is Hermitian once reshuffled, which either stacking shows."""
    is_function = callable(phi) and not library_of(phi)
    says_its_form = getattr(phi, "issuper", False) or hasattr(phi, "is_cptp") or _is_kraus_list(phi)
    says_its_form = says_its_form or getattr(phi, "map_form", None)
    if is_function or says_its_form or math.isqrt(len(choi)) ** 2 != len(choi):
        return False
    return _preserves_hermiticity(_from_superoperator(choi.entries, "column"), tol)


def is_positive_map(
    phi: Any,
    *,
    dims: Dims | int | None = None,
    stacking: Stacking | None = None,
    tol: Any = None,
    k: int = 1,
    level: int | None = None,
    groebner_seconds: float = GROEBNER_SECONDS,
) -> bool:
    """Tells whether Φ takes positive matrices to positive matrices.

    Args:
        phi: A Choi matrix; a Kraus list, each item K, (c, K) for c K X K†, or (A, B) for A X B†; a
            superoperator; a function on arrays; or a QuTiP or Qiskit map.
        dims: (d_in, d_out), or d_in alone. A function needs it.
        stacking: Says that `phi` is a superoperator, and how it makes a vector of a matrix.
        tol: As for `check`, on the Choi matrix.
        k: Ask whether Φ is k-positive: whether it stays positive beside an identity of order k.
        level: The highest level of sums of squares to try; 0 tries none. By default 3 up to the
            size of 5 x 5, and less beyond.
        groebner_seconds: Time for the Gröbner criterion, where nothing else decides.

    Returns:
        Whether Φ is positive. A map that does not preserve Hermiticity is not.

    Raises:
        InputError: `phi` is no linear map, or does not fit `dims`.
        UndecidedError: There is no proof either way; never for d x 2 with d <= 8 and k = 1.

    Examples:
        >>> is_positive_map(np.transpose, dims=2)
        True
    """
    choi = choi_matrix(phi, dims=dims, stacking=stacking)
    if not _preserves_hermiticity(choi, tol):
        if stacking is None and _may_be_superoperator(phi, choi, tol):
            warnings.warn(
                "this was read as a Choi matrix, and is not Hermitian; it is Hermitian once "
                'reshuffled, so if it is a superoperator, pass stacking="column" or "row"',
                stacklevel=2,
            )
        return False
    return is_block_positive(choi, tol=tol, k=k, level=level, groebner_seconds=groebner_seconds)
