"""Validates the options `dims`, `k` and `cut` against a matrix, and makes a Question of them."""

import logging
import math
import numbers
from typing import Any, Literal

import numpy as np

from fastwit.base.question import Cut, Question, every_cut
from fastwit.errors import InputError
from fastwit.exact.matrix import Dims
from fastwit.inputs.dims import (
    ask_for_dims,
    cuts,
    equal_factors_are_a_guess,
    read_dims,
    resolve_cut,
)
from fastwit.inputs.matrices import Matrices, common_dims
from fastwit.numbers.scalars import read_count


def read_cut(cut: Any, count: int) -> Cut | Literal["all"] | None:
    """Two factors have one cut, which is what None means for them."""
    if cut is None or (isinstance(cut, str) and cut == "all"):
        return "all" if cut and count > 2 else None
    listed = cut.tolist() if isinstance(cut, np.ndarray) else cut
    listed = [listed] if isinstance(listed, numbers.Integral) else listed
    if not (
        isinstance(listed, tuple | list | set | frozenset | range)
        and all(isinstance(f, numbers.Integral) and not isinstance(f, bool) for f in listed)
        and 0 < len(set(listed)) == len(listed) < count
        and set(listed) <= set(range(count))
    ):
        sides = f"some of the factors 0 to {count - 1} but not all, such as (1,)"
        raise InputError(f'cut must be "all", or {sides}; not {cut!r}')
    matches = (c for c in every_cut(count) if set(listed) in (set(c), set(range(count)) - set(c)))
    return next(matches) if count > 2 else None


def _factors(matrices: Matrices, dims: Dims | None, has_cut: bool) -> Dims:
    order, own = matrices.shape[-1], matrices.factors
    own = own if own and math.prod(own) == order else None
    if matrices.map_form:
        raise InputError("this is a printed map: use is_positive_map or choi_matrix")
    if dims is None and has_cut and own and not matrices.dims:
        return own
    if dims is None and has_cut and not matrices.dims and order > 4:
        raise InputError("cut needs the factors: pass dims, such as (2, 2, 2), or --dims 2x2x2")
    if dims is None and matrices.dims_doubt:
        raise ask_for_dims(order, matrices.dims_doubt)
    dims = common_dims([dims, matrices.dims])
    if dims is None and equal_factors_are_a_guess(order):
        dims = resolve_cut(order, None, own)
        logging.getLogger("fastwit.reading").info(
            "%sequal factors, %dx%d, are only assumed; give --dims if others are meant",
            f"{matrices.source}: " if matrices.source else "",
            *dims,
        )
    if dims is None or len(dims) == 2:
        return resolve_cut(order, dims, own)
    if math.prod(dims) != order:
        raise InputError(f"dims {dims} do not fit a {order} x {order} matrix")
    if own and not set(cuts(dims)) <= set(cuts(own)):
        raise InputError(f"the dims disagree: {dims} and its own factors {own}")
    return dims


def read_question(matrices: Matrices, dims: Any, k: Any, cut: Any) -> Question:
    factors = _factors(
        matrices, None if dims is None else read_dims(dims, many=True), cut is not None
    )
    question = Question(factors, read_count(k, "k"), read_cut(cut, len(factors)))
    if question.has_rank and len(factors) > 2 and not question.cut:
        raise InputError(
            "a Schmidt rank needs two sides: with three or more factors, k needs a cut"
        )
    return question
