"""Each chunk of a study has its own random stream, whoever runs it."""

import secrets
from typing import Any

import numpy as np

from fastwit.inputs.scalars import read_count


def stream(seed: int, chunk: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(chunk,))))


def read_seed(seed: Any) -> int:
    return secrets.randbits(32) if seed is None else read_count(seed, "seed", 0)
