"""The files that fastwit writes. Each carries a format version, and appears whole or not at all."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastwit.errors import InputError
from fastwit.io.atomic import check_writable, replacing
from fastwit.verdict import Verdict

FORMAT_VERSION = 1
VERDICT_SUFFIXES = (".npy", ".csv", ".jsonl")

_CHUNK = 1 << 16


def check_output(path: Path, suffixes: Sequence[str], *others: Path | None) -> None:
    check_writable(path, *others)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")


def write_json(path: Path, document: Any) -> None:
    with replacing(path) as file:
        file.write(f"{json.dumps(document, indent=1)}\n".encode())


def write_npy(path: Path, array: NDArray[Any], kind: str, about: dict[str, Any]) -> None:
    """An ordinary .npy file, then one line of JSON that numpy.load passes over."""
    with replacing(path) as file:
        np.save(file, array, allow_pickle=False)
        trailer = {"format": f"fastwit-{kind}", "version": FORMAT_VERSION, **about}
        file.write(f"\n{json.dumps(trailer)}\n".encode())


def _records(verdicts: NDArray[np.uint8], names: Sequence[str] | None) -> Iterator[list[Any]]:
    labels, flat = [verdict.label for verdict in Verdict], verdicts.reshape(-1)
    for start in range(0, len(flat), _CHUNK):
        for index, code in enumerate(flat[start : start + _CHUNK].tolist(), start):
            yield [index, *([names[index]] if names else []), labels[code], FORMAT_VERSION]


def _as_text(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{name}" if name.lstrip()[:1] in tuple("=+-@") or name[:1] in ("\t", "\r") else name


def write_verdicts(
    path: Path, verdicts: NDArray[np.uint8], names: Sequence[str] | None, about: dict[str, Any]
) -> None:
    suffix = path.suffix.lower()
    if suffix == ".npy":
        write_npy(path, verdicts, "verdicts", about)
        return
    columns = ["index", *(["name"] if names else []), "verdict", "version"]
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "replace", newline="")
        if suffix == ".csv":
            writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC if names else csv.QUOTE_MINIMAL)
            writer.writerow(columns)
            writer.writerows(_records(verdicts, names and [_as_text(name) for name in names]))
        else:
            for record in _records(verdicts, names):
                text.write(f"{json.dumps(dict(zip(columns, record, strict=True)))}\n")
        text.detach()
