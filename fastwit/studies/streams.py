"""Each chunk of a study has its own random stream, whoever runs it."""

import math
import secrets
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.numbers.scalars import read_count

_WORTH_A_KERNEL = 2048


def stream(seed: int, chunk: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(chunk,))))


def normals(rng: np.random.Generator, *shape: int) -> NDArray[np.float64]:
    """What `rng.standard_normal(shape)` gives, bit for bit, but several times as fast."""
    if math.prod(shape) < _WORTH_A_KERNEL or type(rng.bit_generator) is not np.random.SFC64:
        return rng.standard_normal(shape)
    from fastwit_kernels.sampling.drawing import fill_normals

    out, state = np.empty(shape), rng.bit_generator.state
    fill_normals(state["state"]["state"], out.reshape(-1))
    rng.bit_generator.state = state
    return out


def read_seed(seed: Any) -> int:
    return secrets.randbits(32) if seed is None else read_count(seed, "seed", 0)
