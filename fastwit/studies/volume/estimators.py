"""Each estimator gives independent, unbiased estimates of the three volumes, in a common unit.

A star-shaped set of dimension n has the unit ball's volume times the mean of ρⁿ, where ρ is its
reach in a uniform direction.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator

from fastwit.base.question import Question
from fastwit.base.waiting import pulse
from fastwit.engine.effort import Effort
from fastwit.screening import screen
from fastwit.studies.bases import (
    PAULI,
    Basis,
    Doubles,
    correlations,
    every_partial_transpose,
    in_ball,
    on_sphere,
)
from fastwit.studies.streams import normals
from fastwit.studies.volume.bodies import Body, NoDepthError, bodies_in, lowest_of_all
from fastwit.studies.volume.ends import reaches
from fastwit.studies.volume.sections import Section, is_searched, log_marginal_factor, named_section
from fastwit.studies.volume.steering import Steering, has_long_chains
from fastwit.verdict import Verdict

PLAIN_DIMENSIONS = 15  # beyond, ρⁿ has tails too heavy for an honest standard error
_FEWEST_STEPS = 256  # of a chain that a search steers
_STRIDE = 1.5  # of a Metropolis move, over β; any value is unbiased
_LONG_STRIDE = 2.25  # under a long search: more moves are refused, which costs far less
_CLOSE = 2.0**-16  # more than `Body.radii` and `Body.radii_beyond` can differ by, as a share
_SHARE_OF_WORK = {"block_positive": 0.6, "positive": 0.15, "ppt": 0.2}  # roughly, for progress


class Estimator(Protocol):
    name: str
    log_unit: float
    cost: int  # directions or points examined for one estimate
    in_a_chunk: int

    @property
    def tells_decomposable(self) -> bool:
        """Whether it measures the decomposable set."""

    def draw(self, rng: Generator, count: int) -> Doubles:
        """A row for each of bodies.KINDS.

        After a search come the proved and the decomposable set, and last each end's correction.
        """


def _log_ball(n: int, radius: float) -> float:
    return n / 2 * math.log(math.pi) - math.lgamma(n / 2 + 1) + n * math.log(radius)


class HitOrMiss:
    """Uniform points in the ball tr X² <= (tr X)², which holds every block-positive matrix."""

    name, cost, tells_decomposable = "hit-or-miss", 1, False

    def __init__(self, section: Section, effort: Effort) -> None:
        self.section, self.basis, self._level = section, Basis.of(section.directions), effort.level
        room = section.trace**2 - np.vdot(section.origin, section.origin).real
        self.radius = math.sqrt(room) if room > 0 else section.trace
        self.log_unit = _log_ball(self.basis.size, self.radius)
        self.in_a_chunk = 2**18 // self.basis.order**2

    def draw(self, rng: Generator, count: int) -> Doubles:
        dims = self.section.dims
        x = self.basis.combine(
            in_ball(rng, count, self.basis.size, self.radius), self.section.origin
        )
        level = self._level if (has_gaps := is_searched(self.section.question)) else None
        verdicts = screen(x, dims=dims, k=self.section.k, level=level, threads=1).verdicts
        positive = verdicts == Verdict.POSITIVE
        hits = np.array([verdicts != Verdict.NOT_BLOCK_POSITIVE, positive, positive], float)
        for each in every_partial_transpose(x[positive], dims):
            hits[2, positive] *= screen(each, dims=dims, threads=1).verdicts == Verdict.POSITIVE
        proved = positive | (verdicts == Verdict.WITNESS)
        return np.vstack([hits, proved, np.zeros(count)]) if has_gaps else hits


class NormalForm:
    """Two qubits with one marginal fixed, or both: X = (I + t·σ⊗I + Σ T_jk σj⊗σk)/4.

    Local unitaries make T = diag(s) with s1 >= s2 >= |s3|, and dT becomes 16π⁴ Π(si² - sj²) ds.
    The directions are s = (1, a, b) and t. Drawing a² and (1 + b/a)/2 from Beta(2, 2) matches that
    density but for a factor (1 - b²)/9, and Student's law for t matches the decay of ρ¹².
    """

    name, cost, in_a_chunk = "radial, in the normal form", 1, 8192
    tells_decomposable = False

    _SPREAD = (0.75, 1.0, 1.1)  # of t; any values are unbiased

    def __init__(self, unital: bool, log_factor: float) -> None:
        local = [] if unital else [np.kron(sigma, PAULI[0]) for sigma in PAULI[1:]]
        self.basis = Basis.of(np.array([*2 * correlations(), *local]))
        self.n = 9 if unital else 12
        self.log_unit = log_factor + math.log(16 * math.pi**4 / 9 / self.n / 2**self.n)
        if not unital:
            self.log_unit += math.log(
                math.gamma(4.5) * math.pi**1.5 * math.prod(self._SPREAD) / 120
            )

    def draw(self, rng: Generator, count: int) -> Doubles:
        p, q, r = rng.random((3, 2, count))
        medians = np.maximum(np.minimum(p, q), np.minimum(np.maximum(p, q), r))
        a = np.sqrt(medians[0])
        b = a * (2 * medians[1] - 1)
        coordinates, weights = [np.ones(count), a, b], 1 - b * b
        if self.n == 12:
            t = normals(rng, 3, count) / np.sqrt(rng.chisquare(9, count))
            coordinates += [spread * part for spread, part in zip(self._SPREAD, t, strict=True)]
            weights *= _power(1 + np.einsum("kn,kn->n", t, t), 6)
        directions = self.basis.combine(np.stack(coordinates, axis=1))
        return weights * _power(-1 / lowest_of_all(directions), self.n)


def _power(x: Doubles, n: int) -> Doubles:
    """Several times quicker than pow."""
    half = _power(x * x, n // 2) if n > 1 else x
    return half * x if n > 1 and n % 2 else half


@dataclass
class Radial:
    """Uniform directions, in high dimensions followed by annealed importance sampling.

    A chain raises the exponent β of ρ from 0 to n in equal steps, with one Metropolis move for the
    density ρ^β after each. The product of its ρ^Δβ has the mean of ρⁿ, however the chain mixes.
    """

    name: str
    log_unit: float
    cost: int
    in_a_chunk: int
    basis: Basis
    bodies: list[Body]
    length: float  # a typical ρ, which keeps ρⁿ within the range of doubles
    effort: Effort

    @classmethod
    def of(cls, section: Section, log_factor: float, effort: Effort) -> "Radial":
        n, bodies = len(section.directions), bodies_in(section)
        length = float(np.median(bodies[0].radii(section.directions))) or section.trace
        # After a search each estimate ends in a costly proof, so chains pay in any dimension.
        plain = n <= PLAIN_DIMENSIONS and not is_searched(section.question)
        steps = max(n * n, _FEWEST_STEPS) if is_searched(section.question) else 3 * n * n
        plan = (
            ("radial", 1, 2048)
            if plain
            else ("radial, annealed", steps, 16 if has_long_chains(section.question) else 32)
        )
        log_unit = log_factor + _log_ball(n, length)
        return cls(
            plan[0], log_unit, *plan[1:], Basis.of(section.directions), bodies, length, effort
        )

    @property
    def tells_decomposable(self) -> bool:
        body = self.bodies[0]
        return is_searched(body.question) and body.level is not None and self.effort.level != 0

    def draw(self, rng: Generator, count: int) -> Doubles:
        start, n = on_sphere(rng, count, self.basis.size), self.basis.size
        if self.cost > 1:
            ends = [start.copy() for _ in self.bodies]
            weights = np.array(
                [self._anneal(rng, *each) for each in zip(self.bodies, ends, strict=True)]
            )
            return (
                self._mended(weights, ends[0]) if is_searched(self.bodies[0].question) else weights
            )
        directions = self.basis.combine(start)
        if self.bodies[0].dims == (2, 2) and (level := self.bodies[0].level):
            return _power(-level / self.length / lowest_of_all(directions), n)
        return _power(np.array([body.radii(directions) for body in self.bodies]) / self.length, n)

    def _mended(self, weights: Doubles, ends: Doubles) -> Doubles:
        body, directions = self.bodies[0], self.basis.combine(ends)
        if body.centre is None:
            return np.zeros((5, len(ends)))
        ratios = reaches(body, directions, self.effort) / body.radii(directions)
        corrections = ratios**self.basis.size
        sets = weights[0] * corrections
        return np.vstack([sets[0], weights[1:], sets[1:], corrections[0]])

    def _anneal(self, rng: Generator, body: Body, at: Doubles) -> Doubles:
        """The chains' weights. `at` is left at their ends."""
        from fastwit_kernels.sampling.combining import step_on_sphere

        if body.centre is None:
            return np.zeros(len(at))
        n, is_long = self.basis.size, has_long_chains(body.question)
        radii, steering = (
            body.radii(self.basis.combine(at)),
            Steering(body.kind, body.question, len(at)),
        )
        total = np.log(radii / self.length)
        for beta in (np.arange(1, self.cost) * n / self.cost).tolist():
            pulse(work=len(at) * _SHARE_OF_WORK[body.kind])
            stride = (_LONG_STRIDE if is_long and body.kind == "block_positive" else _STRIDE) / (
                beta + math.sqrt(n)
            )
            step_on_sphere(at, stride, trial := normals(rng, *at.shape))
            share = np.exp(rng.standard_exponential(len(at)) / -beta) + 1e-300
            reached = body.radii_beyond(steering, self.basis.combine(trial), least := radii * share)
            moves = reached > least
            # `radii` defines a short chain.
            if not is_long and (close := abs(reached - least) < _CLOSE * least).any():
                new, old = (body.radii(self.basis.combine(each[close])) for each in (trial, at))
                moves[close] = new > old * share[close]
            for row in moves.nonzero()[0].tolist():  # short copies keep the GIL, which is quicker
                at[row] = trial[row]
            np.copyto(radii, reached, where=moves)
            total += np.log(radii / self.length)
        return np.exp(total * n / self.cost)


def radial_estimator(section: Section, effort: Effort) -> Estimator:
    """Samples the smallest section from which local filters give the one asked for."""
    name, dims, log_factor = section.name, section.dims, 0.0
    if name in ("trace-one", "trace-preserving"):
        order = math.prod(dims)
        log_factor = log_marginal_factor(max(dims), order // max(dims))
        if name == "trace-preserving":
            log_factor -= log_marginal_factor(dims[0], order // dims[0])
        section = named_section("trace-preserving", Question(tuple(sorted(dims)[::-1]), section.k))
    if section.dims == (2, 2) and section.name in ("trace-preserving", "unital"):
        return NormalForm(section.name == "unital", log_factor)
    try:
        return Radial.of(section, log_factor, effort)
    except NoDepthError:  # only a user's section, so there is no factor
        return HitOrMiss(section, effort)
