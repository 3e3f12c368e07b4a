"""Pauli words that number their qubits, such as `X0 Z2`, written out with a letter for each."""

import re
from collections.abc import Iterable
from typing import Any

from fastwit.errors import InputError
from fastwit.measured.cells import as_numbered, as_observable


def _letters(word: str) -> dict[int, str]:
    """Returns the letter of each qubit that a numbered word names."""
    factors = re.findall(r"([IXYZ])([0-9]+)", word)
    if len(letters := {int(qubit): letter for letter, qubit in factors}) < len(factors):
        raise InputError(f"{word[:40]} names a qubit twice")
    return letters


def written_out(observables: Iterable[Any]) -> dict[str, str]:
    """Returns `{"X0Z2": "XIZ", ...}` for the numbered words among the observables of one table.

    Qubits count from 0, in the order of `numpy.kron`, and the highest number is the last qubit.
    """
    names = [name for name in map(as_observable, observables) if name]
    if not (words := {name: _letters(name) for name in names if as_numbered(name)}):
        return {}
    if plain := [name for name in names if name not in words and name.strip("I")]:
        raise InputError(
            f"{next(iter(words))[:40]} numbers its qubits, and {plain[0][:40]} does not: write all "
            "words in one way, and I, not 0, for a qubit that is not measured"
        )
    qubits = {qubit for letters in words.values() for qubit in letters}
    if 0 not in qubits:
        raise InputError(
            "no word names qubit 0, so the qubits may count from 0 or from 1: number them from 0, "
            "or write a letter for each qubit, as in XIZ"
        )
    return {
        word: "".join(letters.get(qubit, "I") for qubit in range(max(qubits) + 1))
        for word, letters in words.items()
    }
