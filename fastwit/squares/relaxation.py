"""The linear identity that a sum of squares must meet, in integers.

At level ℓ, with w the state of the smallest factor, it is

    <ψ|X|ψ> |w|^(2ℓ-2) = Σ m† Q m,  summed over blocks of monomials m, with every Q >= 0.

Each term on either side is a multiple of conj(α)·β, for two plain monomials α and β. The pairs
(α, β) are numbered, and that number is the term's key. The identity has one equation for each key.
The keys are also the entries of the plain blocks, so those can take up whatever the others leave.

For a Schmidt rank k > 1 this is level 1, and no monomial is conjugated. In their place,
blocks may stand for a reduction k tr(Q)⊗I - Q, with the trace over either factor.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain, islice, product
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fastwit.exact.matrix import Dims, ExactMatrix
from fastwit.squares.monomials import (
    Monomial,
    Phases,
    conjugation_patterns,
    monomials,
    multiplicity,
)

Degrees: TypeAlias = tuple[int, ...]  # of the monomials, in each factor


class Block(NamedTuple):
    """The monomials of one matrix Q, and where the entries of Q go in the identity.

    For each i, counts[i] times entry entries[i] of the flattened Q is added to the key keys[i].
    """

    monomials: list[Monomial]
    keys: NDArray[np.intp]
    entries: NDArray[np.intp]
    counts: NDArray[np.intp]
    lengths: NDArray[np.float64]  # with each monomial times its length, Q = I gives the norm of ψ
    traced: int | None = None  # the factor, if it adds k tr(Q)⊗I - Q rather than Q

    @property
    def order(self) -> int:
        return len(self.monomials)


def degrees_at(dims: Sequence[int], level: int) -> Degrees:
    """Returns the monomials' degree in each factor: `level` in the last smallest one, else 1."""
    raised = max(f for f, d in enumerate(dims) if d == min(dims))
    return tuple(level if f == raised else 1 for f in range(len(dims)))


class Pattern:
    """Which monomials share a block, given the entries of X that are zero.

    It is cheap to find, and so tells how many equations a level has before that level is set up.
    """

    def __init__(self, x: ExactMatrix, level: int | Degrees, k: int = 1) -> None:
        self.dims, self.k = x.dims, k
        self.degrees = degrees_at(x.dims, level) if isinstance(level, int) else level
        re, im = np.array(x.re, bool), np.array(x.im, bool)
        self.is_real, self._phases = not im.any(), Phases(re | im, x.dims)
        self.plain = self.groups([0] * len(x.dims))
        orders = [len(group) for group in self.plain]
        self.equations = sum(n * (n + 1) // 2 if self.is_real else n * n for n in orders)
        lattice = tuple(tuple(row.tolist()) for _, row in self._phases.lattice)
        self._key = self.dims, k, self.degrees, self.is_real, lattice

    @classmethod
    def of_entries(cls, is_used: NDArray[np.bool_], dims: Dims, degrees: Degrees) -> "Pattern":
        """Returns the pattern of the complex matrices that are zero wherever `is_used` is False."""
        entries = is_used.astype(int).tolist()
        return cls(ExactMatrix(entries, entries, mpq(1), dims), degrees)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def groups(self, conjugates: Sequence[int]) -> list[list[Monomial]]:
        """Returns the monomials of each block, with so many conjugates in each factor."""
        return self._phases.groups(monomials(self.dims, self.degrees, conjugates))

    def labels(self, components: NDArray[np.intp]) -> NDArray[np.intp]:
        """Numbers the blocks of some plain monomials, which have a row of components each."""
        members = [Monomial(tuple(row), ()) for row in components.tolist()]
        groups = enumerate(self._phases.groups(members))
        numbers = {monomial: number for number, group in groups for monomial in group}
        return np.array([numbers[monomial] for monomial in members])


class Relaxation:
    """The blocks of the identity, for all matrices of one pattern.

    The first `plain` blocks are the plain ones, and their entries in turn are the keys. `mirrors`
    gives, for the key of each (α, β), that of (β, α).
    """

    def __init__(self, pattern: Pattern, patterns: int | None = None) -> None:
        """Sets up the blocks, for every way to conjugate or only for the first `patterns` ways.

        The first way conjugates nothing, and the second conjugates the last factor.
        """
        self.dims, self.degrees, self.is_real = pattern.dims, pattern.degrees, pattern.is_real
        self._places = {m.plain: at for at, m in enumerate(chain(*pattern.plain))}
        labels = np.repeat(np.arange(len(pattern.plain)), list(map(len, pattern.plain)))
        is_key = labels[:, None] == labels
        self._keys = np.where(is_key, is_key.cumsum().reshape(is_key.shape) - 1, -1)  # by [α, β]
        self.mirrors = self._keys.T[is_key]
        self.plain = len(pattern.plain)
        ways = islice(conjugation_patterns(self.degrees), patterns if pattern.k == 1 else 1)
        self.blocks = [self._squares(group) for way in ways for group in pattern.groups(way)]
        if pattern.k > 1:
            self.blocks += [self._reduction(g, f, pattern.k) for f in (0, 1) for g in pattern.plain]

    def _place(self, components: Iterable[int]) -> int:
        """Returns the number of the plain monomial that has these components."""
        return self._places[tuple(sorted(components))]

    def _key(self, conjugated: Iterable[int], plain: Iterable[int]) -> int:
        return self._keys[self._place(conjugated), self._place(plain)]

    def _squares(self, group: list[Monomial]) -> Block:
        """Returns the block that adds m†Qm, for these monomials m."""
        plains, conjugates = (sorted(set(parts)) for parts in zip(*group, strict=True))
        joined = np.array([[self._place(p + c) for c in conjugates] for p in plains])
        # conj(p)·q is conj(α)·β, where α has the plain part of p and the conjugated part of q.
        rows = [plains.index(m.plain) for m in group]
        alphas = joined[np.ix_(rows, [conjugates.index(m.conjugated) for m in group])]
        keys = self._keys[alphas, alphas.T].ravel()
        assert keys.min() >= 0
        lengths = np.sqrt([multiplicity(monomial, self.dims) for monomial in group])
        return Block(group, keys, np.arange(len(keys)), np.ones_like(keys), lengths)

    def _reduction(self, group: list[Monomial], traced: int, k: int) -> Block:
        """Returns the block that adds k tr(Q)⊗I - Q, with the trace over the factor `traced`."""
        first, d, parts = sum(self.dims[:traced]), self.dims[traced], []
        for entry, (p, q) in enumerate(product(group, repeat=2)):
            parts.append((self._key(p.plain, q.plain), entry, -1))
            if p.plain[traced] == q.plain[traced]:
                a, b = p.plain[1 - traced], q.plain[1 - traced]
                parts += [(self._key((a, c), (b, c)), entry, k) for c in range(first, first + d)]
        keys, entries, counts = np.array(parts).T
        return Block(group, keys, entries, counts, np.full(len(group), (k * d - 1) ** -0.5), traced)

    @cached_property
    def left_side(self) -> Block:
        """The left side of the identity, as a block in which X takes the place of Q."""
        none = [0] * len(self.dims)
        basis, parts = monomials(self.dims, [1] * len(self.dims), none), []
        for extra in monomials(self.dims, [g - 1 for g in self.degrees], none):
            longer = [self._place(m.plain + extra.plain) for m in basis]
            keys = self._keys[np.ix_(longer, longer)].ravel()
            entries = (keys >= 0).nonzero()[0]
            parts.append(
                [keys[entries], entries, np.full(len(entries), multiplicity(extra, self.dims))]
            )
        keys_used, entries, counts = np.hstack(parts)
        return Block(basis, keys_used, entries, counts, np.ones(len(basis)))

    def coefficients(self, x: ExactMatrix) -> NDArray[Any]:
        """Returns the left side's coefficient at each key, in multiples of x.unit.

        The result has a row of real parts and a row of imaginary parts.
        """
        block, found = self.left_side, np.zeros((2, len(self.mirrors)), object)
        for part, rows in zip(found, (x.re, x.im), strict=True):
            entries = np.array([int(value) for row in rows for value in row], object)
            if np.delete(entries, block.entries).any():
                raise AssertionError("the matrix has an entry that its pattern leaves out")
            np.add.at(part, block.keys, entries[block.entries] * block.counts.astype(object))
        return found

    def row_of(self, monomial: Monomial) -> int:
        """Returns, at level 1, the row of X that has the same component of each factor."""
        places = np.sort(monomial.plain + monomial.conjugated) - np.cumsum([0, *self.dims[:-1]])
        return int(np.ravel_multi_index(tuple(places), self.dims))

    def map_of(self, block: Block) -> int:
        """Returns, at level 1, which Q of the split kernel a block that is not plain belongs to."""
        if block.traced is not None:
            return block.traced
        factors = np.searchsorted(np.cumsum(self.dims), block.monomials[0].conjugated, "right")
        return sum(2 ** (len(self.dims) - 1 - f) for f in factors.tolist()) - 1

    def key_lengths(self) -> NDArray[np.float64]:
        """Returns, for each key (α, β), the product of the `lengths` of α and β."""
        lengths = [block.lengths for block in self.blocks[: self.plain]]
        return np.concatenate([np.outer(each, each).ravel() for each in lengths])

    def by_block(self, by_key: NDArray[Any]) -> list[NDArray[Any]]:
        """Rearranges an array whose last axis runs over the keys into a matrix per plain block."""
        return [
            by_key[..., block.keys].reshape(*by_key.shape[:-1], block.order, block.order)
            for block in self.blocks[: self.plain]
        ]
