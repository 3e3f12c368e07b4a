"""Guesses a mixture for a state with room, by the kernel fastwit_kernels/factors/mixture.py."""

from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from fastwit.base.question import Question, View
from fastwit.search.fitting import Complexes, places_of, random_terms
from fastwit.search.optimising import Stamina, aligned, minimised, padded, width_of

_FAINT = 0.3  # the factor on the random terms that are added to given ones


class _Layout(NamedTuple):
    views: list[View]
    places: Any  # of `places_of`
    start: Any  # by [run, product, component, part, lane], for a state whose trace is its order


@lru_cache(maxsize=16)
def _layout(question: Question, times_the_order: int, dtype: Any) -> _Layout:
    views, width = question.views(), width_of(dtype)
    places = places_of(views)
    n = places.shape[2]
    runs = padded(-(-times_the_order * n // width), len(views))
    terms = random_terms(views, runs * width, 0) * (0.8 * n) ** (0.5 / places.shape[1])
    by_run = terms.reshape(width, runs, *terms.shape[1:]).transpose(1, 2, 3, 0)
    return _Layout(views, places, np.stack([by_run.real, by_run.imag], axis=3).astype(dtype))


def with_white_noise(state: Complexes, share: float) -> Complexes:
    """Returns a matrix of the same trace, of which this share is a multiple of I."""
    white = np.eye(len(state)) * np.trace(state).real / len(state)
    return state + share * (white - state)


def mixed(
    target: Complexes,
    question: Question,
    aim: float,
    times_the_order: int,
    dtype: Any,
    stamina: Stamina,
    near: Complexes | None = None,
) -> Complexes | None:
    """Returns terms that fit a matrix to within `aim`, in Frobenius norm; or None.

    The trace of the matrix should be about its order. The terms are as in `fitting.random_terms`.
    The descent starts from random terms, or from those of `near`, which may be fewer.
    """
    from fastwit_kernels.factors.mixture import Mixing, fit_mixture

    _, places, start = _layout(question, times_the_order, dtype)
    (runs, products, components, _, width), n = start.shape, len(target)
    pad, count = padded(n, width), runs * width
    if near is not None:
        start = start * dtype(_FAINT)
        lane, run = np.divmod(np.arange(len(near)), runs)
        start[run, :, :, :, lane] = np.stack([near.real, near.imag], axis=-1)
    goal, residual = aligned(dtype, 2, 2 * pad * pad)
    planes = goal.reshape(pad, 2, pad)
    planes[:n, 0, :n], planes[:n, 1, :n] = target.real, target.imag
    wide = aligned(dtype, 3, 2 * pad * count)
    task = Mixing(places, (runs, products, components), pad, goal, aim**2, residual, *wide)
    if (
        x := minimised(partial(fit_mixture, task), start.ravel(), stamina, 2 * n * pad * count)
    ) is None:
        return None
    parts = x.reshape(start.shape).astype(float).transpose(3, 4, 0, 1, 2)
    return (parts[0] + 1j * parts[1]).reshape(count, products, components)
