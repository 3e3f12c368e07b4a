"""The model of arithmetic behind every error bound.

Rounding is to nearest and underflow is gradual, which `require_standard_arithmetic` checks. So
each of + - * / sqrt returns exact * (1 + δ) + η, with |δ| <= U and |η| <= 2^-1075 (underflow).
A fused multiply-add drops one δ, so a bound derived without fusing holds with it. Nothing is
reassociated. Bounds are worked out to first order in U and then rounded up by at least 5%.
That spare part, never below U on matrices scaled to size 1 or more, covers the terms in U², the
rounding of the bound itself, and every η.

Single precision follows the same model, with U = 2^-24 and |η| <= 2^-150. The largest order is 128,
so the terms in U² are still below a thousandth of those in U.
"""

import struct


def power_of_two(exponent: int) -> float:
    """Returns 2^exponent, made from its bits. Use it for every constant that must be exact.

    Python computes `2.0**600` once, and keeps it in the .pyc. Under another rounding mode it may be
    off in its last bit, and under flush-to-zero a subnormal is 0, for every later run too.
    """
    bits = (exponent + 1023) << 52 if exponent > -1023 else 1 << (exponent + 1074)
    return float(struct.unpack("<d", struct.pack("<Q", bits))[0])


U = power_of_two(-53)
SINGLE_U = power_of_two(-24)
SMALLEST = power_of_two(-1074)


def is_standard_arithmetic() -> bool:
    """Tells whether this thread keeps subnormal numbers, and rounds to nearest."""
    return SMALLEST + SMALLEST > 0.0 and 1.0 + U == 1.0 == 1.0 - U / 2


def require_standard_arithmetic() -> None:
    """A library built with -ffast-math can change the processor's mode for the whole thread."""
    if not is_standard_arithmetic():
        raise RuntimeError(
            "another library has made this thread flush subnormal numbers to zero, or changed "
            "its rounding mode; fastwit's proofs need standard IEEE arithmetic"
        )
