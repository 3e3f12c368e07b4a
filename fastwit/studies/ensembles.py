"""Random Hermitian matrices."""

import numpy as np
from numpy.typing import NDArray


def gue(rng: np.random.Generator, count: int, shift: float) -> NDArray[np.complex128]:
    """(A + A†)/2 + shift·I, with standard normal real and imaginary parts in A."""
    a = rng.standard_normal((count, 4, 8)).view(np.complex128)
    return (a + a.conj().swapaxes(1, 2)) / 2 + shift * np.eye(4)
