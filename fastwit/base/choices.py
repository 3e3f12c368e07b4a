"""The values that options take."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

Dims: TypeAlias = tuple[int, ...]  # the dimension of each factor, in `numpy.kron` order
Method: TypeAlias = Literal["auto", "mesh", "exact"]
OnInvalid: TypeAlias = Literal["raise", "mark"]
CutOption: TypeAlias = Sequence[int] | Literal["all"] | None
Layout: TypeAlias = Literal["rows", "last", "interleaved"]
Stacking: TypeAlias = Literal["column", "row"]
ExampleName: TypeAlias = Literal["E", "F", "swap", "reduction", "chsh", "werner", "swap3", "choi"]
EnsembleName: TypeAlias = Literal[
    "gue",
    "goe",
    "hs-sphere",
    "hs-ball",
    "induced",
    "wishart",
    "bures",
    "induced-pt",
    "bures-pt",
    "decomposable",
    "bell-diagonal",
    "block-positive",
    "bell-states",
    "ppt",
]
QuestionName: TypeAlias = Literal["witnesses", "states"]
SectionName: TypeAlias = Literal["trace-one", "trace-preserving", "unital", "real", "bell-diagonal"]
VolumeMethod: TypeAlias = Literal["radial", "hit-or-miss"]
