"""Encloses μ, for any number of factors, from a product state z that is near the minimum.

The upper end is the expectation u of z. For the lower end, X - uI vanishes on z, so it has no split
with room to spare. But if X - uI = P + Σ Q^Γ, then P and each Q vanish on z too (conjugated in the
factors that Γ transposes), and at right angles to z there is room. So:

1. Polish z, and reflect each factor so that z is the first basis vector.
2. Descend with the first row of every factor held at zero.
3. Mend each Q so that the first row of P vanishes, but for the gradient that z has left.
4. Reflect each Q back, and prove it positive. Then prove X - tI - Σ Q^Γ positive, for t just below
u.

Steps 1 to 3 only guess. The tests of step 4 are those of remainder.py, with r = 0.

Errors of the upper end, for F factors. search.py bounds the error of <z|X|z> by 7.5n(n + 2F +
1)UBS², where S = |z|. The computed <z|z> is off by a share (4√2(F - 1) + 2n)U, and the quotient and
the sum below add 2U. As the expectation is at most √2 nB, that moves it by less than 3n(n + 3F)UB,
which is less than the first error. So twice the first error covers both.
"""

import math
from typing import NamedTuple

from fastwit_kernels import codes
from fastwit_kernels.intake import unscaled
from fastwit_kernels.jit import kernel, routine
from fastwit_kernels.lanes import (
    WIDTH,
    Doubles,
    Lanes,
    Mask,
    Rows,
    any_lane,
    lane,
    read,
    select,
    splat,
    write,
)
from fastwit_kernels.matrices.loading import load
from fastwit_kernels.matrices.storage import (
    Complexes,
    add_to_diagonal,
    copy,
    pack,
    trace_of,
    unpack,
)
from fastwit_kernels.search.alternating import (
    Trial,
    evaluate,
    get_state,
    improve,
    new_trial,
    set_matrix,
    set_state,
)
from fastwit_kernels.search.search import value_error
from fastwit_kernels.splits.descent import (
    Descent,
    Work,
    begin,
    descend,
    form_parts,
    margin_at,
    misfit,
    new_work,
)
from fastwit_kernels.splits.reflections import reflect, to_mirrors
from fastwit_kernels.splits.remainder import (
    Maps,
    Parts,
    form_rest,
    keep_squares,
    new_parts,
    proved_positive,
    rest_is_positive,
)
from fastwit_kernels.splits.split import PATIENCE
from fastwit_kernels.vectors import larger, scatter

_FIRST_TEST, _BETWEEN_TESTS = 13, 8  # steps
_FLAT = 2.0**-14  # a squared gradient that is this share of u - t leaves the test enough room


class Face(NamedTuple):
    """What the kernel needs to know of the factors, and how hard it tries."""

    places: Rows  # as in search.Search
    maps: Maps  # the partial transposes. Bit F - 1 - f of a map's number, from 1, is for factor f
    mends: Maps  # for each Q: the shares of the first row of P that its entries take up
    descent: Descent  # with one row held
    sweeps: int  # of polishing, at most


class Aim(NamedTuple):
    """The lower end t to be proved is the larger of these two."""

    width: float  # below the upper end, as a share of B
    floor: float  # -∞ for an enclosure, or 0 for a verdict


@routine
def _guess_squares(
    face: Face, work: Work, trial: Trial, margin: Lanes, room: Lanes, given: Parts
) -> None:
    """Makes each Q of the descent's, in the given basis. Each has its share of δ, and of u - t."""
    n, mends, shares = given.n, face.mends, len(given.squares) + 1.0
    for index in range(len(given.squares)):
        q = given.squares[index]
        copy(work.parts.squares[index], q)
        add_to_diagonal(q, n, margin / shares)
        write(q, 0, splat(0.0))
        for e in range(mends.ends[index], mends.ends[index + 1]):
            at, value = mends.sources[e] * WIDTH, read(work.parts.rest, mends.targets[e] * WIDTH)
            write(q, at, read(q, at) + mends.weights[e] * value)
        unpack(q, n, trial.matrix)
        reflect(trial, index + 1)
        pack(trial.matrix, n, q)
        add_to_diagonal(q, n, room / (2.0 * shares))


@routine
def _is_proved(given: Parts, maps: Maps, size: Lanes, wanted: Mask) -> Mask:
    for index in range(len(given.squares)):
        wanted = wanted & proved_positive(given.squares[index], given.n, size, given.scratch)
    if not any_lane(wanted):
        return wanted
    form_rest(given, maps)
    return wanted & rest_is_positive(given, maps, size, 0)


@routine
def _prove(
    face: Face, work: Work, trial: Trial, given: Parts, size: Lanes, room: Lanes, wanted: Mask
) -> Mask:
    """Tells where the descent leads to a proof for given.y, which is X - tI. `room` is u - t."""
    left = wanted & ~begin(work, face.descent.start, room == room)
    proved, earlier = left & ~left, splat(0.0)
    for done in range(1, face.descent.steps + 1):
        if not any_lane(left):
            break
        step = splat(1.0 * done)
        form_parts(work, face.maps)
        if done >= _FIRST_TEST and (done - _FIRST_TEST) % _BETWEEN_TESTS == 0:
            _guess_squares(face, work, trial, margin_at(work, face.descent, step), room, given)
            proved = proved | _is_proved(given, face.maps, size, left)
            left = left & ~proved
        descend(work, face.maps, face.descent, select(left, step, 0.0))
        if 2 * done >= PATIENCE and done & (done - 1) == 0:
            square = misfit(work)  # a descent has stalled if twice the steps gained little
            left, earlier = left & ((step < PATIENCE) | (square < 0.7 * earlier)), square
    return proved


@kernel
def enclose_on_face(
    face: Face,
    aim: Aim,
    states: Complexes,
    kept: Doubles,
    data: Doubles,
    rows: Rows,
    tol: float,
    asymmetry: float,
    out: Doubles,
) -> None:
    """Fills the rows of `out` with the lower end, which is -∞ if it is not proved, and the upper.

    `states` has unit vectors for each of the rows, in their order, and is polished in place. `kept`
    has no rows, or is left with the matrices Q of the first lane.
    """
    n, count = face.places.shape[1], len(face.maps.ends) - 1
    trial, work = new_trial(face.places, 1, states.shape[2]), new_work(face.descent)
    given = new_parts(face.descent.rates, n, count)
    for first in range(0, len(rows), WIDTH):
        code, size, scaling = load(data, rows, first, n, tol, asymmetry, given.y)
        set_matrix(trial, given.y)
        for index in range(WIDTH):
            set_state(trial, index, states[min(first + index, len(rows) - 1)])
        valid, (value, norm) = code == codes.OPEN, evaluate(trial)
        room = value / norm - larger(value / norm - aim.width * size, splat(aim.floor))
        improve(trial, valid, face.sweeps, -math.inf, larger(_FLAT * room * size, splat(2.0**-58)))
        value, norm = evaluate(trial)
        u, upper = value / norm, (value + 2.0 * value_error(trial, size)) / norm
        t = larger(upper - aim.width * size, splat(aim.floor))
        for index in range(min(WIDTH, len(rows) - first)):
            get_state(trial, index, states[first + index])
        to_mirrors(trial)
        reflect(trial, 0)
        pack(trial.matrix, n, work.parts.y)
        add_to_diagonal(work.parts.y, n, -u)
        add_to_diagonal(given.y, n, -t)
        wanted, size = valid & (t < u), size + abs(t)
        proved = _prove(face, work, trial, given, size, u - t, wanted)
        if len(kept):
            keep_squares(given, 0, lane(trace_of(given.y, n), 0), kept)
        lower, upper = unscaled(select(proved, t, -math.inf), upper, scaling)
        scatter(out[0], rows, first, lower)
        scatter(out[1], rows, first, upper)
