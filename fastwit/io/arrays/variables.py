"""Chooses among the named arrays of a file, and finds the dims that go with the choice."""

import contextlib
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.errors import InputError
from fastwit.inputs.deferred import Deferred
from fastwit.inputs.dims import check_order, equal_factors_are_a_guess
from fastwit.inputs.matrices import Matrices
from fastwit.io.layouts import KET, Shape, arranged, as_matrices, check_shape, order_under
from fastwit.io.memory import check_fits
from fastwit.io.notes import Notes
from fastwit.io.parts import HOW_TO_NAME, complex_array, may_name_imaginary_part, paired_parts
from fastwit.io.stated_dims import CERTAIN, KEYED

DIMS_NAME = re.compile(r"(?:dims?|dimensions?)(?:\{[0-9]++\})?", re.IGNORECASE)
MAX_DEPTH = 32

_MOST_LISTED = 20
_MOST_CLUES = 4096  # numbers in a variable that is searched for dims, unless a stack needs more


@dataclass(frozen=True)
class Variable:
    """An array that has not been read yet. Its axes are those of the program that saved it."""

    shape: Shape
    read: Callable[[], NDArray[Any]]
    itemsize: int = 16
    may_hide_matrices: bool = False  # unreadable, yet perhaps the matrix; `read` says why
    is_cell: bool = False
    is_attribute: bool = False  # an HDF5 attribute, which is never taken for the matrix
    in_pieces: Callable[[], Deferred | None] | None = None  # reads a large stack lazily
    text: Callable[[], object] | None = None  # what it says, if it is text


# A dict is a struct or a group, and a list is a cell array.
Node = Variable | dict[str, Any] | list[Any]


def unreadable(cause: str, may_hide_matrices: bool = False, text: Any = None) -> Variable:
    """Returns a variable that cannot be the matrix. Reading it raises `cause`."""

    def refuse() -> NDArray[Any]:
        raise InputError(cause)

    return Variable((), refuse, may_hide_matrices=may_hide_matrices, text=text)


def _as_stack(cell: list[Node]) -> Variable | None:
    """Returns a cell array of equally shaped matrices as one stack, and None for any other."""
    items = [item for item in cell if isinstance(item, Variable) and len(item.shape) == 2]
    if len(items) != len(cell) or len({item.shape for item in items}) != 1:
        return None
    return Variable(
        (*items[0].shape, len(items)),
        lambda: np.stack([item.read() for item in items], axis=2),
        max(item.itemsize for item in items),
        is_cell=True,
    )


def _named(name: str, node: Node, separator: str) -> Iterator[tuple[str, Variable]]:
    if isinstance(node, Variable):
        yield name, node
    elif isinstance(node, dict):
        for key, inner in node.items():
            yield from _named(f"{name}{separator}{key}" if name else key, inner, separator)
    elif stack := _as_stack(node):
        yield name, stack
    else:
        for index, inner in enumerate(node, 1):
            yield from _named(f"{name}{{{index}}}", inner, separator)


def _joined(real: Variable, imaginary: Variable) -> Variable:
    def read() -> NDArray[Any]:
        return complex_array(real.read(), imaginary.read())

    return Variable(
        real.shape, read, 2 * (real.itemsize + imaginary.itemsize), is_cell=real.is_cell
    )


def _with_parts_joined(found: dict[str, Variable]) -> dict[str, Variable]:
    """Returns the variables, with one complex `rho` in place of `rho_re` and `rho_im`."""
    names, joined = [name for name in found if not found[name].is_attribute], dict(found)
    for stem, *places in paired_parts(names):
        a, b = (names[at] for at in places)
        if found[a].shape and (found[a].shape, found[a].is_cell) == (
            found[b].shape,
            found[b].is_cell,
        ):
            name = stem if stem and stem not in joined else f"{a}+{b}"
            joined[name] = _joined(joined.pop(a), joined.pop(b))
    return joined


def _listed(names: list[str]) -> str:
    shown = [name if name.isprintable() else repr(name) for name in names[:_MOST_LISTED]]
    more = f", and {len(names) - len(shown)} more" if len(names) > len(shown) else ""
    return ", ".join(shown) + more or "nothing"


def _is_candidate(variable: Variable, layout: str | None) -> bool:
    shape = variable.shape
    if layout == KET:  # a vector beside any other array may be anything, such as eigenvalues
        orders: list[int | None] = [math.prod(shape)]
    elif layout in ("rows", "interleaved"):
        orders = [order_under(form, layout) for form in (shape, shape[:2])]
    else:  # a cell array's last axis counts its matrices
        orders = [
            order_under(shape, "last"),
            None if variable.is_cell else order_under(shape, None),
        ]
    return variable.may_hide_matrices or any(order and order > 1 for order in orders)


def _choose(
    found: dict[str, Variable], array: str | None, layout: str | None, separator: str
) -> str:
    if array is not None:
        if array not in found and array.lstrip("/") not in found:
            raise InputError(f"it has no array {array!r}, only: {_listed(list(found))}")
        return array if array in found else array.lstrip("/")
    names = [name for name in found if not found[name].is_attribute]
    names = [name for name in names if not DIMS_NAME.fullmatch(name.rpartition(separator)[2])]
    candidates = [name for name in names if _is_candidate(found[name], layout)]
    if len(candidates) > 1:
        advice = f"choose one of its arrays, with --array or array=: {_listed(candidates)}"
        unjoined = (name for name in candidates if "+" not in name)
        if lone := next(filter(may_name_imaginary_part, unjoined), None):
            doubt = f"if {_listed([lone])} is an imaginary part, {HOW_TO_NAME}"
            advice = f"{doubt}. Only if it is not, {advice}"
        raise InputError(advice)
    tables = [name for name in names if sum(side > 1 for side in found[name].shape) > 1]
    cells = [name for name in tables if found[name].is_cell]
    for choice in (candidates, cells, tables, names):
        if len(choice) == 1:
            return choice[0]
    raise InputError(f"it holds no square matrix among: {_listed(list(found))}")


def _small_value(variable: Variable, count: int) -> NDArray[Any] | None:
    """Returns a variable's numbers or text, unless it is unreadable or too large for dims."""
    shape = variable.shape[:2] if variable.is_cell else variable.shape
    is_matrix = sum(side > 3 for side in shape) > 1 and count not in shape
    if is_matrix or math.prod(variable.shape) > max(_MOST_CLUES, 16 * count):
        return None
    with contextlib.suppress(InputError, OSError, TypeError, ValueError):
        value = np.asarray(variable.text() if variable.text else variable.read())
        return np.asarray(Matrices(value)) if value.dtype == object and not variable.text else value
    return None


def _note_dims(key: str, value: NDArray[Any], is_certain: bool, notes: Notes) -> None:
    """Notes a variable named like dims. It may have a row, or a column, for each matrix."""
    if value.dtype.kind not in "iufc":
        for text in value.ravel().tolist():
            notes.read(
                f"{key}: {text.decode(errors='replace') if type(text) is bytes else text}", True
            )
    elif value.size and ((value.real > 0) & (value == value.real.round())).all():
        value = np.atleast_1d(value.real.clip(0, 10**6).astype(int).squeeze())
        rows = value.reshape(-1, value.shape[-1]).tolist()
        notes.state(key, rows, CERTAIN if is_certain or value.size == 1 else KEYED)
    elif is_certain and value.size == 2:
        raise InputError(f"dims must be two whole numbers, not {value.ravel().tolist()}")
    else:
        notes.pass_over(key)


def _note_others(
    matrices: Matrices, name: str, found: dict[str, Variable], separator: str, notes: Notes
) -> None:
    """Notes the dims nearest to the chosen array, and passes over all other variables."""
    order, count, path = matrices.shape[-1], math.prod(matrices.shape[:-2]), name.split(separator)
    element = re.search(r"\{([0-9]++)\}$", name)  # of a struct array, which has its own dims
    others = {key: variable for key, variable in found.items() if key != name}
    for depth in range(len(path), -1, -1):
        prefix = "".join(part + separator for part in path[:depth])
        for key in [
            k for k in others if k.startswith(prefix) and DIMS_NAME.fullmatch(k, len(prefix))
        ]:
            is_another_elements = element and key.endswith("}") and not key.endswith(element[0])
            if is_another_elements or (value := _small_value(others[key], count)) is None:
                continue
            if others.pop(key).is_cell or (value.ndim == 3 and value.shape[0] != count):
                value = np.moveaxis(value, 2, 0)
                if element and found[key].is_cell and len(value) >= int(element[1]) > 0:
                    value = value[int(element[1]) - 1] if value[0].size > 1 else value
            _note_dims(key, value, key[len(prefix) :].partition("{")[0] == "dims", notes)
        if any(stated.readings(order, count) for stated in notes.stated):
            break
    notes.clues.append((name, ""))
    for key, variable in others.items():
        value = _small_value(variable, count) if equal_factors_are_a_guess(order) else None
        notes.pass_over(key, "" if value is None else value.ravel().tolist())


def read_variable(
    tree: dict[str, Node],
    array: str | None,
    layout: str | None,
    *,
    stacks_last: bool,
    separator: str = ".",
    comments: Sequence[str] = (),
) -> Matrices:
    """Reads the chosen array. With `stacks_last`, as in MATLAB and Julia, a stack is n x n x N."""
    found = dict(_named("", tree, separator))
    if array is None or array.lstrip("/") not in found:
        found = _with_parts_joined(found)
    name = _choose(found, array, layout, separator)
    matrices, notes = _read(found[name], layout, stacks_last), Notes()
    if (
        layout != KET and matrices.shape[-1] != matrices.shape[-2]
    ):  # Kraus operators, which have no dims
        return matrices.described(passed_over=tuple(key for key in found if key != name))
    _note_others(matrices, name, found, separator, notes)
    for comment in comments:
        notes.read(comment)
    return notes.added_to(matrices)


def _read(variable: Variable, layout: str | None, stacks_last: bool) -> Matrices:
    shape = variable.shape
    if not shape:
        variable.read()  # which says why, if it holds no numbers
    if stacks_last and layout is None and order_under(shape, "last"):
        layout = "last"
    moved = stacks_last and len(shape) > 2 and layout == "interleaved" and shape[1] == 2 * shape[0]
    if variable.is_cell and layout is None:  # Kraus operators need not be square
        check_order(max(shape[:2]))
        return as_matrices(np.moveaxis(variable.read(), 2, 0))
    check_shape(shape[:2] if moved else shape, layout)
    is_usual = layout == ("last" if stacks_last else None)
    if is_usual and variable.in_pieces and (pieces := variable.in_pieces()):
        return Matrices(pieces)
    check_fits(math.prod(shape) * variable.itemsize)
    values = np.moveaxis(variable.read(), (0, 1), (-2, -1)) if moved else variable.read()
    return as_matrices(arranged(values, layout))
