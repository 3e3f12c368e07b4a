"""Levels 2 and 3 for a Schmidt rank k: their formulas, and the exact test that decides.

Let ψ have Schmidt rank at most k, and let P be a projector of rank k on one factor, with Pψ = ψ.
Write that factor last. The unknowns are ρ = ψψ†, σ = tr₂ρ⊗P, τ = ρ⊗P and ω = σ⊗P, all positive.
Some linear formulas in them are positive, and others are zero. A proof takes each formula, paired
with a matrix, from tr Xρ. It holds if a positive matrix is left on each unknown.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.exact.inertia import is_positive
from fastwit.exact.matrix import Dims, ExactMatrix
from fastwit.squares.identity import Terms, gram
from fastwit.squares.relaxation import Pattern

LEVEL_2, SHORT, LONG = range(3)  # the forms. The last two are level 3


class _Term(NamedTuple):
    """Adds `weight` times an entry of an unknown to an entry of a formula, for all the indices.

    Each entry is the letters of its row, and those of its column. "a" and "A" index the first
    factor, and every other letter the second or its copy.
    """

    weight: int
    unknown: str
    source: str
    target: str

    def times(self, sign: int, unknown: str, letters: str, is_traced: bool) -> "_Term":
        """Returns the term with one more factor, whose row and column have these two letters."""
        source, target = (f"{letters[0]} ".join(own.split()) + letters[1] for own in self[2:])
        return _Term(sign * self.weight, unknown, self.source if is_traced else source, target)


def _positive(k: int, form: int) -> dict[str, list[_Term]]:
    same, turned = ("ab AB", "ab AB"), ("ab AB", "aB Ab")
    marginal = _Term(1, "rho", "ac Ac", "ab Ab")
    found = {
        "state": [_Term(1, "rho", *same)],
        "reduction": [_Term(k, "sigma", *same), _Term(-1, "rho", *same)],
        "sum": [_Term(1, "sigma", *turned), _Term(1, "rho", *turned)],
        "difference": [_Term(1, "sigma", *turned), _Term(-1, "rho", *turned)],
        "rest": [marginal, _Term(-1, "sigma", *same)],
        "transposed rest": [marginal, _Term(-1, "sigma", *turned)],
    }
    higher = {"rho": "tau", "sigma": "omega"}
    for name in list(found)[: (0, 1, 4)[form]]:
        inside = [term.times(1, higher[term.unknown], "eE", False) for term in found[name]]
        whole = [term.times(1, term.unknown, "ee", True) for term in found[name]]
        found[f"{name} P"] = inside
        found[f"{name} I-P"] = whole + [term._replace(weight=-term.weight) for term in inside]
    return found


def _zero(k: int, form: int) -> dict[str, list[_Term]]:
    def relation(unknown: str, source: str, weight: int, other: str) -> list[_Term]:
        return [_Term(1, unknown, source, "ab AB"), _Term(-weight, other, "ab AB", "ab AB")]

    found = {
        "sigma trace": [_Term(1, "sigma", "ab Ab", "a A"), _Term(-k, "rho", "ab Ab", "a A")],
        "tau trace": relation("tau", "abc ABc", k, "rho"),
        "tau middle": relation("tau", "acb AcB", 1, "sigma"),
        "tau swap": relation("tau", "acb ABc", 1, "rho"),
        "omega trace": relation("omega", "abc ABc", k, "sigma"),
        "omega swap": relation("omega", "acb ABc", 1, "sigma"),
        "omega symmetry": [
            _Term(1, "omega", "acb ACB", "abc ABC"),
            _Term(-1, "omega", "abc ABC", "abc ABC"),
        ],
    }
    return dict(list(found.items())[: (1, 4, 7)[form]])


class Formula(NamedTuple):
    name: str
    factor: int  # on which P acts
    table: Any  # sparse, of integers: from the entries of all the unknowns to its own

    @property
    def order(self) -> int:
        return math.isqrt(self.table.shape[0])


class Unknown(NamedTuple):
    name: str
    factor: int
    shape: tuple[int, ...]  # of its rows. For ρ they are in the caller's order, whatever the factor
    start: int  # among the entries of all the unknowns

    @property
    def order(self) -> int:
        return math.prod(self.shape)

    def part(self, entries: NDArray[Any]) -> NDArray[Any]:
        """Returns its own matrix, from an array whose last axis has the entries of all."""
        own = entries[..., self.start : self.start + self.order**2]
        return own.reshape(*entries.shape[:-1], self.order, self.order)


def unknowns_of(dims: Dims, form: int) -> list[Unknown]:
    """Returns ρ, a σ for each factor, and at level 3 more for the smaller factor."""
    found, small = [Unknown("rho", 1, dims, 0)], int(dims[1] <= dims[0])
    for name, f in [("sigma", 0), ("sigma", 1), ("tau", small), ("omega", small)][: 2 + form]:
        shape = (dims[1 - f], *[dims[f]] * (1 if name == "sigma" else 2))
        found.append(Unknown(name, f, shape, found[-1].start + found[-1].order ** 2))
    return found


def kept_entries(pattern: Pattern, unknown: Unknown) -> NDArray[np.bool_]:
    """Tells which entries of an unknown the symmetries of X leave."""
    factors = [0, 1] if unknown.name == "rho" else [1 - unknown.factor, *[unknown.factor] * 2]
    firsts = [sum(pattern.dims[:f]) for f in factors[: len(unknown.shape)]]
    labels = pattern.labels(np.indices(unknown.shape).reshape(len(firsts), -1).T + firsts)
    return labels[:, None] == labels


def coordinates_of(x: ExactMatrix, form: int) -> int:
    """Returns how many real coordinates the unknowns have. They count as the solver's equations."""
    pattern, unknowns = Pattern(x, 1), unknowns_of(x.dims, form)
    kept = [kept_entries(pattern, unknown) for unknown in unknowns]
    return sum(int((np.triu(own) if pattern.is_real else own).sum()) for own in kept)


class Formulas:
    """All the formulas of one form, for two factors that are each larger than k."""

    def __init__(self, dims: Dims, k: int, form: int) -> None:
        self.dims, self.k, self.form, self.unknowns = dims, k, form, unknowns_of(dims, form)
        self.size = self.unknowns[-1].start + self.unknowns[-1].order ** 2
        self.positive, self.zero = (
            [
                Formula(name, f, sum(self._table(term, f) for term in terms))
                for f in (0, 1)
                for name, terms in listed(k, form if f == self.unknowns[-1].factor else 0).items()
            ]
            for listed in (_positive, _zero)
        )

    def _table(self, term: _Term, factor: int) -> Any:
        from scipy import sparse

        letters = sorted(set(term.source + term.target) - {" "})
        sizes = {each: self.dims[1 - factor if each in "aA" else factor] for each in letters}
        values = np.indices(list(sizes.values())).reshape(len(letters), -1)

        def places(entry: str) -> tuple[Any, int]:
            own = entry.replace(" ", "")
            shape = [sizes[each] for each in own]
            found = np.ravel_multi_index(values[list(map(letters.index, own))], shape)
            return found, math.prod(shape)

        is_swapped = term.unknown == "rho" and factor == 0
        source = " ".join(own[:: -1 if is_swapped else 1] for own in term.source.split())
        own = (u for u in self.unknowns if u.name == term.unknown)
        start = next(u.start for u in own if u.factor == factor or u.name == "rho")
        (rows, count), weights = places(term.target), np.full(values.shape[1], term.weight)
        return sparse.csr_array((weights, (rows, start + places(source)[0])), (count, self.size))


formulas_for = lru_cache(maxsize=8)(Formulas)


class Pairing(NamedTuple):
    """The matrices that go with the formulas, in exact numbers."""

    formulas: Formulas
    positive: list[Terms]
    multipliers: list[NDArray[Any]]  # for the formulas that are zero: real and imaginary part

    @property
    def level(self) -> int:
        return 2 if self.formulas.form == LEVEL_2 else 3


def proves(pairing: Pairing, x: ExactMatrix) -> bool:
    """Tells whether the pairing proves X never negative on a vector of Schmidt rank k."""
    formulas, positive, multipliers = pairing
    is_fitting = formulas.dims == x.dims and formulas.k <= min(x.dims)
    if not is_fitting or any(c < 0 for terms in positive for c, _ in terms):
        return False
    left = np.full((2, formulas.size), mpq(0))
    formulas.unknowns[0].part(left)[:] = np.array([x.re, x.im], object) * x.unit
    paired = [(f, gram(own)) for f, own in zip(formulas.positive, positive, strict=True) if own]
    for formula, parts in [*paired, *zip(formulas.zero, multipliers, strict=True)]:
        table = formula.table.tocoo()
        for total, own in zip(left, parts, strict=True):
            np.subtract.at(total, table.col, own.ravel()[table.row] * table.data.astype(object))
    return all(
        is_positive(ExactMatrix.from_rationals((re + re.T).tolist(), (im - im.T).tolist(), x.dims))
        for re, im in (unknown.part(left) for unknown in formulas.unknowns)
    )
