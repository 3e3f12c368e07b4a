"""Guesses a mixture that fits a matrix T, by lowering ‖Σ zz† - T‖² over z = Σ_a ⊗_f v_af.

The terms are in the lanes. Each run of lanes belongs to one cut, and the runs take the cuts in
turn. The vectors v are held by [run, product, component], each entry as a run of real parts and a
run of imaginary parts.
"""

from typing import NamedTuple

import numpy as np

from fastwit_kernels.factors.lbfgs import (
    COUNT,
    FOUND,
    GRADIENT,
    POINT,
    RUNNING,
    STALLED,
    Memory,
    advance,
)
from fastwit_kernels.factors.tiles import combine, dot, lanes_at, multiply, set_lanes
from fastwit_kernels.jit import inline, kernel, routine
from fastwit_kernels.lanes import Floats, Rows, filled, width_of
from fastwit_kernels.matrices.storage import (
    get,
    plus_conjugate_product,
    plus_product,
    put,
    zero_like,
)
from fastwit_kernels.vectors import Complex


class Mixing(NamedTuple):
    places: Rows  # [cut, f, i]: which component is factor f's share of z_i
    shape: tuple[int, int, int]  # the runs, products and components
    pad: int  # the order, as padded
    target: Floats  # T, with `pad` rows
    aim: float  # the value that is low enough
    residual: Floats  # like `target`
    by_row: Floats  # z_i for every term, in `pad` rows
    by_term: Floats  # each z as a row
    images: Floats  # like `by_row`: the conjugate of the residual times z


@inline
def _share(x: Floats, first: int, places: Rows, i: int, without: int) -> Complex:
    """Returns the product of the factors' shares of z_i, but for one factor."""
    found = filled(x, 1.0), filled(x, 0.0)
    for f in range(len(places)):
        if f != without:
            found = plus_product(zero_like(x), found, get(x, first + places[f, i]))
    return found


@routine
def _evaluate(task: Mixing, x: Floats, gradient: Floats) -> float:
    """Returns a quarter of the value, of which `gradient` is then the gradient."""
    (runs, products, components), (cuts, factors, n) = task.shape, task.places.shape
    width, pad, z = width_of(x), task.pad, task.by_row
    terms = runs * width
    for run in range(runs):
        places = task.places[run % cuts]
        for i in range(n):
            re, im = zero_like(x)
            for first in range(run * products, (run + 1) * products):
                share = _share(x, first * components, places, i, -1)
                re, im = re + share[0], im + share[1]
            set_lanes(z, 2 * i * terms + run * width, re)
            set_lanes(z, (2 * i + 1) * terms + run * width, im)
    for i in range(n):
        for term in range(terms):
            task.by_term[np.uintp(2 * term * pad + i)] = z[np.uintp(2 * i * terms + term)]
            task.by_term[np.uintp((2 * term + 1) * pad + i)] = z[
                np.uintp((2 * i + 1) * terms + term)
            ]
    multiply(z, (2 * terms, 1, terms), task.by_term, (n, terms, pad), False, task.residual)
    combine(task.residual, task.residual, -1.0, task.target)
    multiply(task.residual, (1, 2 * pad, pad), z, (n, n, terms), False, task.images)
    for at in range(0, len(gradient), width):
        set_lanes(gradient, at, filled(x, 0.0))
    for run in range(runs):
        places = task.places[run % cuts]
        for i in range(n):
            at = 2 * i * terms + run * width
            image = lanes_at(task.images, at), -lanes_at(task.images, at + terms)
            for first in range(
                run * products * components, (run + 1) * products * components, components
            ):
                for f in range(factors):
                    others, own = _share(x, first, places, i, f), first + places[f, i]
                    put(gradient, own, plus_conjugate_product(get(gradient, own), image, others))
    return dot(task.residual, task.residual) / 4.0


@kernel
def fit_mixture(task: Mixing, memory: Memory, until: int) -> int:
    """Goes on to this count of evaluations. Returns RUNNING, FOUND or STALLED."""
    while memory.numbers[COUNT] < until:
        value = _evaluate(task, memory.vectors[POINT], memory.vectors[GRADIENT])
        if 4.0 * value < task.aim:
            return FOUND
        if not advance(memory, value):
            return STALLED
    return RUNNING
