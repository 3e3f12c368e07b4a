"""How kernels are compiled and cached."""

import hashlib
import logging
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from fastwit_kernels.caching import ForgivingCache

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]
_QUICK = "combine", "fill_normals"  # they compile in about a second
_NO_CACHE = "fastwit cannot use the cache of this Numba, and so compiles its kernels on every run"
# Few pieces allocate, so the others need not count references to arrays.
INTERNAL = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def inline(function: Function) -> Function:
    """A small piece of a kernel, inlined wherever it is called."""
    return numba.njit(forceinline=True, **INTERNAL)(function)


def routine(function: Function) -> Function:
    """A larger piece of a kernel, compiled once and called."""
    return numba.njit(**INTERNAL)(function)


def allocating(function: Function) -> Function:
    """A piece of a kernel that makes arrays, and so must count references to them."""
    return numba.njit(**INTERNAL | {"_nrt": True})(function)


def kernel(function: Function) -> Function:
    """An entry point. It releases the GIL, and is cached on disk if there is anywhere to write."""
    # Numba watches only the file that defines a kernel. It names cache files after __qualname__,
    # so the digest makes it notice a change in any function inlined from another file.
    function.__qualname__ += f"_{_DIGEST}"
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError, OSError):
        cache = ForgivingCache(function)
        if hasattr(compiled, "_cache") and cache.is_sound(_DIGEST):
            compiled._cache = cache
        elif compiled is not function:  # which it is under NUMBA_DISABLE_JIT
            warnings.warn(_NO_CACHE, RuntimeWarning, stacklevel=1)
    return compiled


class _CompilationNotice(event.Listener):
    """Logs each kernel that was not found in the cache.

    One that takes seconds gets a warning's level, which Python shows where logging is not set up.
    """

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if function.__qualname__.endswith(_DIGEST):
            level = logging.INFO if function.__name__ in _QUICK else logging.WARNING
            message, log = "fastwit is compiling %s (first use only)", logging.getLogger("fastwit")
            log.log(level, message, function.__name__, extra={"is_progress": True})

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
