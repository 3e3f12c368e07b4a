"""Other ways to the same answer, each with the tolerance that it states or that is usual for it."""

import math
import reprlib
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit.exact.matrix import Dims
from fastwit.studies.bases import PAULI, Complexes, partial_transposes, tensor_products

_SDP_TOLERANCE = 1e-8  # Clarabel's default, for its gap and for feasibility
_NUMPY_TOLERANCE = 1e-12


class Checker(NamedTuple):
    run: Callable[
        [Complexes, Dims], Any
    ]  # a batch to its answers; None or an exception is no answer
    tolerance: str
    question: str | None = "block-positive"  # "positive" or "separable"; None is only timed
    one_at_a_time: bool = False
    qubits_only: bool = False


class NotAnAnswer(Exception):
    """A checker returned something other than yes, no or None. The message shows what."""


def _read_answer(answer: Any) -> bool | NotAnAnswer | None:
    """Takes a bool, or what equals one, such as 1. `bool` would take (False, "why") for true."""
    if answer is None:
        return None
    has_one_value = not isinstance(answer, np.ndarray) or answer.size == 1
    if has_one_value and answer in (False, True):
        return bool(answer)
    return NotAnAnswer(f"{reprlib.repr(answer)}, of type {type(answer).__name__}")


def looping(check: Callable[[Complexes, Dims], Any], tolerance: str) -> Checker:
    """If the check raises, or returns no bool or None, an exception stands for its answer."""

    def answers(matrices: Complexes, dims: Dims) -> Iterable[bool | Exception | None]:
        for matrix in matrices:
            try:
                yield _read_answer(check(matrix.copy(), dims))
            except Exception as error:
                yield error

    return Checker(lambda *batch: list(answers(*batch)), tolerance, one_at_a_time=True)


def _toqito(matrix: Complexes, dims: Dims) -> bool:
    from toqito.matrix_props import is_block_positive

    with warnings.catch_warnings(action="ignore"):
        return is_block_positive(matrix, dim=list(dims))


def _toqito_separable(state: Complexes, dims: Dims) -> bool | None:
    """Its False also stands for "not known". Later releases tell the two apart, by a reason."""
    from toqito.state_props import is_separable

    with warnings.catch_warnings(action="ignore"):
        found = is_separable(state, dim=list(dims))
    answer, reason = found if isinstance(found, tuple) else (found, "")
    return None if reason.startswith("inconclusive") else answer


def _numpy_ppt(states: Complexes, dims: Dims) -> NDArray[np.bool_]:
    return np.linalg.eigvalsh(partial_transposes(states, dims))[:, 0] >= -_NUMPY_TOLERANCE


@cache
def _decomposability(dims: Dims) -> tuple[Any, Any]:
    """The largest t with X - tI = P + Q^Γ, compiled once with X as its parameter."""
    import cvxpy

    shape = (math.prod(dims),) * 2
    x, q, t = (
        cvxpy.Parameter(shape, hermitian=True),
        cvxpy.Variable(shape, hermitian=True),
        cvxpy.Variable(),
    )
    p = x - t * np.eye(shape[0]) - cvxpy.partial_transpose(q, dims, 1)
    return x, cvxpy.Problem(cvxpy.Maximize(t), [q >> 0, p >> 0])


def _sdp(matrix: Complexes, dims: Dims) -> bool:
    x, problem = _decomposability(dims)
    x.value = matrix / abs(matrix).max()
    with warnings.catch_warnings(action="ignore"):
        return problem.solve(solver="CLARABEL") >= -_SDP_TOLERANCE


def _numpy_cone(matrices: Complexes, dims: Dims) -> NDArray[np.bool_]:
    signs = np.array([1.0, -1, -1, -1])
    words = tensor_products(PAULI, PAULI).reshape(16, 16).conj()
    r = (matrices.reshape(-1, 16) @ words.T).real.reshape(-1, 4, 4)
    r /= np.linalg.norm(r, axis=(1, 2), keepdims=True) + 1e-300
    g = r.swapaxes(1, 2) @ (signs[:, None] * r)
    multiplier = np.sort(np.linalg.eigvals(signs[:, None] * g).real)[:, 2:].mean(axis=1)
    least = np.linalg.eigvalsh(g - multiplier[:, None, None] * np.diag(signs))[:, 0]
    trace = r[:, 0, 0] - np.linalg.norm(r[:, 0, 1:], axis=1)
    return np.minimum(least, trace) >= -_NUMPY_TOLERANCE


def numpy_peers() -> dict[str, Checker]:
    return {
        "numpy.sum": Checker(lambda x, _: x.sum(), "-", None),
        "eigvalsh": Checker(lambda x, _: np.linalg.eigvalsh(x)[:, 0] >= 0, "0", "positive"),
        "numpy cone": Checker(_numpy_cone, f"{_NUMPY_TOLERANCE:g}", qubits_only=True),
    }


def optional_peers() -> dict[str, Checker]:
    """Those of the [peers] extra that are installed."""
    peers = {
        ("cvxpy", "cvxpy SDP"): looping(_sdp, f"{_SDP_TOLERANCE:g}"),
        ("toqito", "toqito"): looping(_toqito, "1e-05"),
    }
    return {name: peer for (package, name), peer in peers.items() if find_spec(package)}


def state_peers(with_optional: bool) -> dict[str, Checker]:
    """Returns the checkers that say whether a state is separable, and `eigvalsh` for its time."""
    peers = {
        "eigvalsh": Checker(lambda x, _: np.linalg.eigvalsh(x), "-", None),
        "numpy PPT": Checker(_numpy_ppt, f"{_NUMPY_TOLERANCE:g}", "separable"),
    }
    if with_optional and find_spec("toqito"):
        peers["toqito"] = looping(_toqito_separable, "1e-08")._replace(question="separable")
    return peers
