"""Gathers the matrices of one text, each with its line and name."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastwit.errors import InputError
from fastwit.exact.matrix import Dims
from fastwit.inputs.dims import check_order
from fastwit.inputs.matrices import Matrices, common_dims
from fastwit.inputs.number import ONE, Number
from fastwit.inputs.scalars import read_scalar
from fastwit.io.bulk import to_arrays


class LineError(InputError):
    """A refusal that knows its line."""

    def __init__(self, line: int, cause: object) -> None:
        super().__init__(f"line {line}: {cause}")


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
        raise LineError(lines[-1], f"{cause}: {len(rows)} rows of {width} entries{hint}")


@dataclass
class Collection:
    cells: list[Any] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    order: int = 0
    dims: Dims | None = None
    shape: tuple[int, ...] = ()  # the leading shape, if one nested list gave it

    def state_dims(self, dims: Dims) -> None:
        self.dims = common_dims([self.dims, dims])

    def add(
        self, rows: Sequence[Sequence[Any]], line: int, name: str, factor: Number = ONE
    ) -> None:
        """A square matrix of cells."""
        try:
            check_order(len(rows))
            if self.order not in (0, len(rows)):
                raise InputError(f"a matrix of order {len(rows)} follows one of order {self.order}")
        except InputError as error:
            raise LineError(line, error) from None
        self.order = len(rows)
        self.lines.append(line)
        self.names.append(name)
        for row in rows:
            if factor is not ONE:
                row = [z if isinstance(z, float) else factor * read_scalar(z) for z in row]
            self.cells += row

    def finish(self, source: str) -> Matrices:
        count = len(self.lines)
        leading = self.shape if math.prod(self.shape) == count else (count,)
        entries, doubles = to_arrays(self.cells, self.order)
        shape = (*leading, self.order, self.order)
        doubles = None if doubles is None else np.reshape(doubles, shape)
        names = self.names if any(self.names) else None
        return Matrices(entries.reshape(shape), self.dims, names, doubles, source, self.lines)
