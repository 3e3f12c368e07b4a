"""The suite `hard-states`: PPT states of two qutrits, which realignment does not settle.

hard_states.jsonl holds 50 separable and 50 entangled states, in turn. They were drawn from the
ensemble `ppt`, scaled to a trace of 10^5, and rounded to integers. "parts" has the real parts on
and above the diagonal, and the imaginary parts below it. The states are stored, and not chosen
anew, so that a seed gives the same suite whatever fastwit can decide.

A program made the labels: `detect`, with each certificate checked in exact arithmetic. The one
state in a hundred that fastwit left undecided is missing, so the suite favours fastwit.

Each proof has room to spare: it is for X - I if X is separable, and for X + I if X is entangled.
I + E is separable for each E of Frobenius norm up to 1 (Gurvits and Barnum, quant-ph/0204159). So
a label survives local unitaries in doubles, whose errors are some 10^-10, and the default ε.
"""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from fastwit.benchmarks.states import turned
from fastwit.studies.bases import Complexes, adjoint, ginibre
from fastwit.studies.streams import stream
from fastwit.verdict import StateVerdict

SAMPLES = 100  # by default: each stored state once


@cache
def stored() -> tuple[Complexes, NDArray[np.uint8]]:
    """Returns the stored matrices, whose entries are integers, and their labels."""
    lines = (files(__package__) / "hard_states.jsonl").read_text("utf-8").splitlines()
    cases = list(map(json.loads, lines))
    parts = np.array([case["parts"] for case in cases])
    below = np.triu(parts, 1).swapaxes(1, 2) + 1j * np.tril(parts, -1)
    truths = np.array([StateVerdict[case["verdict"].upper()] for case in cases], np.uint8)
    return below + adjoint(below) + parts * np.eye(9), truths


def matrices(count: int, seed: int) -> Complexes:
    """Returns the suite's first states: the stored ones in turn, after random local unitaries."""
    rng, (states, _) = stream(seed, 0), stored()
    return np.array([turned(states[k % SAMPLES], ginibre(rng, 2, 3, 3)) for k in range(count)])


def labels(states: Complexes) -> NDArray[np.uint8]:
    """Returns the truth about the suite's first states."""
    return np.resize(stored()[1], len(states))
