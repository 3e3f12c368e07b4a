"""Switches the processor to flush-to-zero, or to another rounding mode."""

import ctypes
import platform
from contextlib import contextmanager

import pytest

needs_modes = pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"), reason="sets the MXCSR"
)

MODES = {"flush": 0x8000, "as zero": 0x40, "down": 0x2000, "up": 0x4000, "to zero": 0x6000}


@contextmanager
def mode(bits):
    libm, usual = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
    libm.fegetenv(usual)
    libm.fesetenv((ctypes.c_uint32 * 8)(*usual[:7], usual[7] | bits))
    try:
        yield
    finally:
        libm.fesetenv(usual)
