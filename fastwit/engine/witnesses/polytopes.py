"""Polytopes that hold the Bloch sphere, with vertices that doubles represent exactly."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from fastwit_kernels.lanes import Doubles

_ONE = 2**16  # every coordinate is a whole multiple of its reciprocal


def triangles(parts: int) -> Iterator[NDArray[np.int64]]:
    """Yields the triangles that tile the octahedron |x| + |y| + |z| = parts, with whole corners."""
    steps = np.eye(3, dtype=np.int64)
    for signs in product((1, -1), repeat=3):
        for total, corners in ((parts - 1, steps), (parts - 2, 1 - steps)):
            for i in range(total + 1):
                for j in range(total + 1 - i):
                    yield signs * (np.array([i, j, total - i - j]) + corners)


@cache
def around_the_sphere(parts: int) -> tuple[Doubles, Doubles]:
    """Returns the vertices of a polytope that holds the unit ball, and a point inside for each.

    Both lie on the rays through the corners of `triangles`, so the polytope's triangles cover every
    direction. The vertices are moved out until the plane of each triangle clears the ball, which is
    tested in whole numbers. More `parts` give a tighter polytope.
    """
    tiles = np.array(list(triangles(parts)))
    squares = (tiles * tiles).sum(axis=2, keepdims=True).astype(object)
    inner = tiles * np.frompyfunc(math.isqrt, 1, 1)(_ONE**2 // squares)
    for radius in range(_ONE, 5 * _ONE // 4, _ONE // 512):  # the kernel's bound needs it below 5/4
        outer = tiles * np.frompyfunc(math.isqrt, 1, 1)(radius**2 // squares)
        a, b, c = outer.swapaxes(0, 1)
        normals = np.cross(b - a, c - a)
        if ((normals * a).sum(axis=1) ** 2 >= _ONE**2 * (normals * normals).sum(axis=1)).all():
            first = np.unique(tiles.reshape(-1, 3), axis=0, return_index=True)[1]
            vertices, points = (each.reshape(-1, 3)[first] / _ONE for each in (outer, inner))
            return vertices.astype(float), points.astype(float)
    raise ValueError(f"{parts} parts are too few")
