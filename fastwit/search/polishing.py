"""Newton's method on a product state, to any precision.

The gradient is taken in long floats and the Hessian in doubles, so each step gains up to 15 digits.
"""

from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpc, mpq
from numpy.typing import NDArray

from fastwit.exact.matrix import ExactMatrix, Products, Vector
from fastwit.search.guessing import guess_minimum

_BACKTRACKS = 12
_LARGE_ORDER = 50  # where the long walk down a flat valley would take seconds


class _Point(NamedTuple):
    """A unit product state v⊗w in long floats, with its expectation `value`."""

    value: Any
    v: NDArray[np.object_]
    w: NDArray[np.object_]
    residual: NDArray[np.object_]  # (X - value) v⊗w


def _evaluate(matrix: NDArray[Any], v: NDArray[Any], w: NDArray[Any]) -> _Point:
    """Normalises v and w, and returns them with their expectation and its residual."""
    v, w = (u / gmpy2.sqrt(sum(map(gmpy2.norm, u))) for u in (v, w))
    psi = np.outer(v, w).ravel()
    image = matrix @ psi
    value = (psi.conj() @ image).real
    return _Point(value, v, w, image - psi * value)


def _newton_step(rounded: NDArray[np.complex128], at: _Point) -> list[NDArray[np.object_]]:
    """Returns Newton's changes of v and of w, each at right angles to its own vector."""
    v, w = at.v.astype(complex), at.w.astype(complex)
    across_v, across_w = (np.linalg.qr(u[:, None], mode="complete")[0][:, 1:] for u in (v, w))
    tangents = np.hstack([np.kron(across_v, w[:, None]), np.kron(v[:, None], across_w)])
    plain = tangents.conj().T @ (rounded - float(at.value) * np.eye(len(rounded))) @ tangents
    residual, first = at.residual.reshape(len(v), len(w)), len(v) - 1
    mixed = np.zeros_like(plain)
    mixed[:first, first:] = across_v.conj().T @ residual.astype(complex) @ across_w.conj()
    mixed += mixed.T
    total, difference = plain + mixed, plain - mixed
    hessian = np.block([[total.real, -difference.imag], [total.imag, difference.real]])

    slopes = residual @ at.w.conj(), at.v.conj() @ residual
    size = max(abs(z) for slope in slopes for z in slope) or 1
    pairs = zip((across_v, across_w), slopes, strict=True)
    gradient = np.hstack([a.conj().T @ (slope / size).astype(complex) for a, slope in pairs])
    curvatures, axes = np.linalg.eigh(hessian)
    # Absolute curvatures go downhill from a saddle too; the floor damps flat directions.
    floor = max(float(size), 1e-13 * abs(curvatures).max(), 1e-200)
    step = axes @ (axes.T @ np.hstack([gradient.real, gradient.imag]) / (abs(curvatures) + floor))
    step = step[: len(gradient)] + 1j * step[len(gradient) :]
    changes = across_v @ step[:first], across_w @ step[first:]
    return [np.array([-size * mpc(z) for z in change.tolist()]) for change in changes]


def polished(x: ExactMatrix, state: Products, bits: int, brief: bool = False) -> Products:
    """Returns the local minimum of the expectation that lies near `state`, which is one v⊗w.

    Its value is good to about 2^-bits of the matrix's largest part. `brief` allows only the steps
    that an isolated minimum needs; in a flat valley, more steps gain little.
    """
    rounded, scale = x.rounded(), x.largest_part() or 1
    with gmpy2.context(precision=bits + 32):
        matrix = np.array(
            [_long(list(zip(*rows, strict=True))) for rows in zip(x.re, x.im, strict=True)]
        )
        matrix = matrix / scale
        at = _evaluate(matrix, *map(_long, state[0]))
        negligible = gmpy2.exp2(-bits)
        for _ in range(5 + bits // 64 if brief else 40 + bits // 16):
            dv, dw = _newton_step(rounded, at)
            before = at
            for halvings in range(_BACKTRACKS):
                trial = _evaluate(matrix, at.v + dv / 2**halvings, at.w + dw / 2**halvings)
                if trial.value < at.value + negligible:
                    at = trial
                    break
            if before.value - at.value < negligible:
                break
        return [[_fixed_point(at.v, bits + 32), _fixed_point(at.w, bits + 32)]]


def _long(vector: Vector) -> NDArray[np.object_]:
    """Returns a vector in long floats, of the current precision."""
    return np.array([mpc(gmpy2.mpfr(a), gmpy2.mpfr(b)) for a, b in vector])


def _fixed_point(vector: NDArray[np.object_], bits: int) -> Vector:
    """Cuts a unit vector to whole multiples of 2^-bits, which keeps the exact numbers short."""
    one = 1 << bits
    return [(mpq(int(z.real * one), one), mpq(int(z.imag * one), one)) for z in vector]


def best_found(x: ExactMatrix, bits: int = 256) -> Products:
    """Returns the lowest product state that a search finds. X has its smaller factor last."""
    return polished(x, guess_minimum(x), bits, brief=x.order >= _LARGE_ORDER)
