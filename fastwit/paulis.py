"""`to_pauli`: a witness as it is measured."""

from typing import Any

from fastwit.batches.batch import read_square
from fastwit.errors import InputError
from fastwit.inputs.pauli import format_pauli_sum


def to_pauli(matrix: Any) -> str:
    """Writes the Hermitian part as a sum of Pauli words.

    Args:
        matrix: A matrix on two or more qubits.

    Returns:
        The sum, which every function takes as a matrix.

    Raises:
        InputError: The order is no power of two, or the matrix is not Hermitian.

    Examples:
        >>> to_pauli([[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
        '1/2 II + 1/2 XX + 1/2 YY + 1/2 ZZ'
    """
    given, _ = read_square(matrix)
    if (text := format_pauli_sum(given.hermitian_part(), exact=not given.default_tol)) is None:
        raise InputError(f"a Pauli sum needs two or more qubits, not order {len(given.re)}")
    return text
