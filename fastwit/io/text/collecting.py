"""Gathers the matrices of one text, each with its line and name."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.errors import InputError
from fastwit.inputs.dims import check_order
from fastwit.inputs.matrices import Matrices
from fastwit.io.layouts import KET, check_shape
from fastwit.io.notes import Notes
from fastwit.io.parts import HOW_TO_NAME, complex_array, may_name_imaginary_part, paired_parts
from fastwit.io.refusals import KetError, LineError, at_line
from fastwit.io.text.bulk import Part, matrices_from
from fastwit.numbers.number import ONE, Number
from fastwit.numbers.scalars import read_scalar

# The name of a table or a Pauli sum that goes with a matrix, and is not one more matrix to judge.
COMPANION = re.compile(
    r"(?:\w++ |[^\W_]++_)?(?:err(?:ors?)?(?:[ _]?bars?)?|std(?:[ _]?(?:dev|err))?"
    r"|uncertaint(?:y|ies))|cov(?:ariance)?|counts|e(?:ig(?:en)?)?vec(?:tor)?s|settings?|bas[ie]s",
    re.IGNORECASE,
)
_NO_KET = re.compile(
    r"(?i:prob|popul|count|e(?:ig(?:en)?)?val|\beigs?\b|spectr|diag|weight|(?<![a-z])(?:re|real|im|imag)"
    r"(?![a-z])|imaginary|\babs|magnitude|phases?\W*$)|^\W*(?:rho|ρ|W)\W*$"
)


def check_ket_name(name: str) -> None:
    """Refuses a vector whose name says that it is something else, such as probabilities."""
    if _NO_KET.search(name):
        raise InputError(f"{name[:40]!r} is not the name of a ket")


def layout_hint(height: int, width: int) -> str:
    """Names the layouts under which a table of this size would hold square matrices."""
    hint = ""
    if width >= 16 and math.isqrt(width) ** 2 == width:
        hint += '; if each row is a matrix, use layout="rows" (--layout rows)'
    if width >= 8 and width % 2 == 0 and height % (width // 2) == 0:
        hint += (
            "; if real and imaginary columns alternate, "
            'use layout="interleaved" (--layout interleaved)'
        )
    return hint


def check_square(rows: Sequence[Sequence[Any]], lines: Sequence[int], hint: str = "") -> None:
    widths = [len(row) for row in rows]
    if widths.count(len(rows)) == len(rows):
        return
    width = len(rows) if len(rows) in widths else max(widths, key=widths[:99].count)
    for found, line in zip(widths, lines, strict=True):
        if found != width:
            raise LineError(line, f"ragged: a row has {found} entries, and others {width}{hint}")
    if len(rows) != width:
        cause = "truncated, or not square" if len(rows) < width else "not square"
        hint += layout_hint(len(rows), width)
        raise LineError(lines[-1], f"{cause}: {len(rows)} rows of {width} entries{hint}")


def _equal_their_transposes(entries: NDArray[Any], conjugated: bool) -> bool:
    """Tells, exactly, whether all matrices are symmetric, or with `conjugated` Hermitian."""
    exact = (map(read_scalar, x.flat) for x in (entries, entries.swapaxes(-1, -2)))
    sign = -1 if conjugated else 1
    return all(a.re == b.re and a.im == sign * b.im for a, b in zip(*exact, strict=True))


def _scaled(row: Sequence[Any], factor: Number) -> Sequence[Any]:
    if factor is ONE:
        return row
    return [z if isinstance(z, float) else factor * read_scalar(z) for z in row]


def _is_like_imaginary_part(matrix: Matrices) -> bool:
    """Tells whether a matrix is real and nearer to antisymmetric than to symmetric."""
    x = np.asarray(matrix, complex)
    with np.errstate(all="ignore"):
        return not x.imag.any() and bool(abs(x + x.T).max() < abs(x - x.T).max())


@dataclass
class Collection:
    """The matrices found so far. Their cells stand in one run, row after row."""

    parts: list[Part] = field(default_factory=list)
    cells: list[Any] = field(default_factory=list)  # the cells that follow all of `parts`
    lines: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    order: int = 0
    shape: tuple[int, ...] = ()  # the leading shape, if one nested list gave it
    notes: Notes = field(default_factory=Notes)
    companions: list[tuple[Sequence[Sequence[Any]], int, str, Number]] = field(default_factory=list)
    # The refusal to raise unless all matrices are Hermitian (key True), or symmetric (key False).
    mirrorings: dict[bool, LineError] = field(default_factory=dict)
    kets: list[list[Any]] = field(default_factory=list)  # only if the text is read as a ket

    def add_ket(self, rows: Sequence[Sequence[Any]], name: str, factor: Number = ONE) -> None:
        """Adds one row or one column of cells, times a factor."""
        check_ket_name(name)
        if len(set(map(len, rows))) != 1:
            raise InputError("ragged: the rows differ in length")
        check_shape((len(rows), len(rows[0])), KET)
        self.kets.append([z for row in rows for z in _scaled(row, factor)])

    def finish_ket(self) -> Matrices:
        """Returns the one ket as a row, with its dims and what was passed over."""
        if self.lines or self.companions or not self.kets:
            raise InputError("it holds no lone ket")
        if len(self.kets) > 1:
            raise KetError(f"it holds {len(self.kets)} vectors: if they are kets, keep only one")
        return self.notes.added_to(Matrices(np.array(self.kets, object)))

    def _state_order(self, order: int, line: int) -> None:
        with at_line(line):
            check_order(order)
            if self.order not in (0, order):
                raise InputError(f"a matrix of order {order} follows one of order {self.order}")
        self.order = order

    def add(
        self, rows: Sequence[Sequence[Any]], line: int, name: str, factor: Number = ONE
    ) -> None:
        """Adds one square matrix of cells, times a factor."""
        self._state_order(len(rows), line)
        self.lines.append(line)
        self.names.append(name)
        for row in rows:
            self.cells += _scaled(row, factor)

    def add_unless_companion(
        self, rows: Sequence[Sequence[Any]], line: int, name: str, factor: Number
    ) -> None:
        """Adds a matrix, but holds back one with a name such as `errors`."""
        if COMPANION.fullmatch(name.rstrip(":")):
            self.companions.append((rows, line, name, factor))
        else:
            self.add(rows, line, name, factor)

    def add_many(self, parts: list[Part], order: int, lines: list[int], name: str) -> None:
        """Adds many matrices, which start at these lines. Only the first gets the name."""
        self._state_order(order, lines[0])
        self.lines += lines
        self.names += [name] + [""] * (len(lines) - 1)
        self.parts += [self.cells, *parts]
        self.cells = []

    def _join_parts(self, stack: Matrices) -> Matrices:
        """Returns the stack with one complex `rho` in place of `rho_re` and `rho_im`."""
        names, pairs = self.names, paired_parts(self.names)
        paired = {at for _, *places in pairs for at in places}
        lone = {name for name in set(names) if may_name_imaginary_part(name)}
        for at in (k for k, name in enumerate(names if lone else ()) if name in lone):
            if at not in paired and len(names) > 1 and _is_like_imaginary_part(stack[at]):
                cause = f"{names[at][:40]!r} seems to be an imaginary part: {HOW_TO_NAME}"
                raise LineError(self.lines[at], cause)
        if not pairs:
            return stack
        if "" in names[min(paired) :]:
            cause = "a matrix with no name may be a real or an imaginary part: name each"
            raise LineError(self.lines[names.index("", min(paired))], cause)
        entries = stack.entries.astype(object)
        for stem, real, imaginary in pairs:
            with at_line(self.lines[imaginary]):
                entries[real] = complex_array(entries[real], entries[imaginary])
            self.notes.used.update([names[real], names[imaginary]])
            names[real] = stem
        kept = sorted(set(range(len(names))) - {imaginary for *_, imaginary in pairs})
        self.names, self.lines = [names[k] for k in kept], [self.lines[k] for k in kept]
        joined = entries[kept if kept[1:] else kept[0]]
        return matrices_from([joined.ravel().tolist()], joined.shape)

    def finish(self) -> Matrices:
        """Returns all the matrices, with their names, their dims and what was passed over."""
        are_alone = not self.lines
        for rows, line, name, factor in self.companions:
            if are_alone:
                self.add(rows, line, name, factor)
            else:
                self.notes.pass_over(name)
        count = len(self.lines)
        leading = self.shape if math.prod(self.shape) == count else (count,)
        matrices = matrices_from([*self.parts, self.cells], (*leading, self.order, self.order))
        if len(leading) == 1:
            matrices = self._join_parts(matrices)
        matrices = matrices.described(
            names=self.names if any(self.names) else None, lines=self.lines
        )
        for conjugated, refusal in self.mirrorings.items():
            if not _equal_their_transposes(matrices.entries, conjugated):
                raise refusal
        return self.notes.added_to(matrices)
