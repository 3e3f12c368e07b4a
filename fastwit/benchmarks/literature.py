"""Well-known witnesses and positive maps.

They are model-labelled: formulas and sources were written from memory of the papers, and a
numerical search agrees with every verdict. With three factors the verdict is about fully product
states.

In the file, each case's "checked" says what it was compared with afterwards: "against" is "paper",
"secondary" (formula and label), "secondary, in part" or "nothing", and "note" gives the details.
"""

import json
from fractions import Fraction
from functools import cache, reduce
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fastwit.studies.bases import Complexes, adjoint, ginibre
from fastwit.verdict import Verdict


class KnownCase(NamedTuple):
    name: str
    dims: tuple[int, ...]
    verdict: Verdict
    matrix: list[list[Fraction]]

    def rotated(self, rng: Generator) -> Complexes:
        """In doubles, after a random unitary on each factor."""
        local = reduce(np.kron, [np.linalg.qr(ginibre(rng, 1, d, d)[0])[0] for d in self.dims])
        return local @ np.array(self.matrix, complex) @ adjoint(local)


@cache
def cases() -> list[KnownCase]:
    lines = (files(__package__) / "literature.jsonl").read_text("utf-8").splitlines()
    verdicts = {verdict.label: verdict for verdict in Verdict}
    return [
        KnownCase(
            case["name"],
            tuple(case["dims"]),
            verdicts[case["verdict"]],
            [list(map(Fraction, row)) for row in case["matrix"]],
        )
        for case in map(json.loads, lines)
    ]
