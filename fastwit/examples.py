"""The paper's two families and the textbook witnesses, exactly. Each is base + a·direction."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit.exact.matrix import Dims
from fastwit.inputs.given import read_numbers
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.scalars import read_choice, read_real, read_scalar
from fastwit.io.pauli import parse_pauli_sum


class Family(NamedTuple):
    about: str
    base: NDArray[Any]
    direction: NDArray[Any]
    dims: Dims
    interval: tuple[str, str]  # of a, for a sweep


def _rows(text: str) -> NDArray[Any]:
    return np.array([row.split() for row in text.split(";")], object)


def _witness(about: str, base: NDArray[Any], d: int) -> Family:
    return Family(f"{about}, plus a·I", base, np.eye(d * d, dtype=int), (d, d), ("-1", "2"))


def _swap(d: int) -> NDArray[Any]:
    return np.eye(d * d, dtype=int).reshape(d, d, -1).swapaxes(0, 1).reshape(d * d, -1)


def _entangled(d: int) -> NDArray[Any]:
    """d times the projector on the maximally entangled state."""
    return np.outer(np.eye(d, dtype=int), np.eye(d, dtype=int))


FAMILIES = {
    "E": Family(
        "the paper's two-qubit family",
        _rows("3/5 1/10 0 0; 1/10 3/5 -1/2 0; 0 -1/2 3/5 0; 0 0 0 3/5"),
        _rows("0 0 0 (1+i)/2; 0 0 0 0; 0 0 0 -1; (1-i)/2 0 -1 0"),
        (2, 2),
        ("-3/5", "3/4"),
    ),
    "F": Family(
        "the paper's qutrit-qubit family",
        _rows("2 0 0 1 1 0; 0 1 0 0 0 1; 0 0 2 0 0 1; 1 0 0 2 0 0; 1 0 0 0 1 0; 0 1 1 0 0 2"),
        _rows("1 -1 0 0 0 0; -1 1 0 0 0 0; 0 0 0 1 1 0; 0 0 1 0 0 0; 0 0 1 0 0 0; 0 0 0 0 0 1"),
        (3, 2),
        ("-3/2", "4"),
    ),
    "swap": _witness("SWAP, the Choi matrix of the transpose", _swap(2), 2),
    "reduction": _witness("the reduction witness", np.eye(4, dtype=int) - _entangled(2), 2),
    "chsh": _witness("2 minus the CHSH operator", parse_pauli_sum("2 II - sqrt(2) (XX + ZZ)"), 2),
    "werner": Family(
        "I + a·SWAP, the Werner line", np.eye(4, dtype=int), _swap(2), (2, 2), ("-2", "3")
    ),
    "swap3": _witness("SWAP on two qutrits", _swap(3), 3),
    "choi": _witness("Choi's witness", np.diag([2, 0, 1, 1, 2, 0, 0, 1, 2]) - _entangled(3), 3),
}


def family(name: str) -> Family:
    spelled = {key.lower(): key for key in FAMILIES}.get(str(name).lower(), name)
    return FAMILIES[read_choice(spelled, "example", tuple(FAMILIES))]


def example(name: str, *, a: Any = 0) -> Matrices:
    """One member of a named family: E, F, swap, reduction, chsh, werner, swap3 or choi.

    >>> from fastwit import is_witness
    >>> is_witness(example("E", a="2/5"))
    True
    """
    chosen = family(name)
    read_real(a, "a")
    base, direction = (np.array(read_numbers(part, name)) for part in chosen[1:3])
    return Matrices(base + direction * np.array(read_scalar(a)), chosen.dims)
