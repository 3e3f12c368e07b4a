"""Affine sections of the Hermitian matrices, on which the trace is constant."""

import hashlib
import math
from typing import Any, NamedTuple, get_args

import numpy as np

from fastwit.base.choices import SectionName
from fastwit.base.question import Question
from fastwit.batches.batch import read_asked
from fastwit.errors import InputError
from fastwit.exact.matrix import Dims
from fastwit.exact.rationals import nearest_double
from fastwit.inputs.dims import read_dims
from fastwit.inputs.matrices import Matrices
from fastwit.numbers.scalars import read_choice, read_count
from fastwit.studies.bases import (
    Complexes,
    adjoint,
    bell_combinations,
    correlations,
    dense_basis,
    tensor_products,
)
from fastwit.studies.volume.steering import SEARCHES

NAMES = get_args(SectionName)
MAX_QUDIT = 7  # up to this d x 2, μ is quick enough to be proved at every step of a chain


class Section(NamedTuple):
    name: str
    dims: Dims
    origin: Complexes  # its point nearest to the multiples of I
    directions: Complexes  # orthonormal and traceless
    k: int = 1

    @property
    def question(self) -> Question:
        return Question(self.dims, self.k)

    @property
    def trace(self) -> float:
        return float(np.trace(self.origin).real)


def is_searched(question: Question) -> bool:
    """Tells whether a search steers the chains, so that μ is proved only at their ends."""
    return not question.has_qubit or max(question.dims) > MAX_QUDIT


def _check(question: Question) -> Question:
    is_proved = not question.has_rank and not is_searched(question)
    if is_proved or (tuple(sorted(question.dims)), question.k) in SEARCHES:
        return question
    raise InputError(
        "volumes need dims d x 2 with d <= 8, 3 x 3, 3 x 4, 4 x 4 or 2 x 2 x 2; or 3 x 3 with "
        f"k = 2; not {question.in_words}"
    )


def _bell_directions(dims: Dims) -> Complexes:
    if dims != (d := dims[0], d):
        raise InputError(f"bell-diagonal is for two equal factors, d x d, not dims {dims}")
    if d == 2:
        return correlations()
    diagonals = dense_basis(d * d, traceless=True)[: d * d - 1].diagonal(axis1=1, axis2=2).real
    return bell_combinations(diagonals.reshape(-1, d, d) / d)


def named_section(name: str, question: Question) -> Section:
    """With three factors, the first is the one whose marginal "trace-preserving" fixes."""
    dims, order = question.dims, math.prod(question.dims)
    if name == "bell-diagonal":
        directions = _bell_directions(dims)
    elif name in ("trace-one", "real"):
        directions = dense_basis(order, traceless=True, real=name == "real")
    elif name == "unital" and len(dims) > 2:
        raise InputError(f"unital is for two factors, not dims {dims}")
    else:
        rest = dense_basis(order // dims[0], True)
        directions = tensor_products(dense_basis(dims[0], name == "unital"), rest)
    return Section(name, dims, np.diag(np.full(order, 1 / order, complex)), directions, question.k)


def log_marginal_factor(a: int, b: int) -> float:
    """The trace-one volume over that of the slice whose marginal on the factor a is I/a.

    The filter √(aD)⊗I takes that slice to the one with marginal D, preserves every verdict, and
    multiplies volume by det(aD)^k with k = a(b² - 1). This is that factor, integrated over D.
    """
    k = a * (b * b - 1)
    moments = sum(math.lgamma(k + j) for j in range(1, a + 1)) - math.lgamma(a * k + a * a)
    measure = (math.log(a) + a * (a - 1) * math.log(2 * math.pi) - (a * a - 1) * math.log(b)) / 2
    return a * k * math.log(a) + moments + measure


def _users_section(origin: Any, directions: Any, dims: Any, k: int) -> Section:
    first = read_asked(origin, dims, single=True)
    others = read_asked(directions, _check(Question(first.dims, k)).dims)
    if not 0 < len(others) < first.order**2:
        raise InputError(f"a section needs from 1 to {first.order**2 - 1} directions")
    givens = [
        first.given(0, "the origin"),
        *(others.given(at, f"direction {at}") for at in range(len(others))),
    ]
    exact = [given.hermitian_part() for given in givens]
    rows = np.array([x.rounded() for x in exact]).view(float).reshape(len(exact), -1)
    traces = rows[:, :: 2 * first.order + 2].sum(axis=1)
    if traces[0] <= 0 or not 1e-100 < exact[0].scale < 1e100:
        raise InputError("the origin needs a positive trace, and a size between 1e-100 and 1e100")
    for given, trace in zip(givens[1:], traces[1:], strict=True):
        if abs(trace) > first.order * max(given.default_tol, 2.0**-40):
            raise InputError(f"{given.name} is not traceless, so the volume might be infinite")
    _, sizes, axes = np.linalg.svd(rows[1:], full_matrices=False)
    if sizes[-1] <= 1e-9 * sizes[0]:
        raise InputError("the directions are not linearly independent")
    nearest = nearest_double(exact[0].scale) * (rows[0] - axes.T @ (axes @ rows[0]))
    matrices = np.vstack([nearest, axes]).view(complex).reshape(-1, first.order, first.order)
    matrices = (matrices + adjoint(matrices)) / 2
    name = (
        f"custom-{hashlib.sha256(rows.tobytes() + str(exact[0].scale).encode()).hexdigest()[:12]}"
    )
    return Section(name, first.dims, matrices[0], matrices[1:], k)


def read_section(section: Any, dims: Any, k: Any) -> Section:
    k = read_count(k, "k")
    if isinstance(section, str):
        name = read_choice(section.lower().replace("_", "-"), "section", NAMES)
        question = Question((2, 2) if dims is None else read_dims(dims, many=True), k)
        return named_section(name, _check(question))
    if isinstance(section, Matrices | np.ndarray) and len(section.shape) == 3 and len(section):
        section = section[0], section[1:]
    if not isinstance(section, tuple | list) or len(section) != 2:
        raise InputError(f"section must be one of {', '.join(NAMES)}, or an origin and directions")
    return _users_section(section[0], section[1], dims, k)
