"""`sample`, and the reading of an ensemble's name and parameters."""

import hashlib
import inspect
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.choices import EnsembleName
from fastwit.base.question import TWO_QUBITS
from fastwit.base.waiting import with_notices
from fastwit.batches.batch import Batch, read_asked, read_batch
from fastwit.batches.sources import Rounded, as_rows
from fastwit.errors import InputError
from fastwit.exact.matrix import Dims
from fastwit.inputs.dims import read_dims
from fastwit.inputs.given import GivenMatrix
from fastwit.inputs.matrices import Matrices
from fastwit.numbers.scalars import read_choice, read_count, read_float
from fastwit.studies.samplers import FOR_ANY_FACTORS, SAMPLERS, draws_in_sequence, in_portions
from fastwit.studies.streams import read_seed, stream
from fastwit_kernels import codes


def plain(value: Any) -> Any:
    """A sampler's parameter for JSON. An object's text loses its address, which varies by run."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if (
        value is None
        or isinstance(value, str | int)
        or (isinstance(value, float) and math.isfinite(value))
    ):
        return value
    return re.sub(r" at 0x[0-9a-f]+", "", repr(value))


def takes(sampler: Any, name: str) -> bool:
    """Whether a user's sampler accepts this keyword."""
    try:
        inspect.signature(sampler).bind_partial(**{name: None})
    except (TypeError, ValueError):
        return False
    return True


@dataclass(frozen=True)
class Ensemble:
    sampler: str | Callable[..., Any]
    dims: Dims
    parameters: dict[str, Any]

    @classmethod
    def read(cls, ensemble: Any, dims: Any, parameters: dict[str, Any]) -> "Ensemble":
        if callable(ensemble):
            if dims is None:
                trial = ensemble(stream(0, 0), 1, **parameters)
                dims = read_batch(trial, None).dims
            return cls(ensemble, read_dims(dims, many=True), parameters)
        name = read_choice(str(ensemble).lower().replace("_", "-"), "ensemble", tuple(SAMPLERS))
        known = list(inspect.signature(SAMPLERS[name]).parameters)[3:]
        given = {key: value for key, value in parameters.items() if value is not None}
        if unknown := sorted(set(given) - set(known)):
            raise InputError(
                f"{name} takes {' and '.join(known) or 'no parameter'}, not {unknown[0]}"
            )
        values = {key: read_float(value, key) for key, value in sorted(given.items())}
        checked = cls(name, (2, 2) if dims is None else read_dims(dims, many=True), values)
        if len(checked.dims) > 2 and name not in FOR_ANY_FACTORS:
            raise InputError(f"{name} is for two factors, not dims {checked.dims}")
        checked.draw(0, 0, 0)  # refuses a bad value now, and not in a worker
        return checked

    @property
    def name(self) -> str:
        if isinstance(self.sampler, str):
            return self.sampler
        return getattr(self.sampler, "__qualname__", type(self.sampler).__qualname__)

    @property
    def chunk_size(self) -> int:
        """Part of what a seed means: changing it would change every seeded result."""
        return 2**18 // math.prod(self.dims) ** 2

    @cached_property
    def dtype(self) -> np.dtype:
        """Singles stay singles, and so keep their default tolerance."""
        single = callable(self.sampler) and self.draw(0, 0, 1).entries.dtype.char in "efF"
        return np.dtype("<c8" if single else "<c16")

    def identity(self) -> dict[str, Any]:
        """What tells one ensemble from another in a checkpoint."""
        about = {"ensemble": self.name, "dims": self.dims}
        if isinstance(self.sampler, str):
            return about | self.parameters
        draws = np.asarray(self.draw(0, 0, 256), complex).tobytes()  # a name would not be enough
        own = {f"parameter {key}": plain(value) for key, value in self.parameters.items()}
        return about | own | {"draws": hashlib.sha256(draws).hexdigest()}

    def draw(self, seed: int, chunk: int, count: int) -> Any:
        rng = stream(seed, chunk)
        if isinstance(self.sampler, str):
            return SAMPLERS[self.sampler](rng, count, self.dims, **self.parameters)
        batch = read_asked(self.sampler(rng, count, **self.parameters), self.dims)
        if batch.shape != (count,):
            raise InputError(
                f"asked for {count} matrices, the sampler gave shape {batch.array.shape}"
            )
        return batch.matrices

    def batch(self, seed: int, chunk: int, count: int) -> Batch:
        """What `draw` gives. Where that is quicker, each portion is drawn as it is screened."""
        name, rank = self.sampler, self.parameters.get("rank")
        if self.dims == (2, 2) and isinstance(name, str) and draws_in_sequence(name, rank):
            return _DrawnAsScreened(self, seed, chunk, count)
        return read_batch(self.draw(seed, chunk, count), self.dims)


class _DrawnAsScreened(Batch):
    """Each portion is screened while it is in the cache, and dropped. Other uses draw again."""

    def __init__(self, ensemble: Ensemble, seed: int, chunk: int, count: int) -> None:
        super().__init__(Matrices(np.broadcast_to(0j, (count, 4, 4))), TWO_QUBITS)
        self.in_place = self.has_portions = True
        self._ensemble, self._seed, self._chunk = ensemble, seed, chunk

    @cached_property
    def _whole(self) -> Batch:
        return read_batch(self._ensemble.draw(self._seed, self._chunk, len(self)), self.dims)

    def portions(self, start: int, stop: int, tol: mpq | None) -> Iterator[Rounded]:
        assert (start, stop) == (0, len(self))  # a study's chunk is shorter than a screen's
        rng, about = stream(self._seed, self._chunk), super().rounded(0, 1, tol)
        for data in map(
            as_rows, in_portions(self._ensemble.name, rng, stop, self._ensemble.parameters)
        ):
            yield about._replace(data=data, codes=np.full(len(data), codes.OPEN, np.uint8))

    def rounded(self, *arguments: Any, **options: Any) -> Rounded:
        return self._whole.rounded(*arguments, **options)

    def take(self, rows: NDArray[np.intp], copy: bool = False) -> Batch:
        return self._whole.take(rows, copy)

    def given(self, index: int, name: str | None = None) -> GivenMatrix:
        return self._whole.given(index, name)


@with_notices
def sample(
    ensemble: EnsembleName | Callable[..., Any],
    n: int,
    *,
    dims: Dims | None = None,
    seed: int | None = None,
    **parameters: Any,
) -> NDArray[np.complexfloating]:
    """Draws random matrices: the same ones that `screen_ensemble` draws with this seed.

    Args:
        ensemble: A name such as "gue", or a function `sampler(rng, count, **parameters)`
            that returns `count` matrices.
        n: How many.
        dims: The factors. By default two qubits, or what your own sampler gives.
        seed: One seed gives one result, on any number of threads. By default a fresh one.
        **parameters: The ensemble's own, such as `shift` or `rank`.

    Returns:
        An array with n matrices along its first axis.

    Raises:
        InputError: The name or a parameter is wrong, or the array does not fit in memory.

    Examples:
        >>> sample("gue", 1000, dims=(3, 2), shift=3.3, seed=1).shape
        (1000, 6, 6)
    """
    chosen, n, seed = (
        Ensemble.read(ensemble, dims, parameters),
        read_count(n, "n", 0),
        read_seed(seed),
    )
    order, size = math.prod(chosen.dims), chosen.chunk_size
    try:
        out = np.empty((n, order, order), chosen.dtype)
    except (MemoryError, ValueError):
        raise InputError(f"{n} matrices do not fit in memory; screen_ensemble needs none") from None
    for chunk, start in enumerate(range(0, n, size)):
        out[start : start + size] = chosen.draw(seed, chunk, min(size, n - start))
    return out
