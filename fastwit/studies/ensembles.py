"""`sample`, and the reading of an ensemble's name and parameters."""

import hashlib
import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.base.choices import EnsembleName
from fastwit.base.waiting import with_notices
from fastwit.batches.batch import read_asked, read_batch
from fastwit.batches.sources import Rounded
from fastwit.errors import InputError
from fastwit.exact.matrix import Dims
from fastwit.inputs.dims import read_dims
from fastwit.numbers.scalars import read_choice, read_count, read_float
from fastwit.studies import recipes
from fastwit.studies.samplers import FOR_ANY_FACTORS, SAMPLERS, drawn
from fastwit.studies.streams import read_seed, stream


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
            return drawn(self.sampler, rng, count, self.dims, **self.parameters)
        batch = read_asked(self.sampler(rng, count, **self.parameters), self.dims)
        if batch.shape != (count,):
            raise InputError(
                f"asked for {count} matrices, the sampler gave shape {batch.array.shape}"
            )
        return batch.matrices

    def counted(self, seed: int, chunk: int, count: int, about: Rounded, of_states: bool) -> Any:
        """Returns what `recipes.counted` does for a draw of two qubits, or None with no recipe."""
        if not self._has_recipe:
            return None
        recipe = self._sampled(rng := stream(seed, chunk), count)
        return recipes.counted(recipe, rng, count, about, of_states)

    @cached_property
    def _has_recipe(self) -> bool:
        return isinstance(self.sampler, str) and isinstance(self._sampled(stream(0, 0), 0), tuple)

    def _sampled(self, rng: np.random.Generator, count: int) -> Any:
        return SAMPLERS[self.name](rng, count, self.dims, **self.parameters)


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
