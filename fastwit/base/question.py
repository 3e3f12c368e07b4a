"""What is asked about a matrix: which vectors count as unentangled.

They are the products of one vector for each factor; or the sums of k such products, which have
Schmidt rank at most k; or the products across a cut, which parts the factors into two sides.
The planning.py of engine/witnesses, and that of engine/states, say how each kind of question is
answered.
"""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from fastwit.base.choices import Dims

Cut: TypeAlias = tuple[int, ...]  # the factors on its smaller side, counted from 0


class Question(NamedTuple):
    """The options `dims`, `k` and `cut` of a call, once they are validated."""

    dims: Dims
    k: int = 1
    cut: Cut | Literal["all"] | None = None

    @property
    def is_usual(self) -> bool:
        """Whether it is about the product vectors of two factors, as it is by default."""
        return len(self.dims) == 2 and self.k == 1

    @property
    def has_rank(self) -> bool:
        """Whether it is about sums of several product vectors, and not about single ones."""
        return self.k > 1

    @property
    def terms(self) -> int:
        """How many product vectors a sum can need. No Schmidt rank exceeds the smaller factor."""
        return min(self.k, *self.dims)

    @property
    def admits_every_vector(self) -> bool:
        """Whether k is so high that the question is just positivity. For one with no cut."""
        return self.k >= min(self.dims)

    @property
    def has_qubit(self) -> bool:
        """Whether it has two factors, of which one is a qubit."""
        return len(self.dims) == 2 == min(self.dims)

    @property
    def vector_in_words(self) -> str:
        """Names one of the vectors that it is about."""
        if self.has_rank:
            return f"vector of Schmidt rank at most {self.k}"
        return "product state" if self.is_usual else "fully product state"

    def verdict_in_words(self, label: str) -> str:
        """Returns what a verdict's label says under this question, such as "biseparable".

        Only the labels of states change: "entangled" and "separable" name several properties.
        """
        if self.is_usual:
            return label
        across = "" if self.cut in (None, "all") else f" across the cut {self._cut_in_words}"
        if self.has_rank:
            number = f"{'genuine multipartite ' * (self.cut == 'all')}Schmidt number"
            entangled, separable = f"{number} above {self.k}", f"{number} at most {self.k}"
        elif self.cut == "all":
            entangled, separable = "genuinely multipartite entangled", "biseparable"
        elif self.cut:
            entangled, separable = "entangled", "separable"
        else:
            entangled, separable = "not fully separable", "fully separable"
        return {
            "entangled": entangled + across,
            "separable": separable + across,
            "ppt": f"ppt{across}",
            "ppt-entangled": f"ppt and {entangled}{across}",
        }.get(label, label)

    def counts_in_words(self, counts: dict[str, int]) -> str:
        """Lists the verdicts that some matrix has, with their counts."""
        return ", ".join(f"{self.verdict_in_words(name)} {n:,}" for name, n in counts.items() if n)

    @property
    def in_words(self) -> str:
        """Its dims, cut and Schmidt rank.

        A matrix file holds this text, and checker.py reads it.
        """
        words = "x".join(map(str, self.dims))
        if self.cut:
            words += (
                ", asked of every cut"
                if self.cut == "all"
                else f", across the cut {self._cut_in_words}"
            )
        elif len(self.dims) > 2:
            words += ", on fully product vectors"
        return words + f", on Schmidt rank {self.k}" * self.has_rank

    @property
    def _cut_in_words(self) -> str:
        return ",".join(map(str, self.cut or ()))

    def views(self) -> list["View"]:
        """Returns one view for each cut that is asked about, or the question itself as a view."""
        if self.cut is None:
            return [View(self)]
        cuts = every_cut(len(self.dims)) if self.cut == "all" else [self.cut]
        return list(map(self._across, cuts))

    def _across(self, cut: Cut) -> "View":
        rest, order = [f for f in range(len(self.dims)) if f not in cut], math.prod(self.dims)
        rows = np.arange(order).reshape(self.dims).transpose(*cut, *rest).ravel().tolist()
        side = math.prod(self.dims[f] for f in cut)
        return View(Question((side, order // side), self.k), cut, tuple(rows))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Question":
        """Returns the question of a certificate or a result, as `to_dict` wrote it."""
        cut = document.get("cut")
        return cls(
            tuple(document["dims"]),
            document.get("k", 1),
            tuple(cut) if isinstance(cut, list) else cut,
        )

    def to_dict(self) -> dict[str, Any]:
        """Returns the options, ready for JSON. One that has its default is left out."""
        found: dict[str, Any] = {"dims": list(self.dims)} | ({"k": self.k} if self.has_rank else {})
        return found | (
            {"cut": self.cut if self.cut == "all" else list(self.cut)} if self.cut else {}
        )


class View(NamedTuple):
    """A matrix as the engine sees it. Across a cut it has two factors: one side, and the other."""

    question: Question  # what the engine is asked
    cut: Cut | None = None
    rows: tuple[int, ...] | None = None  # the caller's row for each of the engine's, if they differ


TWO_QUBITS = Question((2, 2))


def every_cut(count: int) -> list[Cut]:
    """Returns each way to part `count` factors in two, named by its smaller side."""
    sides = (side for size in range(1, count // 2 + 1) for side in combinations(range(count), size))
    return [side for side in sides if 2 * len(side) < count or 0 in side]
