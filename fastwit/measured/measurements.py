"""Measured expectation values with their standard errors, as the caller gives them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.batches.batch import Batch, read_square
from fastwit.errors import InputError, printable
from fastwit.exact.matrix import ExactMatrix
from fastwit.inputs.matrices import Matrices, described_by_all, with_factors
from fastwit.inputs.question import read_question
from fastwit.measured.cells import (
    OUTCOME,
    RAW_COUNTS,
    as_numbered,
    as_observable,
    as_word,
    check_word,
    read_error,
    read_value,
)
from fastwit.measured.columns import ROLES, find_columns
from fastwit.measured.numbered import written_out


class Measurements(NamedTuple):
    """The first observable is always I, with the value 1 and no error."""

    names: list[str]
    observables: list[ExactMatrix]
    values: list[mpq]
    errors: list[mpq]  # 0 for a value that is taken as exact
    question: Question
    texts: list[str]  # the word or the sum of words; for a matrix, its name


def _rows_of_frame(frame: Any) -> list[list[Any]]:
    """Returns the word, the value and perhaps the error in each row of a pandas DataFrame."""
    frame = frame.reset_index(allow_duplicates=True)  # the index may hold the words
    rows = list(zip(*(column.to_numpy() for _, column in frame.items()), strict=True))
    way_on = "keep only the columns to use, and title them word, value and error"
    places = find_columns(list(map(str, frame.columns)), rows, (), way_on)
    return [[row[places[name]] for name in ROLES if name in places] for row in rows]


def _pairs(values: Any) -> list[tuple[Any, Any]]:
    """Returns each observable beside its value. A row of three has its error too."""
    if hasattr(values, "columns") and hasattr(values, "reset_index"):
        values = _rows_of_frame(values)
    rows = values.items() if hasattr(values, "items") else values
    with suppress(TypeError, ValueError):
        found = [(first, rest) for first, *rest in rows if not isinstance(values, str)]
        if found and all(len(rest) in (1, 2) for _, rest in found):
            return [(first, rest[0] if len(rest) == 1 else rest) for first, rest in found]
    raise InputError(
        'values must map Pauli words to expectations, as {"XX": 0.9, "ZZ": 0.9} does, '
        "or be a list of (observable, expectation)"
    )


def _with_full_words(pairs: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """Returns the pairs with `XIZ` in place of `X0 Z2`."""
    full = written_out(given for given, _ in pairs)
    return [(full.get(as_numbered(given) or "", given), value) for given, value in pairs]


def _errors(errors: Any, names: list[str], texts: list[str]) -> list[mpq | None]:
    """Returns the error of each value, from the option `errors`."""
    if errors is None:
        return [None] * len(names)
    if hasattr(errors, "iloc") and errors.ndim > 1:
        raise InputError("errors must be one column of a DataFrame, and not the whole of it")
    if hasattr(errors, "iloc") and errors.index.dtype.kind in "iu":
        errors = errors.to_numpy()  # a Series whose index only numbers its rows is a list
    if hasattr(errors, "items"):
        known = dict(zip(texts + names, names * 2, strict=True))
        named: dict[str, mpq] = {}
        for key, error in errors.items():
            if not (name := known.get(as_word(key) or as_observable(key) or key)):
                raise InputError(f"there is an error for {printable(str(key))}, but no value")
            if name in named:
                raise InputError(f"{name} has two errors in `errors`: keep one")
            named[name] = read_error(error, name)
        return [named.get(name) for name in names]
    is_one = (
        isinstance(errors, str)
        or not isinstance(errors, Iterable)
        or getattr(errors, "ndim", 1) == 0
    )
    if len(listed := [errors] * len(names) if is_one else list(errors)) != len(names):
        raise InputError(f"there are {len(names)} values, but {len(listed)} errors")
    return [read_error(error, name) for error, name in zip(listed, names, strict=True)]


def _observable(given: Any, name: str) -> tuple[ExactMatrix, Matrices]:
    if isinstance(given, str) and OUTCOME.fullmatch(given):
        raise InputError(f"{given[:20]} is an outcome, and not a Pauli word: {RAW_COUNTS}")
    try:
        _, matrices = read_square(as_word(given) or as_observable(given) or given)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    found = Batch(matrices, Question((matrices.shape[0], 1))).given(0, name).hermitian_part()
    if not found.scale:
        raise InputError(f"{name} is the zero matrix")
    return found, matrices


def _refuse_repeats(observables: list[ExactMatrix], texts: list[str]) -> None:
    """Refuses an observable aO + bI beside O, since the two are one measurement."""
    seen: dict[bytes, str] = {}
    for observable, text in zip(observables, texts, strict=True):
        traceless = observable.shifted(-observable.trace / observable.order)
        if not traceless.scale:
            continue
        # Rounded, since a multiple that was computed in floats is not exactly one.
        parts = traceless.rounded().ravel().view(float)
        parts = np.rint(parts / abs(parts).max() * 2**36).astype(np.int64)
        key = (parts * np.sign(parts[parts != 0][0])).tobytes()
        if key in seen:
            raise InputError(
                f"{text} repeats {seen[key]}, but for a sign, a factor or a multiple of I: keep "
                "one value, or average them, since a value that counts twice lowers the p-value"
            )
        seen[key] = text


def order_of(values: Any) -> int:
    """Returns the order of the observables, as the first of them has it."""
    given, _ = _with_full_words(_pairs(values))[0]
    return _observable(given, as_word(given) or "observable 0")[0].order


def read_measurements(values: Any, errors: Any, dims: Any, k: Any, cut: Any) -> Measurements:
    """Validates the caller's values and errors, and the question that is asked about them."""
    words: list[str] = []
    stated: list[Matrices] = []
    pairs, rows = _with_full_words(typed := _pairs(values)), []
    names = [as_word(given) or f"observable {at}" for at, (given, _) in enumerate(pairs)]
    texts = [as_observable(given) or name for name, (given, _) in zip(names, pairs, strict=True)]
    keys = [as_numbered(given) or text for text, (given, _) in zip(texts, typed, strict=True)]
    for name, text, (given, measured), error in zip(
        names, texts, pairs, _errors(errors, names, keys), strict=True
    ):
        value, own = read_value(measured, name)
        if own is not None and error is not None:
            raise InputError(f"{name} has two errors: one beside its value, and one in `errors`")
        error = own if error is None else error
        if as_word(given):
            check_word(name, value, error, words)
            words.append(name)
        observable, matrices = _observable(given, name)
        if stated and matrices.shape != stated[0].shape:
            raise InputError(f"{name} and {names[0]} are matrices of different sizes")
        stated.append(with_factors(matrices, [2] * len(name)) if as_word(given) else matrices)
        if name.strip("I"):
            rows.append((name, observable, value, error, text))
    if not rows:
        raise InputError("nothing was measured but the identity")
    if 0 < len(bare := [row[4] for row in rows if row[3] is None]) < len(rows):
        raise InputError(f"{bare[0]} has no error, but others have: give one, or 0 if it is exact")
    _refuse_repeats([row[1] for row in rows], [row[4] for row in rows])
    described = described_by_all(stated[0], stated)
    question = read_question(described, described.factors if dims is None else dims, k, cut)
    n = stated[0].shape[0]
    one = ExactMatrix.to_places(np.eye(n), 0, question.dims)
    identity = "I" * len(words[0]) if words else "I"
    return Measurements(
        [identity, *(row[0] for row in rows)],
        [one, *(replace(row[1], dims=question.dims) for row in rows)],
        [mpq(1), *(row[2] for row in rows)],
        [mpq(0), *(row[3] or mpq(0) for row in rows)],
        question,
        [identity, *(row[4] for row in rows)],
    )
