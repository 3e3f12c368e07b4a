"""The paper's two families and the textbook witnesses, exactly. Each is base + a·direction."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastwit.base.choices import ExampleName
from fastwit.exact.matrix import Dims
from fastwit.inputs.given import read_numbers
from fastwit.inputs.matrices import Matrices
from fastwit.numbers.scalars import read_choice, read_real, read_scalar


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


# 2 II - √2 (XX + ZZ)
_CHSH = "2-r 0 0 -r; 0 2+r -r 0; 0 -r 2+r 0; -r 0 0 2-r".replace("r", "sqrt(2)")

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
    "chsh": _witness("2 minus the CHSH operator", _rows(_CHSH), 2),
    "werner": Family(
        "I + a·SWAP, the Werner line", np.eye(4, dtype=int), _swap(2), (2, 2), ("-2", "3")
    ),
    "swap3": _witness("SWAP on two qutrits", _swap(3), 3),
    "choi": _witness("Choi's witness", np.diag([2, 0, 1, 1, 2, 0, 0, 1, 2]) - _entangled(3), 3),
}


def family(name: str) -> Family:
    spelled = {key.lower(): key for key in FAMILIES}.get(str(name).lower(), name)
    return FAMILIES[read_choice(spelled, "example", tuple(FAMILIES))]


def example(name: ExampleName, *, a: Any = 0) -> Matrices:
    """Gives one member of a named family.

    Args:
        name: "E" and "F" are the paper's families, and "werner" is I + a·SWAP. The others are
            witnesses, plus a·I.
        a: The family's parameter: a number, or a string such as "2/5".

    Returns:
        The matrix, exactly, with its dims.

    Raises:
        InputError: The name is unknown, or `a` is not a real number.

    Examples:
        >>> example("werner", a="-1/2")
        Matrices([[1/2,    0,    0,   0],
                  [  0,    1, -1/2,   0],
                  [  0, -1/2,    1,   0],
                  [  0,    0,    0, 1/2]], dims=(2, 2))
    """
    chosen = family(name)
    read_real(a, "a")
    base, direction = (np.array(read_numbers(part, name)) for part in chosen[1:3])
    return Matrices(base + direction * np.array(read_scalar(a)), chosen.dims)
