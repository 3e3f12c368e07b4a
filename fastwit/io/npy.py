"""NumPy's .npy files."""

import json
import math
import tokenize
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from fastwit.errors import InputError
from fastwit.io.atomic import replacing

FORMAT_VERSION = 1


def read_npy(path: Path) -> NDArray[Any]:
    """Maps the file into memory. Never unpickles."""
    try:
        with path.open("rb") as file:
            old = npy_format.read_magic(file) == (1, 0)
            read = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
            shape, _, dtype = read(file)
            stored = path.stat().st_size - file.tell()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, SyntaxError, tokenize.TokenError) as error:
        raise InputError(f"{path}: not a readable .npy file ({error})") from None
    if dtype.hasobject:
        raise InputError(f"{path}: holds pickled objects, which fastwit never loads")
    if stored < (needed := math.prod(shape) * dtype.itemsize):
        raise InputError(f"{path}: truncated: {stored} of {needed} bytes of data")
    return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def write_npy(path: Path, array: NDArray[Any], kind: str, about: dict[str, Any]) -> None:
    """An ordinary .npy file, then one line of JSON that numpy.load passes over."""
    with replacing(path) as file:
        np.save(file, array, allow_pickle=False)
        trailer = {"format": f"fastwit-{kind}", "version": FORMAT_VERSION, **about}
        file.write(f"\n{json.dumps(trailer)}\n".encode())
