"""An exact proof for a rational matrix on the boundary, where no margin absorbs any rounding.

Each Q of such a proof is singular. The solver's Q has the largest rank possible, so its range holds
that of every other solution. That range usually has a basis V of short fractions. Then Q = VSV† for
a positive definite S, which may be rounded, and then mended by an exact linear solve.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from gmpy2 import mpq
from numpy.typing import NDArray
from scipy import linalg, sparse

from fastwit.exact.factorisation import sum_of_squares
from fastwit.exact.matrix import ExactMatrix, exact_vector, times, total, whole_vector
from fastwit.exact.rationals import nearest_complex, nearest_doubles, simplest_between
from fastwit.squares.identity import Squares, Terms, proves
from fastwit.squares.program import Doubles, Matrix, Program, adjoint, folded, unfolded
from fastwit.squares.relaxation import Block, Relaxation

_NOISE_LEVELS = (1e-9, 1e-7, 1e-5, 3e-4, 3e-3, 2e-2)  # to which an entry of V might be known
_RANKS_TRIED = 6
_LONGEST_ENTRY = 2**20  # of V; its products are then exact in doubles
_MAX_SYSTEM = 4_000_000  # entries of the linear system


def _thresholds(spectra: list[Doubles]) -> Doubles:
    """Returns values below which eigenvalues might be mere noise, the widest gaps first."""
    logs = np.sort(np.log(np.concatenate([*spectra, [1e-13, 1.0]]).clip(1e-13)))
    middles = (logs[1:] + logs[:-1]) / 2
    ranked = np.exp(middles[np.argsort(-np.diff(logs))])
    return ranked[ranked < 1e-2][:_RANKS_TRIED]


def _echelon(columns: Matrix) -> Matrix:
    """Returns columns with the same span, in which the best-conditioned rows form an identity."""
    if not columns.size:
        return columns
    pivots = linalg.qr(adjoint(columns), mode="r", pivoting=True)[1][: columns.shape[1]]
    return columns @ np.linalg.inv(columns[pivots])


def _short_basis(echelon: Matrix, noise: float) -> Matrix | None:
    """Rounds each column to the shortest fractions within `noise`, and scales it to integers.

    Returns None if those integers are too long.
    """
    slack, columns = mpq(noise), []
    for column in echelon.T.astype(complex):
        near = [[simplest_between(p - slack, p + slack) for p in z] for z in exact_vector(column)]
        whole = whole_vector([(a, b) for a, b in near])
        if max(abs(part) for z in whole for part in z) > _LONGEST_ENTRY:
            return None
        columns.append([nearest_complex(a, b) for a, b in whole])
    return np.array(columns, complex).reshape(echelon.shape[::-1]).T


def short_columns(columns: Matrix) -> Matrix | None:
    """Returns columns of small integers that seem to have the same span as these, or None."""
    return _short_basis(_echelon(columns), 1e-5)


def _candidates(grams: list[Matrix], blocks: list[Block]) -> Iterator[list[Matrix]]:
    """Yields guesses at the basis V of every block, for several ranks and levels of noise."""
    spectra = [np.linalg.eigh(q) for q in grams]
    for threshold in _thresholds([values for values, _ in spectra]):
        echelons = [
            _echelon(block.lengths[:, None] * vectors[:, values > threshold])
            for (values, vectors), block in zip(spectra, blocks, strict=True)
        ]
        last: list[Matrix] = []
        for noise in _NOISE_LEVELS:
            bases = [v for each in echelons if (v := _short_basis(each, noise)) is not None]
            if len(bases) == len(blocks) and not (last and all(map(np.array_equal, bases, last))):
                yield (last := bases)


def _columns(block: Block, basis: Matrix, keys: int) -> Doubles:
    """Returns one block's columns of the linear system, which hold whole numbers.

    A column is what twice one entry of S adds to each key. Both are in the real form of `folded`.
    """
    rank = basis.shape[1]
    spread = sparse.csr_array((block.counts, (block.keys, block.entries)), (keys, block.order**2))
    by_entry = (spread @ np.kron(basis, basis.conj())).reshape(keys, rank, rank)
    by_fold = (1 + 1j) * by_entry + (1 - 1j) * by_entry.swapaxes(1, 2)
    return (by_fold.real + by_fold.imag).reshape(keys, -1)


def _mended(system: Doubles, guess: Doubles, right: NDArray[Any], bits: int) -> NDArray[Any]:
    """Returns rationals near the guess, which solve the system exactly if it has a solution."""
    triangle, order = linalg.qr(system / np.linalg.norm(system, axis=0), mode="r", pivoting=True)
    columns = order[: (abs(triangle.diagonal()) > 1e-9).sum()]
    rows = linalg.qr(system[:, columns].T, mode="r", pivoting=True)[1][: len(columns)]
    whole = system[rows].astype(np.int64).astype(object)
    values = np.array([int(value * 2.0**bits) for value in guess], object)
    left = right[rows] * 2**bits - whole @ values
    vector = fmpq_mat(len(rows), 1, [fmpq(int(x.numerator), int(x.denominator)) for x in left])
    changes = fmpq_mat(fmpz_mat(whole[:, columns].tolist())).solve(vector).entries()
    values[columns] += [mpq(int(x.p), int(x.q)) for x in changes]
    return values * mpq(1, 2**bits)


def _terms(basis: Matrix, values: NDArray[Any], unit: mpq) -> Terms:
    """Returns VSV† as a sum of terms c uu†, given half of S in the real form of `folded`."""
    if not (rank := basis.shape[1]):
        return []
    m = values.reshape(rank, rank) * unit
    inner = ExactMatrix.from_rationals((m + m.T).tolist(), (m - m.T).tolist(), (rank, 1))
    rows = [[(int(z.real), int(z.imag)) for z in row] for row in basis.tolist()]
    return [
        (c, [total(list(map(times, row, u))) for row in rows]) for c, u in sum_of_squares(inner)
    ]


def _on_face(
    relaxation: Relaxation, bases: list[Matrix], grams: list[Matrix], right: NDArray[Any]
) -> list[NDArray[Any]] | None:
    """Solves exactly for each block's S, given its basis V. Returns None if that fails.

    Each result is half of S, in the real form of `folded`. The system has one more unknown: the
    multiple of the identity that the squares leave over.
    """
    sizes, keys = [basis.shape[1] ** 2 for basis in bases], len(right)
    if sum(sizes) * keys > _MAX_SYSTEM:
        return None
    identity = np.where(relaxation.mirrors == np.arange(keys), relaxation.key_lengths().round(), 0)
    parts = zip(relaxation.blocks, bases, strict=True)
    system = np.column_stack([*(_columns(b, v, keys) for b, v in parts if v.size), identity])
    inverses = [
        np.linalg.pinv(v) * b.lengths for b, v in zip(relaxation.blocks, bases, strict=True)
    ]
    halves = [folded(p @ q @ adjoint(p)) / 2 for p, q in zip(inverses, grams, strict=True)]
    guess, lengths = np.concatenate([*halves, [0.0]]), np.linalg.norm(system, axis=0)
    target = nearest_doubles(right)
    guess += np.linalg.lstsq(system / lengths, target - system @ guess, rcond=1e-9)[0] / lengths
    inner = [part for part in np.split(guess, np.cumsum(sizes))[:-1] if part.size]
    room = min((np.linalg.eigvalsh(unfolded(part, complex))[0] for part in inner), default=1.0)
    if not (room > 1e-14 and abs(system @ guess - target).max() < 1e-11):
        return None
    bits = 12 + max(0, int(-np.log2(room * lengths.min() / lengths.max())))
    return np.split(_mended(system, guess, right, bits), np.cumsum(sizes))[:-1]


def on_the_boundary(program: Program, grams: list[Matrix], x: ExactMatrix) -> Squares | None:
    """Returns an exact sum of squares for an X with no margin, from the solver's Q; or None."""
    relaxation, own = program.relaxation, program.by_block(grams)
    right = relaxation.coefficients(x).sum(axis=0) * (x.unit / program.unit)
    for bases in _candidates(own, relaxation.blocks):
        if halves := _on_face(relaxation, bases, own, right):
            terms = [_terms(*each, program.unit) for each in zip(bases, halves, strict=True)]
            if proves(squares := Squares(relaxation, terms), x):
                return squares
    return None
