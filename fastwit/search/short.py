"""Rounds a guess to short numbers, by climbing a ladder of denominators until one serves."""

from collections.abc import Iterable, Iterator
from typing import Any

from numpy.typing import NDArray

FRACTIONS = (
    1,
    2,
    6,
    60,
)  # for vectors that are likely to be exact, as the zeros of a textbook witness
TEXTBOOK = 1, 2, 3, 4, 6, 10, 12  # for the coefficients of such a witness
ANY_LENGTH = (*FRACTIONS, 2**10, 2**20, 2**53)  # the last loses nothing of a double
DECIMALS = tuple(10**places for places in range(13))
ROUND_NUMBERS = tuple(digit * scale for scale in DECIMALS[:9] for digit in (1, 2, 3, 5))


def roundings(guess: NDArray[Any], ladder: Iterable[int]) -> Iterator[tuple[int, NDArray[Any]]]:
    """Yields each denominator, and the whole numbers that are nearest to the guess over it."""
    return ((scale, (guess * scale).round()) for scale in ladder)
