"""Gaussian matrices with a symmetry, which gives them several minimisers."""

import math

import numpy as np

import matrices as m
import states as s


def _unchanged_by_the_swap(x, dims):
    return (x + m.swap_factors(x, dims)) / 2


def _of_chois_type(x, dims):
    return x * np.maximum(np.eye(x.shape[-1]), np.outer(*[np.eye(dims[0])] * 2))


def _x_shaped(x, dims):
    return x * ((one := np.eye(x.shape[-1])) + one[::-1])


def _conserving(x, dims):
    """It keeps the sum of the factors' levels."""
    total = np.indices(dims).sum(axis=0).ravel()
    return x * (total[:, None] == total)


def _bell_diagonal(x, dims):
    weights = x.diagonal(axis1=1, axis2=2).real
    return m.hermitian_part(np.tensordot(weights, s.bell_projectors(dims[0]), 1))


KINDS = {
    "generic": lambda x, dims: x,
    "real": lambda x, dims: x.real + 0j,
    "swap": _unchanged_by_the_swap,
    "Choi": _of_chois_type,
    "X": _x_shaped,
    "conserving": _conserving,
    "Bell": _bell_diagonal,
}


def family(kind, dims, count, is_turned=False):
    """With `is_turned`, each is under a random local unitary of its own."""
    x = KINDS[kind](m.gue(np.random.default_rng(1), count, 0, math.prod(dims)), dims)
    return np.array([s.turned(y, dims, seed) for seed, y in enumerate(x)]) if is_turned else x
