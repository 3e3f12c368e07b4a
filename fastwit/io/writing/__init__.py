"""The files that fastwit writes. Each carries a format version, and appears whole or not at all."""

import csv
import io
import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.base.question import Question
from fastwit.batches.batch import Batch
from fastwit.batches.file_watch import FileWatch
from fastwit.errors import InputError, InvalidMatrixError
from fastwit.inputs.given import GivenMatrix
from fastwit.io.writing.atomic import check_writable, replacing
from fastwit.verdict import StateVerdict, Verdict

FORMAT_VERSION = 1
VERDICT_SUFFIXES = (".npy", ".csv", ".jsonl")

_CHUNK = 1 << 16


class Screened(NamedTuple):
    """The verdicts on one file. Only those about states have `ppt`."""

    file: str
    verdicts: NDArray[np.uint8]
    names: Sequence[str] | None
    ppt: NDArray[np.bool_] | None = None
    tol: Any = 0.0  # one for all matrices, or one for each

    def as_array(self) -> NDArray[Any]:
        """Returns what a .npy file holds. Records keep a state's code from passing as a Verdict."""
        if self.ppt is None:
            return self.verdicts
        records = np.empty(self.verdicts.shape, [("verdict", np.uint8), ("ppt", bool)])
        records["verdict"], records["ppt"] = self.verdicts, self.ppt
        return records

    def columns(self, start: int = 0, stop: int | None = None) -> dict[str, NDArray[Any]]:
        """Returns the table of the verdicts, or some of its rows. The batch is flattened."""
        labels = np.empty(256, object)
        for each in Verdict if self.ppt is None else StateVerdict:
            labels[each.value] = each.label
        index = np.arange(*slice(start, stop).indices(self.verdicts.size))
        table: dict[str, NDArray[Any]] = {"index": index}
        if self.names:
            table["name"] = np.array(self.names[start:stop], object)
        table["verdict"] = labels[self.verdicts.flat[start:stop]]
        if self.ppt is not None:
            table["ppt"] = self.ppt.flat[start:stop]
            table["tol"] = np.broadcast_to(np.ravel(self.tol), self.ppt.size)[index]
        return table | {"version": np.full(len(index), FORMAT_VERSION)}


def check_output(path: Path, suffixes: Sequence[str], *others: Path | None) -> None:
    check_writable(path, *others)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")


def write_json(path: Path, document: Any) -> None:
    with replacing(path) as file:
        file.write(f"{json.dumps(document, indent=1)}\n".encode())


def exact_document(given: GivenMatrix, tol: mpq, question: Question) -> dict[str, Any]:
    """A matrix as JSON that loses nothing. `load` reads it, and so does checker.py.

    Its `asked` is the question in words, if that has a Schmidt rank or several parties. Without it,
    checker.py takes the file to ask about product vectors of two factors, and no other question.
    """
    re, im = ([list(map(str, row)) for row in part] for part in (given.re, given.im))
    power = tol.denominator.bit_length() - 1
    spelled = f"2^-{power}" if 9 < power < 10**4 and tol * 2**power == 1 else str(tol)
    header = {"format": "fastwit-matrix", "version": FORMAT_VERSION, "dims": list(given.dims)}
    return (
        header
        | ({} if question.is_usual else {"asked": question.in_words})
        | {"tol": spelled, "re": re, "im": im}
    )


def write_exact_stack(path: Path, batch: Batch, tol: mpq | None) -> None:
    """Writes an `exact_document` on a line for each matrix. One that is not finite is all "nan"."""
    with replacing(path) as file, FileWatch(batch.matrices) as watch:
        for row in range(len(batch)):
            watch.check()
            try:
                given = batch.given(row)
                document = exact_document(given, given.tolerance(tol), batch.question)
            except InvalidMatrixError:
                nans = [["nan"] * batch.order] * batch.order
                document = {"dims": list(batch.question.dims), "re": nans, "im": nans}
            file.write(f"{json.dumps(document)}\n".encode())


def write_npy(path: Path, array: NDArray[Any], kind: str, about: dict[str, Any]) -> None:
    """An ordinary .npy file, then one line of JSON that numpy.load passes over."""
    with replacing(path) as file:
        np.save(file, array, allow_pickle=False)
        trailer = {"format": f"fastwit-{kind}", "version": FORMAT_VERSION, **about}
        file.write(f"\n{json.dumps(trailer)}\n".encode())


def write_table(path: Path, columns: dict[str, list[Any]]) -> None:
    """Writes equally long columns as CSV."""
    writer = csv.writer(text := io.StringIO())
    writer.writerows([columns, *zip(*columns.values(), strict=True)])
    with replacing(path) as file:
        file.write(text.getvalue().encode())


def _records(
    part: Screened, titles: Sequence[str], spell: Callable[[str], str]
) -> Iterator[tuple[Any, ...]]:
    """Yields the rows of one file's verdicts. They are made in parts, which bounds the memory."""
    for start in range(0, part.verdicts.size, _CHUNK):
        table = {key: own.tolist() for key, own in part.columns(start, start + _CHUNK).items()}
        count = len(table["index"])
        table["file"] = [spell(part.file)] * count
        table["name"] = list(map(spell, table["name"])) if part.names else [""] * count
        yield from zip(*(table[title] for title in titles), strict=True)


def _as_text(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{name}" if name.lstrip()[:1] in tuple("=+-@") or name[:1] in ("\t", "\r") else name


def write_verdicts(path: Path, screened: Sequence[Screened], about: dict[str, Any]) -> None:
    """Files are named only if there are several."""
    suffix, several = path.suffix.lower(), len(screened) > 1
    of_states = screened[0].ppt is not None
    if suffix == ".npy":
        arrays = [part.as_array() for part in screened]
        verdicts = np.concatenate([array.ravel() for array in arrays]) if several else arrays[0]
        write_npy(path, verdicts, "state-verdicts" if of_states else "verdicts", about)
        return
    named = any(part.names for part in screened)
    widest = max((part.columns(0, 0) for part in screened), key=len)
    columns = [*["file"] * several, *widest]
    spell = _as_text if suffix == ".csv" else str
    records = (record for part in screened for record in _records(part, columns, spell))
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "replace", newline="")
        if suffix == ".csv":
            quoting: Any = csv.QUOTE_NONNUMERIC if named or several else csv.QUOTE_MINIMAL
            writer = csv.writer(text, quoting=quoting)
            writer.writerow(columns)
            writer.writerows(records)
        else:
            for record in records:
                text.write(f"{json.dumps(dict(zip(columns, record, strict=True)))}\n")
        text.detach()
